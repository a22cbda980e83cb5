import { LoadError } from "../compiler";
import type { TakenMove } from "../kernel/strategy";
import { displaySite } from "../report/text";
import { readLimits } from "../run/limits";
import { type Scenario, ScenarioFile } from "../run/scenario-file";
import { parseSchedule, ScheduleError } from "../run/schedule";
import { messageOf, refuse } from "./refusal";

export interface LaunchOptions {
  readonly program: string;
  readonly scenario?: string;
  readonly stopOnEntry?: boolean;
  readonly schedule?: string;
  readonly noDebug?: boolean;
  readonly limits?: Readonly<Record<string, unknown>>;
}

export interface Launch {
  readonly options: LaunchOptions;
  readonly scenario: Scenario;
  readonly moves: readonly TakenMove[];
}

/** Reads and compiles the program. What is wrong with it is refused in the words that the terminal uses. */
export function load(options: LaunchOptions): Launch {
  let limits;
  try {
    limits = readLimits(options.limits ?? {});
  } catch (error) {
    refuse(messageOf(error));
  }
  try {
    const moves = options.schedule ? parseSchedule(options.schedule) : [];
    return { options, moves, scenario: new ScenarioFile(options.program, "debug", limits).scenario(options.scenario) };
  } catch (error) {
    if (error instanceof LoadError) refuse(`${displaySite(error)}: ${error.message}`);
    if (error instanceof ScheduleError) refuse(error.message);
    throw error;
  }
}
