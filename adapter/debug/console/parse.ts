import { refuse } from "../refusal";

export interface CommandLine {
  /** In lower case, with its `!`. */
  readonly name: string;
  /** All that follows the name. */
  readonly rest: string;
}

/**
 * Splits a line that is a command, and gives undefined for an expression. `!done` is both: it is a command only if
 * there is one of that name, or no variable.
 */
export function parseCommand(
  text: string,
  isCommand: (name: string) => boolean,
  isVariable: (name: string) => boolean,
): CommandLine | undefined {
  const line = text.trim();
  const [word] = line.split(/\s/, 1);
  const rest = line.slice(word.length).trim();
  if (word === "dt") return !isVariable(word) || /^[\p{ID_Start}$_"]/u.test(rest) ? { name: word, rest } : undefined;
  if (!/^![a-z]+$/i.test(word)) return undefined;
  const name = word.toLowerCase();
  if (/^(&&|\|\||[=!]=|\?)/.test(rest)) return undefined;
  return isCommand(name) || !isVariable(word.slice(1)) ? { name, rest } : undefined;
}

/** Words are split at white space, except inside double quotes. */
export function splitWords(text: string): string[] {
  if (text.split('"').length % 2 === 0) refuse("A quote is not closed.");
  return [...text.matchAll(/"([^"]*)"|[^\s"]+/g)].map(([word, quoted]) => quoted ?? word);
}
