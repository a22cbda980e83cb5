import type { StateDigest } from "./state-digest";

/** For each agent, the locations that its steps use from some state on, up to the next barrier. */
export type Summary = (bigint | undefined)[];

/** What a completed part of the search tells the part above it. */
export interface Aftermath {
  readonly summary: Summary;
  /** The number of the oldest unfinished state that it leads back to. */
  readonly leadsBackTo: number;
  /** Whether it leads anywhere else. */
  readonly hasWayOut: boolean;
  /** How many runs it took. */
  readonly cost: number;
}

export class KnownState {
  /** Set once all that follows it has been searched. */
  summary: Summary | undefined = undefined;
  cost = 0;

  constructor(
    readonly low: number,
    readonly high: number,
    /** The summary speaks of objects by their identities, so it fits only a state that has the same ones. */
    public identities: number,
    /** Counts states in the order in which the search entered them. */
    public number: number,
    /** The agents whose next steps were not tried from it, because an equivalent schedule has them. */
    public asleep: readonly number[],
    public nextInBucket: KnownState | undefined,
  ) {}
}

/** The states that the search has been in. When it is full, only unfinished ones are kept, to notice cycles. */
export class StateTable {
  size = 0;
  private readonly buckets = new Map<number, KnownState>();

  constructor(private readonly capacity: number) {}

  find({ low, high }: StateDigest): KnownState | undefined {
    let state = this.buckets.get(bucketOf(low));
    while (state && (state.low !== low || state.high !== high)) state = state.nextInBucket;
    return state;
  }

  add({ low, high, identities }: StateDigest, number: number, asleep: readonly number[]): KnownState {
    const state = new KnownState(low, high, identities.low, number, asleep, this.buckets.get(bucketOf(low)));
    this.buckets.set(bucketOf(low), state);
    this.size++;
    return state;
  }

  finish(state: KnownState, summary: Summary, cost: number): void {
    state.summary = summary;
    state.cost = cost;
    if (this.size > this.capacity) this.remove(state);
  }

  private remove(state: KnownState): void {
    const bucket = bucketOf(state.low);
    let before = this.buckets.get(bucket);
    this.size--;
    if (before === state)
      return void (state.nextInBucket ? this.buckets.set(bucket, state.nextInBucket) : this.buckets.delete(bucket));
    while (before && before.nextInBucket !== state) before = before.nextInBucket;
    if (before) before.nextInBucket = state.nextInBucket;
  }
}

/** Small enough for the engine to keep unboxed. */
function bucketOf(low: number): number {
  return low >> 2;
}

export function addToSummary(summary: Summary, agent: number, bits: bigint): void {
  const known = summary[agent];
  const united = known === undefined || known === bits ? bits : known | bits;
  // Keeping the value that is there, or the one given, lets states share it.
  if (united !== known) summary[agent] = united === bits ? bits : united;
}
