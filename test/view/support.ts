import { waitGraph } from "../../adapter/debug/inspect/wait-graph";
import { load } from "../../adapter/debug/launch";
import { openSession } from "../debug/support";

/** A session at its scenario's finding, and what the view would be sent there. */
export async function atFinding(program: string, scenario?: string) {
  const { session, after } = await openSession(load({ program, scenario }));
  await after(() => session.continue());
  const graph = waitGraph(session.stopped, (site) => site);
  const update = session.history.timeline.since(undefined, (site) => site, Infinity);
  return { session, after, graph, update };
}
