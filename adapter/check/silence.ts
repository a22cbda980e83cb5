import type { Fix, Problem } from "./problem";
import { scan } from "./scanner";

const DIRECTIVE = /^\/[/*]\s*ntsim-ignore(?![\w-])([^]*?)(?:\s--\s[^]*)?$/;

function lineStart(text: string, offset: number): number {
  return offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;
}

function nextLineStart(text: string, offset: number): number {
  return text.indexOf("\n", offset) + 1 || text.length + 1;
}

/** `// ntsim-ignore [rules] [-- reason]` covers its own line, or the next where it stands alone. */
export function withoutSilenced(text: string, problems: readonly Problem[]): Problem[] {
  const silenced = new Map<number, string[]>();
  for (const comment of scan(text).comments) {
    const rules = DIRECTIVE.exec(comment.text)?.[1];
    if (rules === undefined) continue;
    const [start, end] = [comment.offset, comment.offset + comment.text.length];
    const own = lineStart(text, start);
    let line = own;
    if ((text.slice(own, start) + text.slice(end, nextLineStart(text, end))).trim() === "") {
      do line = nextLineStart(text, Math.max(line, end));
      while (text.slice(line, nextLineStart(text, line)).trimStart().startsWith("//"));
    }
    silenced.set(line, [...(silenced.get(line) ?? []), ...(rules.match(/[\w-]+/g) ?? ["*"])]);
  }
  return problems.filter(
    ({ start, rule }) => !silenced.get(lineStart(text, start))?.some((name) => name === "*" || name === rule),
  );
}

export function silencing(text: string, { start, rule }: Problem): Fix {
  const offset = lineStart(text, start);
  const indentation = /^[ \t]*/.exec(text.slice(offset, start))?.[0] ?? "";
  const comment = `${indentation}// ntsim-ignore ${rule}${text.includes("\r\n") ? "\r\n" : "\n"}`;
  return { title: `Silence ${rule} on this line`, edits: [{ start: offset, end: offset, text: comment }] };
}
