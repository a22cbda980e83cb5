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
import { EventStore } from "./event-store";

const MOST_EVENTS = 400_000;
const EVENTS_PER_UPDATE = 50_000;
const LONGEST_TEXT = 200;

/** Epochs differ between timelines too, so that a client notices a restart. */
let lastEpoch = 0;

/** What each context did over a run, in bounded memory. It holds nothing of the kernel that it recorded. */
export class Timeline {
  private readonly events = new EventStore();
  private readonly lanes: (Lane & { occupant: number })[] = [];
  /** By context id. */
  private readonly laneOf: number[] = [];
  private readonly sharedLanes = new Map<string, number[]>();
  private dropped = 0;
  private epoch = ++lastEpoch;

  /** `now` is the last point before the event. */
  record(event: KernelEvent, kernel: Kernel, now: Moment): void {
    const add = (
      kind: TimelineEventKind,
      { activity }: Context,
      text?: string,
      detail = threadIdOf(activity.id),
    ): void => {
      const site = (activity.frame ?? activity.lastFrame)?.site ?? activity.origin?.site;
      this.events.push(
        kind,
        this.laneOf[activity.id],
        now,
        kernel.clock.now,
        site,
        text && truncate(text, LONGEST_TEXT),
        detail,
      );
      if (this.events.length >= MOST_EVENTS) this.thinOut();
    };
    const { kind } = event;
    switch (kind) {
      case "call":
        return routineEntry(event.operation.name)?.irql && add(kind, event.context, formatCallBriefly(event.operation));
      case "acquire":
      case "release":
        return add(kind, event.context, event.lock.name, event.lock.serial);
      case "irql":
        return add(kind, event.context, irqlName(event.context.irql), event.context.irql);
      case "run": {
        const { thread, activity, irql } = event.context;
        add(kind, event.context);
        // A DPC or an ISR is given its IRQL after its start, and no event says so.
        if (!thread && !activity.frame && !activity.lastFrame) add("irql", event.context, irqlName(irql), irql);
        return;
      }
      case "block":
        return add(kind, event.context, describeState(event.context, kernel));
      case "wake":
        return add(kind, event.context, undefined, event.by ? this.laneOf[event.by.id] : -1);
      case "start":
        this.laneOf[event.context.id] = this.laneFor(event.context, kernel);
        return add(kind, event.context);
      case "end":
        return add(kind, event.context);
      case "apc":
      case "apc-end":
        return add(kind, event.context, event.name);
      case "output":
        return add(kind, kernel.current, event.line);
    }
  }

  /** Drops what comes after the point at which the kernel stands. */
  truncate(now: Moment, { scheduler }: Kernel): void {
    if (!this.events.dropAfter(now)) return;
    this.laneOf.length = scheduler.contexts.length;
    this.lanes.length = this.laneOf.reduce((most, lane) => Math.max(most, lane), 0) + 1;
    this.laneOf.forEach((lane, id) => (this.lanes[lane].occupant = id));
    for (const [name, lanes] of this.sharedLanes)
      this.sharedLanes.set(
        name,
        lanes.filter((lane) => lane < this.lanes.length),
      );
    this.epoch = ++lastEpoch;
  }

  since(
    given: TimelineCursor | undefined,
    locate: (site: Site) => SourceLocation,
    most = EVENTS_PER_UPDATE,
  ): TimelineUpdate {
    const { epoch, lanes, events } = this;
    const [sites, texts] = [events.sites.items, events.texts.items];
    const reset = given?.epoch !== epoch;
    const from = reset ? { events: 0, lanes: 0, locations: 0, texts: 0 } : given;
    const end = Math.min(from.events + most, events.length);
    return {
      reset,
      events: Array.from({ length: end - from.events }, (_, offset) => events.at(from.events + offset)),
      lanes: lanes.slice(from.lanes).map(({ name, kind }) => ({ name, kind })),
      locations: sites.slice(from.locations).map(locate),
      texts: texts.slice(from.texts),
      cursor: { epoch, events: end, lanes: lanes.length, locations: sites.length, texts: texts.length },
      more: end < events.length,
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
    const end = MOST_EVENTS / 2;
    // By lane, and then by lock, by APC, or under one key each for the state and the IRQL.
    const open = new Map<number, Map<number | string, number | undefined>>();
    for (let index = 0; index < end; index++) {
      const [kind, lane, , , , text, detail] = this.events.at(index);
      if (kind === "call" || kind === "output") continue;
      let openers = open.get(lane);
      if (!openers) open.set(lane, (openers = new Map()));
      if (kind === "acquire" || kind === "release") openers.set(detail, kind === "acquire" ? index : undefined);
      else if (kind === "apc" || kind === "apc-end") openers.set(~text, kind === "apc" ? index : undefined);
      else if (kind === "end") open.delete(lane);
      else openers.set(kind === "irql" ? "irql" : "state", index);
    }
    const indexes = [...open.values()].flatMap((openers) => [...openers.values()].flatMap((index) => index ?? []));
    const kept = indexes.sort((a, b) => a - b).slice(-end / 2);
    this.events.thinOut(end, kept);
    this.dropped += end - kept.length;
    this.epoch = ++lastEpoch;
  }
}
