import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "./usage-error";

const SCENARIO_FILE = /\.scenario\.ts$/i;

/** Files as they are given, and the `*.scenario.ts` files under folders. A file reached twice counts once. */
export function findFiles(paths: readonly string[]): string[] {
  const seen = new Set<string>();
  const isNew = (path: string): boolean => seen.size < seen.add(realpathSync(path)).size;

  function under(folder: string): string[] {
    return readdirSync(folder)
      .sort()
      .filter((name) => name !== "node_modules" && !name.startsWith("."))
      .flatMap((name) => {
        const path = join(folder, name);
        const entry = statSync(path, { throwIfNoEntry: false });
        if (entry?.isDirectory()) return isNew(path) ? under(path) : [];
        return entry && SCENARIO_FILE.test(name) && isNew(path) ? [path] : [];
      });
  }

  const files = paths.flatMap((path) => {
    const entry = statSync(path, { throwIfNoEntry: false });
    if (!entry) throw new UsageError(`${path}:1:1: There is no such file or folder.`);
    return !isNew(path) ? [] : entry.isDirectory() ? under(path) : [path];
  });
  if (files.length === 0)
    throw new UsageError(
      `There is no *.scenario.ts file in ${paths.join(", ")}. Name a file to run it whatever it is called.`,
    );
  return files;
}
