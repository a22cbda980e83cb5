import { isAbsolute, relative } from "node:path";
import type { Site } from "../kernel/code";

// eslint-disable-next-line no-control-regex -- these are what it is for
const CONTROL_CHARACTERS = /[\u0000-\u0008\u000a-\u001f\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g;

/** One line that a terminal shows as it is: escapes, line breaks and changes of direction are spelled out. */
export function printable(text: string): string {
  return text.replace(CONTROL_CHARACTERS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Relative to the working directory, unless that would be the longer way to say it. */
export function displayPath(file: string): string {
  const path = relative(process.cwd(), file);
  return isAbsolute(path) || path.length > file.length ? file : path;
}

export function displaySite({ file, line, column }: Pick<Site, "file" | "line" | "column">): string {
  return `${displayPath(file)}:${line}:${column}`;
}

export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + 1 + word.length <= width) lines[last] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

export function truncate(text: string, width: number): string {
  return text.length <= width ? text : `${text.slice(0, width - 1)}…`;
}

export function count(amount: number, noun: string): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${amount === 1 ? "" : "s"}`;
}
