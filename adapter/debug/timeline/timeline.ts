import type { Site } from "../../kernel/code";
import type { Context } from "../../kernel/context";
import { irqlName } from "../../kernel/irql";
import type { Kernel } from "../../kernel/kernel";
import type { KernelEvent } from "../../kernel/monitor";
import { formatCallBriefly, routineEntry } from "../../report/calls";
import { describeState } from "../../report/finding-report";
import { truncate } from "../../report/text";
import { threadIdOf } from "../inspect/threads";
import type { Lane, Moment, SourceLocation, TimelineCursor, TimelineEventKind, TimelineUpdate } from "../requests";

const MOST_EVENTS = 400_000;
const EVENTS_PER_UPDATE = 50_000;
const LONGEST_TEXT = 200;

interface Entry {
  readonly kind: TimelineEventKind;
  readonly lane: number;
  /** The last point before it. */
  readonly after: Moment;
  readonly moment: Moment;
  readonly time: number;
  readonly site: Site | undefined;
  readonly text: string | undefined;
  readonly detail: number;
}

/** Gives each distinct item a number, in the order in which they come. */
class Table<Item> {
  readonly items: Item[] = [];
  private readonly numbers = new Map<Item, number>();

  numberOf(item: Item | undefined): number {
    if (item === undefined) return -1;
    if (!this.numbers.has(item)) this.numbers.set(item, this.items.push(item) - 1);
    return this.numbers.get(item) as number;
  }
}

/** Epochs differ between timelines too, so that a client notices a restart. */
let lastEpoch = 0;

/** What each context did over a run, in bounded memory. It holds nothing of the kernel that it recorded. */
export class Timeline {
  private entries: Entry[] = [];
  private readonly lanes: (Lane & { occupant: number })[] = [];
  /** By context id. */
  private readonly laneOf: number[] = [];
  private readonly sharedLanes = new Map<string, number[]>();
  private dropped = 0;
  private epoch = ++lastEpoch;
  private sites = new Table<Site>();
  private texts = new Table<string>();

  /** `now` is the last point before the event. */
  record(event: KernelEvent, kernel: Kernel, now: Moment): void {
    if (event.kind === "create" || event.kind === "clock" || event.kind === "warning" || event.kind === "return")
      return;
    if (event.kind === "call" && !routineEntry(event.operation.name)?.irql) return;
    const context = event.kind === "output" ? kernel.current : event.context;
    if (event.kind === "start") this.laneOf[context.id] = this.laneFor(context, kernel);
    let text: string | undefined;
    let detail = threadIdOf(context.id);
    if (event.kind === "call") text = formatCallBriefly(event.operation);
    else if (event.kind === "output") text = event.line;
    else if (event.kind === "block") text = describeState(context, kernel);
    else if (event.kind === "irql") [text, detail] = [irqlName(context.irql), context.irql];
    else if (event.kind === "wake") detail = event.by ? this.laneOf[event.by.id] : -1;
    else if ("lock" in event) [text, detail] = [event.lock.name, event.lock.serial];
    else if ("name" in event) text = event.name;
    // A turn and a wait show at the point that follows them. The rest are made by the call that was the last point.
    const moment = event.kind === "run" || event.kind === "block" ? now + 1 : now;
    const { frame, lastFrame, origin } = context.activity;
    this.entries.push({
      kind: event.kind,
      lane: this.laneOf[context.id],
      after: now,
      moment: Math.max(moment, this.entries.at(-1)?.moment ?? 0),
      time: kernel.clock.now,
      site: (frame ?? lastFrame ?? origin)?.site,
      text: text && truncate(text, LONGEST_TEXT),
      detail,
    });
    if (this.entries.length >= MOST_EVENTS) this.thinOut();
    // A DPC or an ISR is given its IRQL after its start, and no event says so.
    if (event.kind === "run" && !context.thread && !lastFrame && !frame)
      this.record({ kind: "irql", context }, kernel, now);
  }

  /** Drops what comes after the point at which the kernel stands. */
  truncate(now: Moment, { scheduler }: Kernel): void {
    const kept = this.entries.findLastIndex(({ after }) => after < now) + 1;
    if (kept === this.entries.length) return;
    this.entries.length = kept;
    this.laneOf.length = scheduler.contexts.length;
    this.lanes.length = this.laneOf.reduce((most, lane) => Math.max(most, lane), 0) + 1;
    this.laneOf.forEach((lane, id) => (this.lanes[lane].occupant = id));
    for (const [name, lanes] of this.sharedLanes)
      this.sharedLanes.set(
        name,
        lanes.filter((lane) => lane < this.lanes.length),
      );
    this.beginEpoch();
  }

  since(
    given: TimelineCursor | undefined,
    locate: (site: Site) => SourceLocation,
    most = EVENTS_PER_UPDATE,
  ): TimelineUpdate {
    const { epoch, sites, texts, lanes, entries } = this;
    const reset = given?.epoch !== epoch;
    const from = reset ? { events: 0, lanes: 0, locations: 0, texts: 0 } : given;
    const events = entries
      .slice(from.events, from.events + most)
      .map(
        ({ kind, lane, moment, time, site, text, detail }) =>
          [kind, lane, moment, time, sites.numberOf(site), texts.numberOf(text), detail] as const,
      );
    const end = from.events + events.length;
    return {
      reset,
      events,
      lanes: lanes.slice(from.lanes).map(({ name, kind }) => ({ name, kind })),
      locations: sites.items.slice(from.locations).map(locate),
      texts: texts.items.slice(from.texts),
      cursor: { epoch, events: end, lanes: lanes.length, locations: sites.items.length, texts: texts.items.length },
      more: end < entries.length,
      dropped: this.dropped,
    };
  }

  private laneFor({ kind, name, id }: Context, { scheduler }: Kernel): number {
    const shared = kind === "thread" ? [] : (this.sharedLanes.get(name) ?? []);
    if (kind !== "thread") this.sharedLanes.set(name, shared);
    let lane = shared.find((candidate) => scheduler.contexts[this.lanes[candidate].occupant].state === "ended");
    if (lane === undefined) shared.push((lane = this.lanes.push({ name, kind, occupant: id }) - 1));
    this.lanes[lane].occupant = id;
    return lane;
  }

  /** Drops the older half, but for the events that begin spans which are still open after it. */
  private thinOut(): void {
    const old = this.entries.slice(0, MOST_EVENTS / 2);
    const open = new Map<number | string, Entry>();
    for (const entry of old) {
      const { kind, lane, detail, text } = entry;
      if (kind === "call" || kind === "output") continue;
      if (kind === "acquire") open.set(`${lane} holds ${detail}`, entry);
      else if (kind === "release") open.delete(`${lane} holds ${detail}`);
      else if (kind === "apc") open.set(`${lane} runs ${text}`, entry);
      else if (kind === "apc-end") open.delete(`${lane} runs ${text}`);
      else if (kind === "irql") open.set(~lane, entry);
      else if (kind !== "end") open.set(lane, entry);
      else for (const key of [lane, ~lane]) open.delete(key);
    }
    const openers = new Set(open.values());
    const kept = old.filter((entry) => openers.has(entry)).slice(-MOST_EVENTS / 4);
    this.dropped += old.length - kept.length;
    this.entries = kept.concat(this.entries.slice(old.length));
    this.beginEpoch();
  }

  private beginEpoch(): void {
    this.epoch = ++lastEpoch;
    this.sites = new Table();
    this.texts = new Table();
  }
}
