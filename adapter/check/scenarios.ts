/** Finds scenarios with a small scanner and no parser: the extension stays light, and half-typed files work. */
import { scan, type Token } from "./scanner";

interface ScenarioPlace {
  readonly name: string;
  /** All from 1. Columns count UTF-16 units. */
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
}

const ESCAPE = /\\(?:u\{([\da-f]{1,6})\}|u([\da-f]{4})|x([\da-f]{2})|\r?\n|([^]))/gi;
const SHORT_ESCAPES: Readonly<Record<string, string>> = {
  n: "\n",
  r: "\r",
  t: "\t",
  b: "\b",
  f: "\f",
  v: "\v",
  0: "\0",
};

function stringValue(token: string): string | undefined {
  if (!/^(["'`])[^]*\1$/.test(token)) return undefined;
  return token.slice(1, -1).replace(ESCAPE, (_escape, long?: string, unit?: string, byte?: string, short?: string) => {
    const hex = long ?? unit ?? byte;
    if (hex !== undefined) return String.fromCodePoint(Math.min(parseInt(hex, 16), 0x10ffff));
    return short === undefined ? "" : (SHORT_ESCAPES[short] ?? short);
  });
}

function importsNtsim(tokens: readonly Token[]): boolean {
  return tokens.some(
    (token, index) =>
      /^(["'])ntsim(?:\/wdm)?\1$/.test(token.text) && /^(?:import|from)$/.test(tokens[index - 1]?.text ?? ""),
  );
}

/** Whether the text imports "ntsim" or "ntsim/wdm". */
export function usesNtsim(text: string): boolean {
  return text.includes("ntsim") && importsNtsim(scan(text).tokens);
}

/** The name of the scenario whose call starts at `index`, if one does. */
function scenarioNameAt(tokens: readonly Token[], index: number): string | undefined {
  if (tokens[index].text !== "scenario" || tokens[index + 1]?.text !== "(") return undefined;
  const qualifier = tokens[index - 1]?.text === "." ? tokens[index - 2]?.text : undefined;
  const isNamespace = (token: Token, at: number): boolean =>
    token.text === "*" && tokens[at + 1]?.text === "as" && tokens[at + 2]?.text === qualifier;
  if (qualifier !== undefined && !tokens.some(isNamespace)) return undefined;
  if (!/^[,)]$/.test(tokens[index + 3]?.text ?? ")")) return undefined;
  return stringValue(tokens[index + 2]?.text ?? "");
}

/** The last token of the call at `index`. An unclosed call ends before the next scenario. */
function endOfCall(tokens: readonly Token[], index: number): Token {
  let depth = 0;
  for (let at = index + 1; at < tokens.length; at++) {
    if (scenarioNameAt(tokens, at) !== undefined) return tokens[at - 1];
    if (tokens[at].text === "(") depth++;
    if (tokens[at].text === ")" && --depth === 0) return tokens[at];
  }
  return tokens[tokens.length - 1];
}

/** The `scenario(...)` calls with literal names, in a file that uses ntsim. */
export function findScenarios(text: string): ScenarioPlace[] {
  const tokens = text.includes("ntsim") ? scan(text).tokens : [];
  if (!importsNtsim(tokens)) return [];
  const lineStarts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (match) => match.index + match[0].length)];
  const lineOf = (offset: number): number => lineStarts.findLastIndex((start) => start <= offset) + 1;
  return tokens.flatMap((token, index) => {
    const name = scenarioNameAt(tokens, index);
    if (name === undefined) return [];
    const line = lineOf(token.offset);
    const column = token.offset - lineStarts[line - 1] + 1;
    return [{ name, line, column, endLine: lineOf(endOfCall(tokens, index).offset) }];
  });
}

/** Whether the language server has anything to say about a file, given its path or URI. */
export function isForNtsim(name: string, text: string): boolean {
  return name.endsWith(".scenario.ts") || usesNtsim(text);
}
