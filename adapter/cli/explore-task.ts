import { setImmediate } from "node:timers/promises";
import { Exploration } from "../explore/exploration";
import { exploredResult, unfinishedResult } from "../report/explored";
import type { ScenarioResult } from "../report/result";
import type { Scenario } from "../run/scenario-file";
import { breakOffAfter, brokenOffAt, type Cut, overtimeMessage } from "../run/time-limit";

const SLICE_MILLISECONDS = 100;
/** How long after the deadline a schedule that is under way may take to end. */
const GRACE_SECONDS = 2;

export const CANCELLATION = "cancellation";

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
  /** Ctrl+C has reached the task itself, in place of the process's listener. */
  cancel(): void;
  report(progress: Progress): void;
}

/** An exploration that loses no finding when it is broken off while it shortens the finding's schedule. */
class BreakableExploration extends Exploration {
  private unsettled: Parameters<Exploration["completed"]> | undefined = undefined;

  settle(): void {
    if (this.unsettled) this.completed(...this.unsettled);
  }

  protected override completed(...args: Parameters<Exploration["completed"]>): void {
    this.unsettled = args;
    super.completed(...args);
    this.unsettled = undefined;
  }
}

/** Explores one scenario, in slices between which messages get through. */
export async function exploreScenario(
  scenario: Scenario,
  { maxSeconds, huntSeed }: TaskSettings,
  control: TaskControl,
): Promise<ScenarioResult> {
  await setImmediate();
  if (control.isCancelled()) return unfinishedResult(scenario, 0, CANCELLATION);
  const started = performance.now();
  const deadline = started + maxSeconds * 1000;
  const seconds = (): number => (performance.now() - started) / 1000;
  let exploration: BreakableExploration | undefined;
  let cut: Cut | undefined;
  const slice = (): void => {
    exploration ??= new BreakableExploration(scenario, { huntSeed });
    exploration.work(Math.min(performance.now() + SLICE_MILLISECONDS, deadline));
  };
  while (!control.isCancelled()) {
    // Node can lose a signal as it hands Ctrl+C over, so only the slice with the first, unknown run asks for that.
    cut = breakOffAfter(Math.max(maxSeconds - seconds(), 0) + GRACE_SECONDS, slice, { onCtrlC: !exploration });
    if (cut === "Ctrl+C") control.cancel();
    if (cut || !exploration || exploration.isOver || performance.now() >= deadline) break;
    const { schedules, states } = exploration;
    control.report({ scenario: scenario.name, schedules, states, seconds: Number(seconds().toFixed(1)) });
    await setImmediate();
  }
  const cutBy = control.isCancelled() ? CANCELLATION : `the time limit of ${maxSeconds} s`;
  if (!exploration) {
    const stuck =
      cut === "time" ? { message: overtimeMessage(maxSeconds, "raise --max-seconds"), site: brokenOffAt() } : undefined;
    return unfinishedResult(scenario, seconds(), cutBy, stuck);
  }
  exploration.settle();
  return exploredResult(scenario, exploration, seconds(), cutBy);
}
