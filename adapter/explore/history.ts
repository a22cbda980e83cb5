import { Use } from "../kernel/footprint";
import { epochOf, joinClocks, type VectorClock, withEpoch, ZERO_CLOCK } from "../kernel/races/vector-clock";
import { MARK_WORDS, type ShapesOfStep } from "./shapes";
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
  readonly shapes: ShapesOfStep;
  /** The indexes of the steps that it follows directly. */
  readonly predecessors: readonly number[];
  /** For each agent, 1 + the index of its last step that must come before this one, or is this one. */
  readonly clock: VectorClock;
  /** What `pop` puts back. */
  readonly agentsBefore: readonly (readonly [
    agent: number,
    clock: VectorClock,
    latest: readonly number[] | undefined,
  ])[];
  readonly openBefore: OpenAccesses | undefined;
  readonly floorBefore: number;
}

export interface Placement {
  readonly clock: VectorClock;
  readonly predecessors: readonly number[];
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
  /** For each agent: its last step, and those that have woken it since. */
  private readonly latest: (readonly number[] | undefined)[] = [];
  private readonly open: (OpenAccesses | undefined)[] = [];

  get length(): number {
    return this.entries.length;
  }

  stepAt(index: number): Step {
    return this.entries[index].step;
  }

  shapesAt(index: number): ShapesOfStep {
    return this.entries[index].shapes;
  }

  /** For each step since the last barrier, a set of marks: what it has changed, or any step that must follow it. */
  changesFromEachStep(): Int32Array {
    const marks = new Int32Array(this.length * MARK_WORDS);
    for (let index = this.length - 1; index >= this.floor; index--) {
      const { shapes, predecessors } = this.entries[index];
      for (let word = 0; word < MARK_WORDS; word++) {
        const changed = (marks[index * MARK_WORDS + word] |= shapes.whole.changes[word]);
        for (const predecessor of predecessors) marks[predecessor * MARK_WORDS + word] |= changed;
      }
    }
    return marks;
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
    if (step.isBarrier) return { clock: own, predecessors: [], races: [] };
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
    const predecessors = [...(this.latest[step.agent] ?? [])];
    for (const index of [...conflicting].sort((a, b) => b - a)) {
      const isDirect = !this.precedes(index, clock);
      if ((isDirect || guarded.has(index)) && !impossible.has(index)) races.push(index);
      if (!isDirect) continue;
      clock = joinClocks(clock, this.entries[index].clock);
      predecessors.push(index);
    }
    return { clock, predecessors, races };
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
  push(step: Step, shapes: ShapesOfStep, { clock: placed, predecessors }: Placement, enabled: readonly number[]): void {
    const index = this.entries.length;
    const clock = withEpoch(placed, step.agent, index + 1);
    const agentsBefore = [step.agent, ...enabled].map(
      (agent) => [agent, this.clockOf(agent), this.latest[agent]] as const,
    );
    this.entries.push({
      step,
      shapes,
      predecessors,
      clock,
      agentsBefore,
      openBefore: this.open[step.agent],
      floorBefore: this.floor,
    });
    for (const [agent, before, latest = []] of agentsBefore) {
      this.clocks[agent] = agent === step.agent ? clock : joinClocks(before, clock);
      this.latest[agent] = agent === step.agent ? [index] : [...latest, index];
    }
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
    const { step, agentsBefore, openBefore, floorBefore } = this.entries.pop() as Entry;
    for (const [agent, clock, latest] of agentsBefore) {
      this.clocks[agent] = clock;
      this.latest[agent] = latest;
    }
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
