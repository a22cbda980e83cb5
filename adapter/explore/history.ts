import { Use } from "../kernel/footprint";
import { epochOf, joinClocks, type VectorClock, withEpoch, ZERO_CLOCK } from "../kernel/races/vector-clock";
import { conflict, type OpenAccesses, type Step, type Touch } from "./step";

interface Mention {
  readonly index: number;
  readonly touch: Touch;
  readonly previous: Mention | undefined;
  /** The latest one up to here that is no read. */
  lastChange: Mention | undefined;
}

interface Entry {
  readonly step: Step;
  /** For each agent, 1 + the index of its last step that must come before this one, or is this one. */
  readonly clock: VectorClock;
  /** What `pop` puts back. */
  readonly clocksBefore: readonly (readonly [agent: number, clock: VectorClock])[];
  readonly openBefore: OpenAccesses | undefined;
  readonly floorBefore: number;
}

export interface Placement {
  readonly clock: VectorClock;
  /** The indexes of the earlier steps that it might have come before, with another result. */
  readonly races: readonly number[];
}

/** The steps of the current schedule, and which of them must come before which. */
export class History {
  /** Steps below this index lie before the last barrier. */
  floor = 0;
  private readonly entries: Entry[] = [];
  private readonly mentions = new Map<number, Mention | undefined>();
  private readonly clocks: VectorClock[] = [];
  private readonly open: (OpenAccesses | undefined)[] = [];

  get length(): number {
    return this.entries.length;
  }

  stepAt(index: number): Step {
    return this.entries[index].step;
  }

  /** What must come before an agent's next step. */
  clockOf(agent: number): VectorClock {
    return this.clocks[agent] ?? ZERO_CLOCK;
  }

  openAccessesOf(agent: number): OpenAccesses | undefined {
    return this.open[agent];
  }

  precedes(index: number, clock: VectorClock): boolean {
    return epochOf(clock, this.entries[index].step.agent) > index;
  }

  /** Where a step would stand if it came next. */
  place(step: Step): Placement {
    const own = this.clockOf(step.agent);
    if (step.isBarrier) return { clock: own, races: [] };
    const conflicting = new Set<number>();
    const impossible = new Set<number>();
    const guarded = new Set<number>();
    for (const touch of step.touches.values()) {
      for (let mention = this.nextConflict(this.mentions.get(touch.location), touch); mention;) {
        const { index } = mention;
        const isWrite = mention.touch.use === Use.Write;
        if (this.precedes(index, own)) {
          if (isWrite) break;
        } else {
          conflicting.add(index);
          if (touch.needed && mention.touch.wasClosed) impossible.add(index);
          if (touch.guarded) guarded.add(index);
          // A write hides what lies before it, unless the step was waiting for it and so cannot change places with it.
          else if (isWrite) break;
        }
        mention = this.nextConflict(mention.previous, touch);
      }
    }
    let clock = own;
    const races: number[] = [];
    for (const index of [...conflicting].sort((a, b) => b - a)) {
      const isDirect = !this.precedes(index, clock);
      if ((isDirect || guarded.has(index)) && !impossible.has(index)) races.push(index);
      if (isDirect) clock = joinClocks(clock, this.entries[index].clock);
    }
    return { clock, races };
  }

  /**
   * Of the steps after `index` that need not follow it: the agents that could go first. A step at the end, given by its
   * agent and clock, counts among them.
   */
  initialsAfter(index: number, last?: { readonly agent: number; readonly clock: VectorClock }): number[] {
    const firstSteps: number[] = [];
    const seen = new Set<number>();
    const initials: number[] = [];
    const isInitial = (clock: VectorClock): boolean => !firstSteps.some((first) => this.precedes(first, clock));
    for (let later = index + 1; later < this.entries.length; later++) {
      const { step, clock } = this.entries[later];
      if (seen.has(step.agent) || this.precedes(index, clock)) continue;
      if (isInitial(clock)) initials.push(step.agent);
      seen.add(step.agent);
      firstSteps.push(later);
    }
    if (last && isInitial(last.clock)) initials.push(last.agent);
    return initials;
  }

  /** `enabled` are the agents that the step started or woke. */
  push(step: Step, placed: VectorClock, enabled: readonly number[]): void {
    const index = this.entries.length;
    const clock = withEpoch(placed, step.agent, index + 1);
    const clocksBefore = [step.agent, ...enabled].map((agent) => [agent, this.clockOf(agent)] as const);
    this.entries.push({ step, clock, clocksBefore, openBefore: this.open[step.agent], floorBefore: this.floor });
    for (const [agent, before] of clocksBefore) this.clocks[agent] = joinClocks(before, clock);
    this.open[step.agent] = step.open;
    if (step.isBarrier) this.floor = index + 1;
    for (const touch of step.touches.values()) {
      const previous = this.mentions.get(touch.location);
      const mention: Mention = { index, touch, previous, lastChange: previous?.lastChange };
      if (touch.use !== Use.Read) mention.lastChange = mention;
      this.mentions.set(touch.location, mention);
    }
  }

  pop(): void {
    const { step, clocksBefore, openBefore, floorBefore } = this.entries.pop() as Entry;
    for (const [agent, clock] of clocksBefore) this.clocks[agent] = clock;
    this.open[step.agent] = openBefore;
    this.floor = floorBefore;
    for (const location of step.touches.keys()) this.mentions.set(location, this.mentions.get(location)?.previous);
  }

  private nextConflict(from: Mention | undefined, { use }: Touch): Mention | undefined {
    let mention = use === Use.Read ? from?.lastChange : from;
    while (mention && mention.index >= this.floor && !conflict(mention.touch.use, use)) mention = mention.previous;
    return mention && mention.index >= this.floor ? mention : undefined;
  }
}
