import type { Rule } from "./rules";

export interface Limits {
  /** Statements in one run. A switch between threads counts as several. */
  readonly steps: number;
  readonly callDepth: number;
  /** Threads, DPCs and ISRs alive at once. */
  readonly threads: number;
  readonly outputLines: number;
  readonly fileBytes: number;
  readonly memoryMegabytes: number;
  /** Real time for one run outside the debugger. */
  readonly seconds: number;
}

export const DEFAULT_LIMITS: Limits = {
  steps: 10_000_000,
  callDepth: 1_500,
  threads: 20_000,
  outputLines: 100_000,
  fileBytes: 4_000_000,
  memoryMegabytes: 1_024,
  seconds: 60,
};

export interface KernelOptions {
  readonly profile: "modern" | "nt4";
  /** Undefined means as many as needed. */
  readonly processors: number | undefined;
  readonly ignore: readonly Rule[];
  readonly limits: Limits;
}
