import type { History } from "./history";
import type { Node } from "./node";
import { MARK_WORDS, type Shapes } from "./shapes";
import { ENTRY_SIZE, type Summary } from "./summary";

/** Plans steps so that every race between the current schedule and a summarized future gets reversed. */
export function reverseFutureRaces(summary: Summary, history: History, nodes: readonly Node[], shapes: Shapes): void {
  let changedAfter: Int32Array | undefined;
  let futureAgents: Set<number | undefined> | undefined;
  for (let index = history.floor; index < history.length; index++) {
    const node = nodes[index];
    if (node.isFullyPlanned) continue;
    const earlier = history.shapesAt(index).whole;
    const isFree = (agent: number | undefined): boolean =>
      agent === undefined || !history.precedes(index, history.clockOf(agent));
    let races = false;
    for (let entry = 0; entry < summary.length && !races; entry += ENTRY_SIZE) {
      const later = shapes.byId[summary[entry]];
      if (!earlier.racesWith(later) || !isFree(later.agent)) continue;
      changedAfter ??= history.changesFromEachStep();
      let between = 0;
      for (let word = 0; word < MARK_WORDS; word++)
        between |= summary[entry + 1 + word] & changedAfter[index * MARK_WORDS + word];
      races = between === 0;
    }
    if (!races) continue;
    const initials = history.initialsAfter(index);
    const acting = (futureAgents ??= agentsIn(summary, shapes));
    // With no step so far to start the reversal, it starts in the future, and the summary does not say with whom.
    const agents =
      initials.length > 0
        ? [node.neededOf(initials)]
        : node.agents.filter((agent) => (acting.has(agent) || acting.has(undefined)) && isFree(agent));
    for (const agent of agents) if (agent !== undefined) node.want(agent);
  }
}

function agentsIn(summary: Summary, shapes: Shapes): Set<number | undefined> {
  const agents = new Set<number | undefined>();
  for (let entry = 0; entry < summary.length; entry += ENTRY_SIZE) agents.add(shapes.byId[summary[entry]].agent);
  return agents;
}
