import { Use } from "../kernel/footprint";
import { epochOf, joinClocks, type VectorClock, withEpoch, ZERO_CLOCK } from "../kernel/races/vector-clock";
import { MARK_WORDS, type Shapes, type ShapesOfStep } from "./shapes";
import { conflict, type OpenAccess, type Step, type Touch } from "./step";

interface Mention {
  readonly index: number;
  readonly touch: Touch;
  readonly previous: Mention | undefined;
  /** The latest one up to here that is no read. */
  lastChange: Mention | undefined;
}

/** Where an agent stands. */
interface Standing {
  /** What must come before its next step. */
  readonly clock: VectorClock;
  /** The indexes of its last step, and of those that have woken it since. */
  readonly latest: readonly number[];
  readonly open: readonly OpenAccess[];
}

const AT_THE_START: Standing = { clock: ZERO_CLOCK, latest: [], open: [] };

interface Entry {
  readonly step: Step;
  /** The agents that it started or woke. */
  readonly enabled: readonly number[];
  shapes: ShapesOfStep | undefined;
  /** The indexes of the steps that it follows directly. */
  readonly predecessors: readonly number[];
  /** For each agent, 1 + the index of its last step that must come before this one, or is this one. */
  readonly clock: VectorClock;
  /** What `pop` puts back: the standing of the step's agent, and then of those that it enabled. */
  readonly before: readonly Standing[];
  readonly floorBefore: number;
}

/** An earlier step that conflicts with the one being placed. */
interface Conflict {
  readonly index: number;
  readonly isOverGuard: boolean;
  /** The later step could not have been taken before it. */
  readonly isImpossible: boolean;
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
  private readonly standings: Standing[] = [];

  constructor(private readonly shapes: Shapes) {}

  get length(): number {
    return this.entries.length;
  }

  stepAt(index: number): Step {
    return this.entries[index].step;
  }

  shapesAt(index: number): ShapesOfStep {
    const entry = this.entries[index];
    return (entry.shapes ??= this.shapes.of(entry.step, entry.enabled));
  }

  /** For each step since the last barrier, a set of marks: what it has changed, or any step that must follow it. */
  changesFromEachStep(): Int32Array {
    const marks = new Int32Array(this.length * MARK_WORDS);
    for (let index = this.length - 1; index >= this.floor; index--) {
      const { predecessors } = this.entries[index];
      const { changes } = this.shapesAt(index).whole;
      for (let word = 0; word < MARK_WORDS; word++) {
        const changed = (marks[index * MARK_WORDS + word] |= changes[word]);
        for (const predecessor of predecessors) marks[predecessor * MARK_WORDS + word] |= changed;
      }
    }
    return marks;
  }

  /** What must come before an agent's next step. */
  clockOf(agent: number): VectorClock {
    return this.standingOf(agent).clock;
  }

  openAccessesOf(agent: number): readonly OpenAccess[] {
    return this.standingOf(agent).open;
  }

  precedes(index: number, clock: VectorClock): boolean {
    return epochOf(clock, this.entries[index].step.agent) > index;
  }

  /** Where a step would stand if it came next. */
  place(step: Step): Placement {
    let { clock, latest: predecessors } = this.standingOf(step.agent);
    const conflicts = step.isBarrier ? [] : this.conflictsOf(step, clock);
    const races: number[] = [];
    for (let next = 0; next < conflicts.length;) {
      const { index } = conflicts[next];
      let [isOverGuard, isImpossible] = [false, false];
      for (; next < conflicts.length && conflicts[next].index === index; next++) {
        isOverGuard ||= conflicts[next].isOverGuard;
        isImpossible ||= conflicts[next].isImpossible;
      }
      const isDirect = !this.precedes(index, clock);
      if ((isDirect || isOverGuard) && !isImpossible) races.push(index);
      if (!isDirect) continue;
      clock = joinClocks(clock, this.entries[index].clock);
      predecessors = [...predecessors, index];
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
  push(step: Step, { clock: placed, predecessors }: Placement, enabled: readonly number[]): void {
    const index = this.entries.length;
    const clock = withEpoch(placed, step.agent, index + 1);
    const before = [this.standingOf(step.agent)];
    this.entries.push({ step, enabled, shapes: undefined, predecessors, clock, before, floorBefore: this.floor });
    this.standings[step.agent] = { clock, latest: [index], open: step.open };
    for (const agent of enabled) {
      const standing = this.standingOf(agent);
      before.push(standing);
      this.standings[agent] = {
        clock: joinClocks(standing.clock, clock),
        latest: [...standing.latest, index],
        open: standing.open,
      };
    }
    if (step.isBarrier) this.floor = index + 1;
    for (const touch of step.touches) {
      const previous = this.mentions.get(touch.location);
      const mention: Mention = { index, touch, previous, lastChange: previous?.lastChange };
      if (touch.use !== Use.Read) mention.lastChange = mention;
      this.mentions.set(touch.location, mention);
    }
  }

  pop(): void {
    const { step, enabled, before, floorBefore } = this.entries.pop() as Entry;
    for (let index = enabled.length - 1; index >= 0; index--) this.standings[enabled[index]] = before[index + 1];
    this.standings[step.agent] = before[0];
    this.floor = floorBefore;
    for (const { location } of step.touches) this.mentions.set(location, this.mentions.get(location)?.previous);
  }

  private standingOf(agent: number): Standing {
    return this.standings[agent] ?? AT_THE_START;
  }

  /** Those that do not come before `clock` anyway, latest first. One that conflicts in two places is listed twice. */
  private conflictsOf(step: Step, clock: VectorClock): Conflict[] {
    const conflicts: Conflict[] = [];
    for (const touch of step.touches) {
      let mention = this.nextConflict(this.mentions.get(touch.location), touch);
      for (; mention; mention = this.nextConflict(mention.previous, touch)) {
        const { index, touch: earlier } = mention;
        const isOrdered = this.precedes(index, clock);
        if (!isOrdered)
          conflicts.push({ index, isOverGuard: touch.guarded, isImpossible: touch.needed && earlier.wasClosed });
        // A write hides what lies before it, unless the step was waiting for it and so cannot change places with it.
        if (earlier.use === Use.Write && (isOrdered || !touch.guarded)) break;
      }
    }
    return conflicts.length > 1 ? conflicts.sort((a, b) => b.index - a.index) : conflicts;
  }

  private nextConflict(from: Mention | undefined, { use }: Touch): Mention | undefined {
    let mention = use === Use.Read ? from?.lastChange : from;
    while (mention && mention.index >= this.floor && !conflict(mention.touch.use, use)) mention = mention.previous;
    return mention && mention.index >= this.floor ? mention : undefined;
  }
}
