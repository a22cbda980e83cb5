import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { root } from "../support/programs";

export const PROGRAM = path.join(root, "dist", "ntsim.js");
export const REPEATS = Number(process.env.NTSIM_BENCH_REPEATS ?? 5);

export const scratch = mkdtempSync(path.join(tmpdir(), "ntsim-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export interface Row {
  readonly work: string;
  readonly measured: string;
  readonly goal: string;
  /** Undefined where there is no goal. */
  readonly met: boolean | undefined;
}

export function median(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[Math.floor(values.length / 2)];
}

export function repeated<T>(measure: () => T): T[] {
  return Array.from({ length: REPEATS }, measure);
}

/** Runs a program, which must succeed. */
export function timed(
  command: string,
  args: readonly string[],
): { milliseconds: number; stdout: string; stderr: string } {
  const started = performance.now();
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd: scratch,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  if (status !== 0)
    throw new Error(`${command} ${args.join(" ")} failed: ${error?.message ?? stderr + stdout.slice(-2000)}`);
  return { milliseconds: performance.now() - started, stdout, stderr };
}

export function scratchFile(name: string, text: string): string {
  const file = path.join(scratch, name);
  writeFileSync(file, text);
  return file;
}

export function duration(milliseconds: number): string {
  return milliseconds >= 1000
    ? `${(milliseconds / 1000).toFixed(2)} s`
    : `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`;
}
