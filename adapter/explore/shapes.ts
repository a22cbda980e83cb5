import { Use } from "../kernel/footprint";
import { mixHigh, mixLow } from "../kernel/hashing";
import { conflict, type Step, type Touch } from "./step";

/** A set of marks is this many 32-bit words. Agents and locations beyond that get no mark, which is merely less precise. */
export const MARK_WORDS = 4;

/** Verdicts are remembered for pairs among this many shapes, since they take the square of it in memory. */
const MOST_REMEMBERED = 4096;

const enum Verdict {
  Unknown,
  Races,
  Commutes,
}

/**
 * A footprint that many steps share. Marks stand for agents and kernel locations: a step with a mark in `uses` must
 * follow an earlier one that has it in `changes`.
 */
export class Shape {
  private byLocation: Map<number, Touch> | undefined = undefined;
  private verdicts = new Uint8Array(0);

  constructor(
    readonly id: number,
    /** Undefined for the shape that stands for any step at all. */
    readonly agent: number | undefined,
    private readonly touches: readonly Touch[],
    /** The marks of what it has to follow, as far as that rules out a race of its own. */
    readonly follows: Int32Array,
    readonly uses: Int32Array,
    readonly changes: Int32Array,
  ) {}

  /** Whether a later step of that shape might have come before this one, with another result. */
  racesWith(later: Shape): boolean {
    if (Math.max(this.id, later.id) >= MOST_REMEMBERED) return this.judge(later) === Verdict.Races;
    if (later.id >= this.verdicts.length) {
      const verdicts = new Uint8Array(later.id * 2 + 16);
      verdicts.set(this.verdicts);
      this.verdicts = verdicts;
    }
    return (this.verdicts[later.id] ||= this.judge(later)) === Verdict.Races;
  }

  private judge(later: Shape): Verdict {
    if (later.agent === undefined) return Verdict.Races;
    const touches = (this.byLocation ??= new Map(this.touches.map((touch) => [touch.location, touch])));
    let verdict = Verdict.Commutes;
    for (const { location, use, needed } of later.touches) {
      const own = touches.get(location);
      if (!own || !conflict(own.use, use)) continue;
      if (needed && own.wasClosed) return Verdict.Commutes;
      verdict = Verdict.Races;
    }
    return verdict;
  }
}

/** A step's shapes. A step that waits can race past the changes that it waited for, so that part stands by itself. */
export interface ShapesOfStep {
  readonly whole: Shape;
  readonly waiting: Shape | undefined;
}

/** The shapes of one search. */
export class Shapes {
  readonly byId: Shape[] = [];
  readonly anyStep = this.add(undefined, [], noMarks(), noMarks(), noMarks());
  private readonly byDigest = new Map<number, ShapesOfStep>();
  /** Locations are 32-bit numbers, so agents are keyed beyond them. */
  private readonly marks = new Map<number, number>();

  /** `enabled` are the agents that the step started or woke. */
  of(step: Step, enabled: readonly number[]): ShapesOfStep {
    let [low, high] = [step.agent, step.agent];
    for (const { location, use, guarded, needed, wasClosed } of step.touches) {
      const flags = use * 8 + Number(guarded) * 4 + Number(needed) * 2 + Number(wasClosed);
      low = mixLow(mixLow(low, location), flags);
      high = mixHigh(mixHigh(high, location), flags);
    }
    for (const agent of enabled) low = mixLow(low, agent);
    const digest = (high >>> 11) * 2 ** 32 + (low >>> 0);
    let shapes = this.byDigest.get(digest);
    if (!shapes) this.byDigest.set(digest, (shapes = this.describe(step, enabled)));
    return shapes;
  }

  private describe(step: Step, enabled: readonly number[]): ShapesOfStep {
    const { touches } = step;
    const own = agentKey(step.agent);
    const ordering = touches.filter(({ isKernelState }) => isKernelState);
    const guarded = touches.filter((touch) => touch.guarded);
    const locations = (some: Touch[]): number[] => some.map(({ location }) => location);
    const self = this.marksOf([own]);
    const uses = this.marksOf([own, ...locations(ordering)]);
    const changes = this.marksOf([
      own,
      ...enabled.map(agentKey),
      ...locations(ordering.filter(({ use }) => use === Use.Write)),
    ]);
    // A change to what the step waits for is judged by the waiting part alone.
    const whole = this.add(step.agent, step.touches, this.marksOf([own, ...locations(guarded)]), uses, changes);
    if (guarded.length === 0) return { whole, waiting: undefined };
    return { whole, waiting: this.add(step.agent, guarded, self, self, noMarks()) };
  }

  private add(
    agent: number | undefined,
    touches: readonly Touch[],
    ...marks: [Int32Array, Int32Array, Int32Array]
  ): Shape {
    const shape = new Shape(this.byId.length, agent, touches, ...marks);
    this.byId.push(shape);
    return shape;
  }

  private marksOf(keys: readonly number[]): Int32Array {
    const words = noMarks();
    for (const key of keys) {
      if (!this.marks.has(key) && this.marks.size < MARK_WORDS * 32) this.marks.set(key, this.marks.size);
      const mark = this.marks.get(key);
      if (mark !== undefined) words[mark >> 5] |= 1 << mark;
    }
    return words;
  }
}

function agentKey(agent: number): number {
  return 2 ** 32 + agent;
}

function noMarks(): Int32Array {
  return new Int32Array(MARK_WORDS);
}
