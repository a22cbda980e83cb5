import { setImmediate } from "node:timers/promises";
import { Exploration } from "../explore/exploration";
import { exploredResult } from "../report/explored";
import type { ScenarioResult } from "../report/result";
import type { Scenario } from "../run/scenario-file";

const SLICE_MILLISECONDS = 100;

export interface Progress {
  readonly scenario: string;
  readonly schedules: number;
  readonly states: number;
  readonly seconds: number;
}

export interface TaskSettings {
  readonly maxSeconds: number;
  /** Given for a task that only hunts for findings, beside the one that searches. */
  readonly huntSeed?: number;
}

export interface TaskControl {
  isCancelled(): boolean;
  report(progress: Progress): void;
}

/** Explores one scenario, in slices between which messages and signals get through. */
export async function exploreScenario(
  scenario: Scenario,
  { maxSeconds, huntSeed }: TaskSettings,
  control: TaskControl,
): Promise<ScenarioResult> {
  const started = performance.now();
  const deadline = started + maxSeconds * 1000;
  const seconds = (): number => (performance.now() - started) / 1000;
  const exploration = new Exploration(scenario, { huntSeed });
  for (;;) {
    exploration.work(Math.min(performance.now() + SLICE_MILLISECONDS, deadline));
    if (exploration.isOver || performance.now() >= deadline) break;
    const { schedules, states } = exploration;
    control.report({ scenario: scenario.name, schedules, states, seconds: Number(seconds().toFixed(1)) });
    await setImmediate();
    if (control.isCancelled()) return exploredResult(scenario, exploration, seconds(), "cancellation");
  }
  return exploredResult(scenario, exploration, seconds(), `the time limit of ${maxSeconds} s`);
}
