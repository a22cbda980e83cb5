import type { SourceLocation, WaitGraph } from "../../../adapter/debug/requests";
import { describeDuration } from "../../../adapter/kernel/clock";
import type { Run } from "./run";

const MOST_CYCLE_EDGES = 8;

export function describeLocation({ file, line }: SourceLocation): string {
  return `${file.split(/[\\/]/).at(-1)}:${line}`;
}

/** Such as "reader acquires queueLock · queue.ts:12 · 10 ms". */
export function describeEvent(run: Run, index: number): string {
  const [kind, lane, , time, , , detail] = run.events[index];
  const text = run.textOf(index);
  const action = {
    start: "starts",
    run: "runs",
    block: `is ${text}`,
    wake: detail >= 0 ? `is woken by ${run.lanes[detail]?.name}` : "wakes",
    end: "ends",
    irql: `goes to ${text}`,
    acquire: `acquires ${text}`,
    release: `releases ${text}`,
    apc: `enters ${text}`,
    "apc-end": `leaves ${text}`,
    call: `calls ${text}`,
    output: `prints ${text}`,
  }[kind];
  const location = run.locationOf(index);
  const parts = [`${run.lanes[lane].name} ${action}`, location && describeLocation(location), describeDuration(time)];
  return [...parts, index >= run.present && "yet to happen"].filter(Boolean).join(" · ");
}

/** Such as "left waits for b, held by right, which waits for a, held by left." */
export function describeCycle({ nodes, edges, cycle }: WaitGraph): string {
  const nameOf = (id: string): string | undefined => nodes.find((node) => node.id === id)?.name;
  const steps = cycle.slice(0, MOST_CYCLE_EDGES).map((id, index) => {
    const edge = edges.find(({ from, inCycle }) => inCycle && from === id);
    if (!edge) return `, behind ${nameOf(cycle[(index + 1) % cycle.length])}`;
    const joint = index === 0 ? "" : edge.kind === "held" ? "," : ", which";
    return `${joint} ${edge.label} ${nameOf(edge.to)}`;
  });
  return `${nameOf(cycle[0])}${steps.join("")}${cycle.length > MOST_CYCLE_EDGES ? ", and so on round" : ""}.`;
}
