import type { Lane, Moment, SourceLocation, TimelineEvent, TimelineUpdate } from "../../../adapter/debug/requests";
import { type Span, Spans } from "../../../adapter/debug/timeline/spans";
import { firstWhere } from "./search";

const MOST_ROWS = 8;

export interface LaneRecord extends Lane {
  /** Indexes into the run's events. */
  readonly events: number[];
  readonly states: Span[];
  /** Locks, raised IRQLs and APCs. The spans of one row never overlap. */
  readonly rows: Span[][];
  /** How many spans found no row. */
  hidden: number;
}

/** A run's timeline, sorted so that any part of it can be found by bisection. An event's place is its index. */
export class Run {
  readonly events: TimelineEvent[] = [];
  readonly lanes: LaneRecord[] = [];
  readonly built = new Spans();
  /** The events at which the clock has moved on. */
  readonly ticks: number[] = [];
  /** How many events have happened at the current moment. The rest are its future. */
  present = 0;
  dropped = 0;
  private readonly locations: SourceLocation[] = [];
  private readonly texts: string[] = [];

  add(update: TimelineUpdate, now: Moment): void {
    const { events, lanes, built } = this;
    for (const lane of update.lanes) lanes.push({ ...lane, events: [], states: [], rows: [], hidden: 0 });
    for (const location of update.locations) this.locations.push(location);
    for (const text of update.texts) this.texts.push(text);
    for (const event of update.events) {
      if (event[3] !== events.at(-1)?.[3]) this.ticks.push(events.length);
      lanes[event[1]].events.push(events.push(event) - 1);
    }
    const known = built.spans.length;
    built.add(update.events);
    for (const span of built.spans.slice(known)) this.place(span);
    this.dropped = update.dropped;
    this.present = this.countBefore(now);
  }

  textOf(index: number): string {
    return this.texts[this.events[index][5]] ?? "";
  }

  locationOf(index: number): SourceLocation | undefined {
    return this.locations[this.events[index][4]];
  }

  /** A lane of a DPC has a new id for each of its runs. */
  threadOf(index: number): number | undefined {
    const { events } = this.lanes[this.events[index][1]];
    for (let at = firstWhere(events, (event) => event >= index); at >= 0; at--) {
      const [kind, , , , , , detail] = this.events[events[at]];
      if (kind !== "irql" && kind !== "wake" && kind !== "acquire" && kind !== "release") return detail;
    }
    return undefined;
  }

  nearest(lane: number, place: number): number | undefined {
    const { events } = this.lanes[lane];
    const next = firstWhere(events, (event) => event >= place);
    const [before, after] = [events[next - 1] ?? events[next], events[next] ?? events[next - 1]];
    return place - before < after - place ? before : after;
  }

  /** The event so many further on in the same lane, or the lane's first or last. */
  along(index: number, steps: number): number {
    const { events } = this.lanes[this.events[index][1]];
    return events[Math.max(0, Math.min(firstWhere(events, (event) => event >= index) + steps, events.length - 1))];
  }

  private place(span: Span): void {
    const lane = this.lanes[span.lane];
    if (span.kind === "running" || span.kind === "ready" || span.kind === "waiting") return void lane.states.push(span);
    const row = lane.rows.find((spans) => (spans[spans.length - 1].to ?? Infinity) <= span.from);
    if (row) row.push(span);
    else if (lane.rows.length < MOST_ROWS) lane.rows.push([span]);
    else lane.hidden++;
  }

  /** A turn or a wait has happened at its own moment. A call, and all that it does, is just about to. */
  private countBefore(now: Moment): number {
    const { events } = this;
    let count = firstWhere(events, (event) => event[2] >= now);
    for (let index = count; events[index]?.[2] === now; index++)
      if (events[index][0] === "run" || events[index][0] === "block") count = index + 1;
    return count;
  }
}
