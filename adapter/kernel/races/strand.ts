import { Incidental } from "../incidental";
import { epochOf, joinClocks, type VectorClock, withEpoch, ZERO_CLOCK } from "./vector-clock";

/** Carries the happens-before order from those who release to those who acquire. */
export class Channel extends Incidental {
  clock: VectorClock = ZERO_CLOCK;
  /** The last releaser's own epoch is kept beside the clock, so that a release copies nothing. */
  strandId = 0;
  epoch = 0;

  /** Whoever acquires this from now on also follows all who have released `other`. */
  absorb(other: Channel): void {
    this.clock = joinClocks(withEpoch(this.clock, this.strandId, this.epoch), other.clock);
    if (other.epoch === 0) return;
    this.strandId = other.strandId;
    this.epoch = other.epoch;
  }
}

/** A sequence of code whose accesses are in order among themselves: a thread, a DPC, an ISR or an APC. */
export class Strand {
  epoch = 1;
  /** Accesses after this epoch were made since the last kernel call, so an APC could have come before them. */
  sealed = 0;
  clock: VectorClock = ZERO_CLOCK;

  constructor(readonly id: number) {}

  /** Starts a new epoch, so that what follows is not covered by the releases so far. */
  seal(): void {
    this.sealed = this.epoch++;
  }

  follows(strandId: number, epoch: number): boolean {
    return strandId === this.id || epochOf(this.clock, strandId) >= epoch;
  }

  /** Orders this strand after what `other` did up to `epoch`. */
  follow(other: Strand, epoch: number = other.epoch): void {
    this.clock = withEpoch(joinClocks(this.clock, other.clock), other.id, epoch);
  }

  acquire(channel: Channel): void {
    if (channel.epoch === 0) return;
    this.clock = joinClocks(this.clock, channel.clock);
    if (channel.strandId !== this.id) this.clock = withEpoch(this.clock, channel.strandId, channel.epoch);
  }

  release(channel: Channel): void {
    const earlier =
      channel.strandId === this.id ? channel.clock : withEpoch(channel.clock, channel.strandId, channel.epoch);
    this.publish(channel, joinClocks(earlier, this.clock));
  }

  acquireAndRelease(channel: Channel): void {
    this.acquire(channel);
    this.publish(channel, this.clock);
  }

  private publish(channel: Channel, clock: VectorClock): void {
    channel.clock = clock;
    channel.strandId = this.id;
    channel.epoch = this.epoch;
  }
}
