import { realpathSync } from "node:fs";
import nativePath from "node:path";
import { fileURLToPath } from "node:url";

/** A path, from a path or a file URI. */
export function toPath(given: string): string {
  return /^file:/i.test(given) ? fileURLToPath(given) : given;
}

/** One spelling for each file, whatever links lead to it. Windows tells no letters apart by case. */
export function fileKey(file: string, path = nativePath): string {
  let real = path.resolve(file);
  try {
    real = realpathSync.native(real);
  } catch {
    // A file that is gone still has its name.
  }
  return path.sep === "\\" ? real.toLowerCase() : real;
}
