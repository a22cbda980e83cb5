import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import type { Decision, Execution } from "../../adapter/explore/execution";
import { Exploration, type ExplorationSettings, type Witness } from "../../adapter/explore/exploration";
import { Stepper } from "../../adapter/explore/stepper";
import { DEFAULT_LIMITS } from "../../adapter/kernel/options";
import { runScenario } from "../../adapter/run/run";
import { type Scenario, ScenarioFile } from "../../adapter/run/scenario-file";
import { parseSchedule } from "../../adapter/run/schedule";
import { endOf, enumerate } from "./oracle";
import { randomProgram, type Size } from "./random-program";

export { checkCommuting } from "./commuting";
export { Shape } from "../../adapter/explore/shapes";
export { Kernel } from "../../adapter/kernel/kernel";
export { Step } from "../../adapter/explore/step";
export { Observations } from "../../adapter/kernel/observations";

/** Whether accesses are ordered depends on the way to a state, which an oracle that skips repeats does not keep. */
const ORDER_RULES = ["data-race", "use-after-free", "dead-stack-object"];
const ENDLESS_RULES = ["livelock", "dpc-watchdog"];

// A program prints its outcome and may then still have a timer to wait out. Output cannot change a verdict, so the
// search would merge those last states, and the outcomes of all but the first would go unseen here.
const { digest } = Stepper.prototype;
Stepper.prototype.digest = function (execution) {
  const state = digest.call(this, execution);
  for (const line of execution.kernel.output.lines) state.addPrimitive(line);
  return state;
};

export interface Tally {
  compared: number;
  tooLarge: number;
  /** Findings whose schedule string was replayed. */
  replayed: number;
  rules: Set<string>;
  mismatches: string[];
}

/** The real exploration, except that no finding stops it. */
function explore(scenario: Scenario, { tableBytes, runsBeforeMerging }: ExplorationSettings, tally: Tally) {
  const ends = new Set<string>();
  const witnesses: Witness[] = [];
  class Collector extends Exploration {
    protected override completed(execution: Execution, decisions: () => readonly Decision[]) {
      const end = endOf(execution.kernel);
      if (ends.has(end)) return;
      ends.add(end);
      const known = witnesses.length;
      super.completed(execution, decisions);
      if (execution.kernel.outcome?.kind !== "finding" || execution.kernel.scheduler.stepLimit.reached) return;
      const replay = runScenario(scenario, parseSchedule(witnesses[known].run.schedule));
      tally.replayed++;
      if (endOf(replay.kernel) !== end) ends.add(`${end}, which replays as ${endOf(replay.kernel)}`);
    }

    protected override consider(witness: Witness) {
      witnesses.push(witness);
    }
  }
  const exploration = new Collector(scenario, { tableBytes, runsBeforeMerging });
  try {
    exploration.work(Infinity);
  } catch (error) {
    ends.add(String(error));
  }
  return ends;
}

export function compareSeeds(
  first: number,
  count: number,
  size: Size,
  options: { mostRuns?: number; untilMismatch?: boolean; onlyFeature?: string } = {},
): Tally {
  const tally: Tally = { compared: 0, tooLarge: 0, replayed: 0, rules: new Set(), mismatches: [] };
  const folder = mkdtempSync(path.join(tmpdir(), "ntsim-soundness-"));
  const file = path.join(folder, "random.scenario.ts");
  try {
    for (let seed = first; seed < first + count && !(options.untilMismatch && tally.mismatches.length > 0); seed++) {
      const source = randomProgram(seed, size, options.onlyFeature);
      writeFileSync(file, source);
      const [scenario] = new ScenarioFile(file, "explore", { ...DEFAULT_LIMITS, steps: 50_000 }).scenarios;
      const expected = enumerate(scenario, options.mostRuns ?? 1000, size === "large");
      if (!expected) {
        tally.tooLarge++;
        continue;
      }
      tally.compared++;
      for (const end of expected) if (!end.startsWith("[")) tally.rules.add(end);
      // Most are merged from the first run on, some only later, and some with a full table, which merges nothing.
      const settings = {
        runsBeforeMerging: seed % 5 === 4 ? 5 : 0,
        tableBytes: size === "small" && seed % 5 === 3 ? 0 : undefined,
      };
      const problem = difference(expected, explore(scenario, settings, tally), size);
      if (problem) tally.mismatches.push(`${size} seed ${seed}: ${problem}\n${source}`);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  return tally;
}

function difference(expected: Set<string>, actual: Set<string>, size: Size): string | undefined {
  const isUnordered = (end: string) => ORDER_RULES.includes(end);
  if (size === "large" && [...actual].some(isUnordered)) return undefined;
  const missed = [...expected].filter((end) => !actual.has(end));
  const invented = [...actual].filter((end) => !expected.has(end) && !ENDLESS_RULES.includes(end));
  return missed.length + invented.length > 0
    ? `missed ${JSON.stringify(missed)}, invented ${JSON.stringify(invented)}`
    : undefined;
}
