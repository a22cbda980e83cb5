import { describeDuration } from "../kernel/clock";
import { displaySite } from "../report/text";
import { type Span, Spans } from "./timeline/spans";
import type { Timeline } from "./timeline/timeline";

const UNITS_PER_MICROSECOND = 10;

export interface TracedRun {
  readonly name: string;
  readonly timeline: Timeline;
}

/** Chrome's trace event format, which Perfetto opens. Each run is a process. */
export function chromeTrace(runs: readonly TracedRun[]): string {
  return JSON.stringify({
    displayTimeUnit: "ms",
    traceEvents: runs.flatMap((run, index) => traceEvents(run, index + 1)),
  });
}

function traceEvents({ name, timeline }: TracedRun, pid: number): object[] {
  const { events, lanes, texts, locations } = timeline.since(undefined, (site) => site, Infinity);
  const built = new Spans();
  built.add(events);
  // Code takes no virtual time, so each event is given a microsecond of its own to be seen in.
  const timeOf = (index: number): number =>
    events[Math.min(index, events.length - 1)][3] / UNITS_PER_MICROSECOND + index;
  const placed = (index: number, lane: number): object => {
    const [, , , time, location] = events[index];
    const source = location < 0 ? undefined : displaySite(locations[location]);
    return { pid, tid: lane + 1, ts: timeOf(index), args: { time: describeDuration(time), source } };
  };
  const spanEvents = ({ kind, lane, from, to = events.length }: Span, number: number): object[] => {
    const text = texts[events[from][5]];
    if (kind === "running" || kind === "ready" || kind === "waiting") {
      const dur = timeOf(to) - timeOf(from);
      return [{ ...placed(from, lane), ph: "X", cat: kind, name: kind === "waiting" ? text : kind, dur }];
    }
    // Slices of a thread must nest, and locks need not, so these have tracks of their own.
    const title = `${lanes[lane].name} ${{ irql: "at", lock: "holds", apc: "runs" }[kind]} ${text}`;
    const shared = { ...placed(from, lane), cat: kind, name: title, id2: { local: `0x${number.toString(16)}` } };
    return [
      { ...shared, ph: "b" },
      { ...shared, ph: "e", ts: timeOf(to) },
    ];
  };
  return [
    { ph: "M", pid, name: "process_name", args: { name } },
    ...lanes.map((lane, index) => ({ ph: "M", pid, tid: index + 1, name: "thread_name", args: { name: lane.name } })),
    ...built.spans.flatMap(spanEvents),
    ...events.flatMap(([kind, lane, , , , text], index) =>
      kind === "call" || kind === "output"
        ? [{ ...placed(index, lane), ph: "i", s: "t", cat: kind, name: texts[text] }]
        : [],
    ),
    ...built.arrows.flatMap(({ event, fromLane, toLane }) => {
      const flow = { cat: "wake", name: "wakes", id: pid * 2 ** 20 + event };
      return [
        { ...placed(event, fromLane), ...flow, ph: "s" },
        { ...placed(event, toLane), ...flow, ph: "f", bp: "e" },
      ];
    }),
  ];
}
