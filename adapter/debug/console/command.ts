import type { Context } from "../../kernel/context";
import type { FrameAddress } from "../inspect/addresses";
import type { Row } from "../inspect/rows";
import { contextOf, shownContexts, threadIdOf } from "../inspect/threads";
import type { Playback } from "../playback";
import { refuse } from "../refusal";
import type { Session } from "../session";

const MOST_ELEMENTS = 50;

export interface Invocation {
  readonly session: Session;
  readonly playback: Playback;
  /** The frame that is selected. */
  readonly frame: FrameAddress;
  readonly rest: string;
}

export interface Command {
  readonly name: string;
  /** THREAD at its start has thread names completed. */
  readonly parameters: string;
  readonly summary: string;
  run(invocation: Invocation): string[] | Promise<string[]>;
}

/** By name or by id. Without either, the thread of the selected frame. */
export function threadNamed({ playback: { kernel }, frame }: Invocation, text: string | undefined): Context {
  const name = text?.replace(/^"(.*)"$/s, "$1");
  if (!name) return kernel.scheduler.contexts[frame.context];
  const shown = shownContexts(kernel);
  const named = shown.filter((context) => context.name === name);
  if (named.length > 1)
    refuse(`Several threads are named ${name}. Give an id: ${named.map(({ id }) => threadIdOf(id)).join(", ")}.`);
  const found = named.at(0) ?? kernel.scheduler.contexts.findLast((context) => context.name === name);
  if (found) return found;
  if (/^\d+$/.test(name)) return contextOf(kernel, Number(name));
  const names = shown.slice(0, 20).map((context) => context.name);
  return refuse(`There is no thread ${name}. There are ${names.join(", ")}.`);
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** Rows as text, opened to the given depth. */
export function rowLines(rows: readonly Row[], depth: number): string[] {
  return rows.flatMap(({ name, value, fields, elements }) => {
    const children = depth > 0 ? [...(elements?.slice(0, MOST_ELEMENTS) ?? []), ...(fields?.() ?? [])] : [];
    return [`${name}: ${value}`, ...indent(rowLines(children, depth - 1))];
  });
}
