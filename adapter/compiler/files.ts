import { readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { LoadError } from "./load-error";
import { decodeSource } from "./source-text";

const DEFAULT_MAX_FILE_BYTES = 4 * 1024 * 1024;

export interface FileOptions {
  /** Decoded text by real path. It is read before the disk and added to, so that later loads see the same text. */
  readonly sources?: Map<string, string>;
  readonly maxFileBytes?: number;
}

/** The real path of a file, or undefined if there is no such file. */
export function findFile(path: string, { sources }: FileOptions): string | undefined {
  const absolute = resolve(path);
  if (sources?.has(absolute)) return absolute;
  try {
    return statSync(absolute).isFile() ? realpathSync.native(absolute) : undefined;
  } catch {
    return undefined;
  }
}

export function findImport(specifier: string, importer: string, options: FileOptions): string | undefined {
  const base = resolve(dirname(importer), specifier);
  // As in TypeScript, "./a.js" means a.ts where both exist.
  const candidates = [
    base.replace(/\.([cm]?)js$/, ".$1ts"),
    base,
    ...[base, join(base, "index")].flatMap((stem) => [`${stem}.ts`, `${stem}.js`]),
  ];
  for (const candidate of candidates) {
    const found = findFile(candidate, options);
    if (found) return found;
  }
  return undefined;
}

export function readSource(path: string, { sources, maxFileBytes = DEFAULT_MAX_FILE_BYTES }: FileOptions): string {
  const text = sources?.get(path) ?? decodeSource(readBytes(path, maxFileBytes));
  if (text.includes("\0")) {
    const lines = text.slice(0, text.indexOf("\0")).split(/\r\n?|\n/);
    const message = "This is a binary file: it has a NUL byte here. A scenario is TypeScript or JavaScript text.";
    throw new LoadError(message, path, lines.length, lines[lines.length - 1].length + 1);
  }
  sources?.set(path, text);
  return text;
}

function readBytes(path: string, limit: number): Buffer {
  let size: number;
  try {
    size = statSync(path).size;
    if (size <= limit) return readFileSync(path);
  } catch (error) {
    throw new LoadError(`The file cannot be read (${(error as NodeJS.ErrnoException).code}).`, path);
  }
  throw new LoadError(
    `The file is too large: ${size} bytes, and the limit is ${limit}. Split it, or raise the limit fileBytes.`,
    path,
  );
}
