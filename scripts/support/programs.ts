import { spawnSync, type SpawnSyncOptions } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";

export const root = path.resolve(__dirname, "..", "..");
export const cache = path.join(root, ".cache");

/** Runs a program to its end and returns what it printed. A failure throws, with the output. */
export function run(program: string, args: string[], options: SpawnSyncOptions = {}): string {
  const result = spawnSync(program, args, { cwd: root, maxBuffer: 64 << 20, ...options, encoding: "utf8" });
  if (result.status === 0) return result.stdout ?? "";
  const details = [result.error?.message, result.stdout, result.stderr].filter(Boolean).join("\n");
  throw new Error(`Failed: ${[program, ...args].join(" ")}\n${details}`);
}

/** Runs npm through its script: on Windows `npm` is a batch file, which would need a shell. */
export function npm(args: string[], options?: SpawnSyncOptions): string {
  const script = process.env.npm_execpath;
  if (!script) throw new Error("Start this through npm or npx.");
  return run(process.execPath, [path.join(path.dirname(script), "npm-cli.js"), ...args], options);
}

export function findOnPath(name: string): string | undefined {
  return (process.env.PATH ?? "")
    .split(path.delimiter)
    .map((folder) => path.join(folder, name))
    .find((file) => existsSync(file));
}

/** Runs a script's main function. A failure prints its message, not a stack trace. */
export function runScript(main: (args: string[]) => Promise<void>): void {
  main(process.argv.slice(2)).catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
