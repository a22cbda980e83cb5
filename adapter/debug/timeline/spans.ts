import type { TimelineEvent } from "../requests";

/** A stretch of one lane, between two events given by their indexes. */
export interface Span {
  readonly kind: "running" | "ready" | "waiting" | "irql" | "lock" | "apc";
  readonly lane: number;
  readonly from: number;
  /** Undefined while it is open. */
  to: number | undefined;
}

/** A wake-up, at the index of its event. */
interface Arrow {
  readonly event: number;
  readonly fromLane: number;
  readonly toLane: number;
}

/** Turns a timeline's events into spans and arrows as they arrive. It imports no code, so that a view can use it. */
export class Spans {
  /** In the order of their beginnings. A span's text and location are those of the event that begins it. */
  readonly spans: Span[] = [];
  readonly arrows: Arrow[] = [];
  private readonly states = new Map<number, Span>();
  /** By lane, and then by what the span is about. */
  private readonly open = new Map<number, Map<string, Span>>();
  private running = -1;
  private count = 0;

  add(events: readonly TimelineEvent[]): void {
    for (const event of events) {
      this.take(event);
      this.count++;
    }
  }

  private take([kind, lane, , , , text, detail]: TimelineEvent): void {
    switch (kind) {
      case "wake":
        if (detail >= 0) this.arrows.push({ event: this.count, fromLane: detail, toLane: lane });
        return this.enter(lane, "ready");
      case "start":
        return this.enter(lane, "ready");
      case "run":
        if (this.running !== lane && this.states.get(this.running)?.kind === "running")
          this.enter(this.running, "ready");
        this.running = lane;
        return this.enter(lane, "running");
      case "block":
        return this.enter(lane, "waiting");
      case "end":
        for (const key of this.open.get(lane)?.keys() ?? []) this.replace(lane, key, undefined);
        return this.enter(lane, undefined);
      case "irql":
        return this.replace(lane, "irql", detail > 0 ? "irql" : undefined);
      case "acquire":
      case "release":
        return this.replace(lane, `lock ${detail}`, kind === "acquire" ? "lock" : undefined);
      case "apc":
      case "apc-end":
        return this.replace(lane, `apc ${text}`, kind === "apc" ? "apc" : undefined);
    }
  }

  private enter(lane: number, kind: Span["kind"] | undefined): void {
    if (this.states.get(lane)?.kind !== kind) this.swap(this.states, lane, lane, kind);
  }

  private replace(lane: number, key: string, kind: Span["kind"] | undefined): void {
    const spans = this.open.get(lane) ?? new Map<string, Span>();
    this.open.set(lane, spans);
    this.swap(spans, key, lane, kind);
  }

  private swap<Key>(spans: Map<Key, Span>, key: Key, lane: number, kind: Span["kind"] | undefined): void {
    const old = spans.get(key);
    if (old) old.to = this.count;
    if (!kind) return void spans.delete(key);
    const span = { kind, lane, from: this.count, to: undefined };
    this.spans.push(span);
    spans.set(key, span);
  }
}
