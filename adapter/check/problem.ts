import type { Span } from "./syntax";

export interface Edit extends Span {
  readonly text: string;
}

export interface Fix {
  readonly title: string;
  readonly edits: readonly Edit[];
}

export interface Note extends Span {
  readonly message: string;
}

export interface Problem extends Span {
  readonly rule: string;
  readonly message: string;
  /** The other lines that take part: the raise, the acquire, the wait inside a helper. */
  readonly related?: readonly Note[];
  readonly fix?: Fix;
}

export interface Hint {
  readonly offset: number;
  readonly label: string;
}

/** These two are mistakes that a run may survive. The rest end it. */
export function severityOf({ rule }: Problem): "error" | "warning" {
  return rule === "positive-timeout" || rule === "wait-result-ignored" ? "warning" : "error";
}
