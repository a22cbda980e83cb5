import { findingReport } from "../report/finding-report";
import { resultOf } from "../report/result";
import { noteLine, summaryLines } from "../report/summary";
import type { History, OutputLine } from "./history";
import { Player } from "./player";
import type { Playback } from "./playback";
import type { CustomRequests } from "./requests";

/** The report of a run that is over, and its verdict in the words of `ntsim run`. */
export function endingLines({ kernel, history, steering }: Playback): OutputLine[] {
  const { scenario } = history.launch;
  const { outcome } = kernel;
  const result = resultOf({ scenario, kernel, schedule: "", refused: steering.refused }, 0);
  const lines: OutputLine[] = [];
  if (outcome?.kind === "finding") {
    const report = [...findingReport(outcome.finding, kernel, scenario.file, Infinity), { text: "" }];
    lines.push(...report.map((line) => ({ kind: "debugger" as const, ...line })));
  }
  if (result.error && outcome?.kind === "error")
    lines.push({ kind: "problem", text: noteLine(result.error), site: outcome.place.site });
  return [...lines, { kind: "debugger", text: summaryLines(result, false)[0] }];
}

export function exitCodeOf({ kernel, steering }: Playback): number {
  return kernel.outcome?.kind === "ended" ? 0 : steering.refused ? 2 : 1;
}

/** Plays the whole run on the side, so that the schedule leads to the end that Continue would come to. */
export async function scheduleOf(history: History): Promise<CustomRequests["ntsim/schedule"]["body"]> {
  const targets = [] as const;
  const player = new Player(history.silentCopy(), { targets: () => targets, isClosed: () => false, breathe: () => 0 });
  await player.finish();
  const { kernel, steering } = player.playback;
  const { name, file } = history.launch.scenario;
  const lost = new Set(history.interventions.flatMap(({ intervention }) => intervention.beyondSchedules ?? []));
  return {
    schedule: steering.scheduleOf(kernel),
    scenario: name,
    program: file.path,
    warning:
      lost.size > 0
        ? `A schedule holds only who runs when, and this run also has ${[...lost].join(" and ")} from the debugger. ` +
          "A replay may go another way, or be refused. Write the change into the scenario to keep it."
        : undefined,
  };
}
