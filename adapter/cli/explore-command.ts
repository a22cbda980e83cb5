import type { ScenarioResult } from "../report/result";
import { CANCELLATION, exploreScenario, type Progress } from "./explore-task";
import { Printer, type PrinterOptions } from "./printer";
import { ProgressLine, type ProgressStyle } from "./progress";
import { type SelectionOptions, selectScenarios } from "./selection";
import { WorkerPool } from "./worker-pool";

export interface ExploreOptions extends SelectionOptions, PrinterOptions {
  readonly maxSeconds: number;
  readonly jobs: number;
  readonly requireExhaustive?: boolean;
  readonly progress: ProgressStyle;
}

/** What a shell reports for a program that Ctrl+C has ended. */
const INTERRUPTED = 130;

/** Returns the exit code. */
export async function exploreCommand(paths: readonly string[], options: ExploreOptions): Promise<number> {
  const { scenarios, incomplete } = selectScenarios(paths, "explore", options);
  if (scenarios.length === 0 && incomplete) return 2;
  const printer = new Printer(options, scenarios.length === 1);
  const line = new ProgressLine(options.progress);
  const report = (progress: Progress): void => line.show(progress);
  const pool = options.jobs > 1 ? new WorkerPool(options.jobs, options.maxSeconds, report) : undefined;
  let cancelled = false;
  // The first Ctrl+C prints what is known so far. A second one ends the process as usual.
  const cancel = (): void => {
    cancelled = true;
    process.off("SIGINT", cancel);
    pool?.cancel();
  };
  process.on("SIGINT", cancel);
  const pooled = pool && scenarios.map((scenario) => pool.explore(scenario));
  // A failure is reported when its turn comes.
  if (pooled) void Promise.allSettled(pooled);
  try {
    for (const [index, scenario] of scenarios.entries()) {
      const result = await (pooled?.[index] ??
        exploreScenario(scenario, options, { isCancelled: () => cancelled, cancel, report }));
      line.clear();
      const wasCancelled = result.bound === CANCELLATION;
      // A scenario that was never begun has no result.
      if (!wasCancelled || result.seconds > 0) printer.add(judge(result, options.requireExhaustive || wasCancelled));
    }
  } finally {
    await pool?.close();
  }
  const code = Math.max(printer.finish(), incomplete ? 2 : 0);
  return cancelled ? INTERRUPTED : code;
}

function judge(result: ScenarioResult, mustBeExhaustive: boolean): ScenarioResult {
  return mustBeExhaustive && result.coverage === "bounded" ? { ...result, passed: false } : result;
}
