import type { StateDigest } from "./state-digest";
import type { Summary } from "./summary";

/** Estimates, on the high side. */
const BYTES_PER_STATE = 250;
const BYTES_PER_NUMBER = 12;

/** What a completed part of the search tells the part above it. */
export interface Aftermath {
  readonly summary: Summary;
  /** The number of the oldest unfinished state that it leads back to. */
  readonly leadsBackTo: number;
  /** Whether it leads anywhere else. */
  readonly hasWayOut: boolean;
}

export class KnownState {
  /** Set once all that follows it has been searched. */
  summary: Summary | undefined = undefined;

  constructor(
    readonly low: number,
    readonly high: number,
    /** The summary speaks of objects by their identities, so it fits only a state that has the same ones. */
    readonly identities: number,
    /** Counts states in the order in which the search entered them. */
    readonly number: number,
    /** The agents whose next steps were not tried from it, because an equivalent schedule has them. */
    readonly asleep: readonly number[],
    public nextInBucket: KnownState | undefined,
  ) {}
}

/** The states that the search has been in. When it is full, only unfinished ones are kept, to notice cycles. */
export class StateTable {
  size = 0;
  private bytes = 0;
  private readonly buckets = new Map<number, KnownState>();

  constructor(private readonly mostBytes: number) {}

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

  finish(state: KnownState, summary: Summary): void {
    state.summary = summary;
    const bytes = BYTES_PER_STATE + summary.length * BYTES_PER_NUMBER;
    if (this.bytes + bytes > this.mostBytes) this.remove(state);
    else this.bytes += bytes;
  }

  remove(state: KnownState): void {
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
