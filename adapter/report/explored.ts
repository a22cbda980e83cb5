import type { Exploration } from "../explore/exploration";
import type { Site } from "../kernel/code";
import { runScenario } from "../run/run";
import type { Scenario } from "../run/scenario-file";
import { CallLog } from "./call-log";
import { locate, resultOf, type ScenarioResult } from "./result";
import { displayPath } from "./text";
import { interleavingLines } from "./interleaving";

/** `cutBy` says what ended the exploration, if it is not over. */
export function exploredResult(
  scenario: Scenario,
  exploration: Exploration,
  seconds: number,
  cutBy: string,
): ScenarioResult {
  const { witness, firstRun, schedules, states, isOver, gap } = exploration;
  const effort = { schedules: Math.max(schedules, 1), states, clockJumps: scenario.options.clockJumps };
  if (!witness) {
    const bound = isOver ? gap : cutBy;
    return {
      ...resultOf(firstRun, seconds),
      ...effort,
      coverage: bound === undefined ? "exhaustive" : "bounded",
      bound,
    };
  }
  if (witness.run.kernel.scheduler.stepLimit.ranOut)
    return { ...resultOf(witness.run, seconds), ...effort, coverage: "stopped" };
  // Replayed as `ntsim run --schedule` would, which also gives the objects their names.
  const log = new CallLog();
  const run = runScenario(scenario, witness.moves, log);
  const { outcome } = run.kernel;
  const table = outcome?.kind === "finding" ? interleavingLines(log, outcome.finding, scenario.file) : undefined;
  const appendix = table ? ["", "How it got there:", ...table.map((line) => `  ${line}`)] : [];
  const result = resultOf(run, seconds, appendix);
  // A limit on memory may strike the search and spare the replay. That is no clean verdict.
  if (outcome?.kind === "ended") return { ...result, ...effort, coverage: "bounded", bound: "the memory limit" };
  return { ...result, ...effort, coverage: "stopped" };
}

/** For an exploration that was cut before its first schedule had ended. Nothing is known, so it does not pass. */
export function unfinishedResult(
  { file, name, options, site }: Scenario,
  seconds: number,
  cutBy: string,
  stuck?: { readonly message: string; readonly site: Site | undefined },
): ScenarioResult {
  return {
    file: displayPath(file.path),
    name,
    passed: false,
    expect: options.expect,
    coverage: "bounded",
    bound: cutBy,
    schedules: 0,
    seconds: Number(seconds.toFixed(3)),
    output: [],
    warnings: [],
    finding: null,
    error: stuck && { ...locate(stuck.site ?? site, file.path), message: stuck.message },
  };
}
