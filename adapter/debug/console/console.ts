import { closest } from "fastest-levenshtein";
import { evaluateAt, type FrameAddress } from "../inspect/addresses";
import { refuse } from "../refusal";
import type { Session } from "../session";
import { ACTING } from "./acting";
import type { Command } from "./command";
import { LOOKING } from "./looking";
import { parseCommand } from "./parse";

const MOST_LINES = 2_000;

const HELP: Command = {
  name: "!help",
  parameters: "",
  summary: "this list",
  run: () => [
    ...COMMANDS.map(({ name, parameters, summary }) => `${`${name} ${parameters}`.padEnd(19)} ${summary}`),
    "THREAD is a name or an id. Anything else is an expression in the selected frame.",
  ],
};

export const COMMANDS: readonly Command[] = [...LOOKING, ...ACTING, HELP];

/** The lines that a command answers with, or undefined if the text is an expression. */
export function runCommand(
  session: Session,
  frame: FrameAddress,
  text: string,
): string[] | Promise<string[]> | undefined {
  const playback = session.stopped;
  const isVariable = (name: string): boolean => {
    try {
      evaluateAt(playback, frame, name);
      return true;
    } catch {
      return false;
    }
  };
  const names = COMMANDS.map(({ name }) => name);
  const line = parseCommand(text, (name) => names.includes(name), isVariable);
  if (!line) return undefined;
  const { name, rest } = line;
  const command = COMMANDS.find((candidate) => candidate.name === name);
  if (!command) refuse(`There is no command ${name}. Did you mean ${closest(name, names)}? !help lists them all.`);
  const takesOnly = command.parameters.replace(/[[\]]/g, "");
  if (rest && !/[A-Z]/.test(takesOnly) && rest !== takesOnly)
    refuse(`${name} takes ${takesOnly ? `only ${takesOnly}` : "nothing"} after it.`);
  const lines = command.run({ session, playback, frame, rest });
  if (lines instanceof Promise || lines.length <= MOST_LINES) return lines;
  return [...lines.slice(0, MOST_LINES), `and ${lines.length - MOST_LINES} more lines`];
}
