import { chromeTrace, type TracedRun } from "../debug/chrome-trace";
import { TimelineRecorder } from "../debug/timeline/recorder";
import { CallLog } from "../report/call-log";
import { resultOf } from "../report/result";
import { noteLine } from "../report/summary";
import { traceLines } from "../report/trace";
import { runScenario } from "../run/run";
import { parseSchedule } from "../run/schedule";
import { Printer, type PrinterOptions, writeReport } from "./printer";
import { type SelectionOptions, selectScenarios } from "./selection";
import { UsageError } from "./usage-error";

export interface RunOptions extends SelectionOptions, PrinterOptions {
  readonly schedule?: string;
  readonly trace?: boolean;
  readonly chromeTrace?: string;
}

/** Returns the exit code. */
export function runCommand(paths: readonly string[], options: RunOptions): number {
  const moves = options.schedule === undefined ? [] : parseSchedule(options.schedule);
  const { scenarios, incomplete } = selectScenarios(paths, "run", options);
  if (scenarios.length === 0 && incomplete) return 2;
  if (options.schedule !== undefined && scenarios.length > 1) {
    throw new UsageError(
      `A schedule belongs to one scenario, and there are ${scenarios.length}. Name it with --scenario.`,
    );
  }
  const printer = new Printer(options, scenarios.length === 1);
  const traced: TracedRun[] = [];
  for (const scenario of scenarios) {
    const started = performance.now();
    const log = options.trace ? new CallLog() : undefined;
    const run = runScenario(scenario, moves, log);
    const result = resultOf(run, (performance.now() - started) / 1000);
    if (run.refused && result.error) throw new UsageError(noteLine(result.error));
    printer.add({ ...result, trace: log && traceLines(log) });
    if (options.chromeTrace === undefined) continue;
    // A kernel has one monitor, and a second run takes the same steps.
    const recorder = new TimelineRecorder();
    runScenario(scenario, moves, recorder);
    traced.push({ name: scenario.name, timeline: recorder.timeline });
  }
  const code = Math.max(printer.finish(), incomplete ? 2 : 0);
  if (options.chromeTrace !== undefined) writeReport(options.chromeTrace, chromeTrace(traced));
  return code;
}
