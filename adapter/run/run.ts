import type { CompileMode } from "../compiler";
import type { Kernel } from "../kernel/kernel";
import type { Monitor } from "../kernel/monitor";
import type { TakenMove } from "../kernel/strategy";
import { bootScenario } from "./boot";
import { ReplayStrategy } from "./replay-strategy";
import type { Scenario } from "./scenario-file";
import { runToEnd } from "./time-limit";

/** One schedule, run to its end. */
export interface Run {
  readonly scenario: Scenario;
  readonly kernel: Kernel;
  readonly schedule: string;
  /** Whether the moves that it was given did not fit. The outcome then says where. */
  readonly refused: boolean;
}

/** Makes the given moves, and then goes on as a plain run does. Every mode takes the same steps. */
export function runScenario(
  scenario: Scenario,
  moves: readonly TakenMove[] = [],
  monitor?: Monitor,
  mode: CompileMode = "run",
): Run {
  const strategy = new ReplayStrategy(moves);
  const kernel = bootScenario(scenario, mode, strategy, { monitor });
  kernel.scheduler.taken = [];
  kernel.scheduler.mostTaken = strategy.mostMovesNeeded;
  runToEnd(kernel);
  strategy.finish(kernel);
  return { scenario, kernel, schedule: strategy.scheduleOf(kernel), refused: strategy.parting !== undefined };
}
