import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import type { ClockMove } from "./strategy";

/** All times are in units of 100 ns. */
export const UNITS_PER_MILLISECOND = 10_000;
export const TICK = 156_250;
/** The system time at boot: the start of 2025, counted from 1601. */
const BOOT_TIME = 133_801_632_000_000_000n;
/** The location that stands for the time and the pending deadlines. */
export const CLOCK = 0xc10c;

/** Negative is relative to now. Otherwise it is a system time. */
export type DueTime = number | bigint;

export interface Alarm {
  expire(kernel: Kernel): void;
  /** A periodic alarm does not keep a scenario from ending. */
  readonly isPeriodic: boolean;
  /** Whether expiring could wake or start anything. */
  readonly hasEffect: boolean;
}

export class Deadline {
  /** In interrupt time. Private, because states are compared by the time that is left. */
  #due: number;

  constructor(
    readonly alarm: Alarm,
    due: number,
    /** The system time that it stands for, if it was given as one. */
    readonly absolute: bigint | undefined,
  ) {
    this.#due = due;
  }

  get due(): number {
    return this.#due;
  }

  set due(due: number) {
    this.#due = due;
  }
}

/** Virtual time. It moves in whole ticks, when the scheduler is told to move it or a processor stalls. */
export class Clock {
  /** The interrupt time: since boot, as of the last tick. */
  now = 0;
  /** Time stalled away since that tick. */
  sinceTick = 0;
  /** The system time less the interrupt time. */
  offset = BOOT_TIME;
  /** Latest first, so that the next is popped. */
  readonly deadlines: Deadline[] = [];
  /** Counts the processors that timers have started DPCs on, to give those identities. */
  expiries = 0;

  constructor(private readonly kernel: Kernel) {}

  get hasDeadline(): boolean {
    return this.deadlines.length > 0;
  }

  get hasOneShot(): boolean {
    return this.deadlines.some(({ alarm }) => !alarm.isPeriodic);
  }

  get canWakeAnything(): boolean {
    return this.deadlines.some(({ alarm }) => alarm.hasEffect);
  }

  readInterruptTime(): bigint {
    this.kernel.notice("time");
    this.touch(Use.Read);
    return BigInt(this.now);
  }

  readSystemTime(): bigint {
    return this.readInterruptTime() + this.offset;
  }

  setSystemTime(time: bigint): void {
    this.kernel.notice("time");
    this.touch(Use.Write);
    this.offset = time - BigInt(this.now);
    for (const deadline of this.deadlines) this.follow(deadline);
    this.deadlines
      .reverse()
      .sort((a, b) => a.due - b.due)
      .reverse();
    this.expireDue();
  }

  /** A deadline that is not pending yet. */
  deadlineFor(alarm: Alarm, time: DueTime): Deadline {
    if (time < 0) return new Deadline(alarm, this.now - Number(time), undefined);
    const absolute = typeof time === "bigint" ? time : BigInt(Math.trunc(time));
    // A time before the boot is past whatever the clock says, unless the clock is set, which is noticed too.
    if (absolute >= BOOT_TIME) this.kernel.notice("time");
    const deadline = new Deadline(alarm, 0, absolute);
    this.follow(deadline);
    return deadline;
  }

  hasPassed(deadline: Deadline): boolean {
    this.touch(Use.Update);
    this.follow(deadline);
    return deadline.due <= this.now;
  }

  /** Equal deadlines expire in the order of this call. `use` is Write where that order can matter. */
  add(deadline: Deadline, use: Use): void {
    this.touch(use);
    // Dropping the part of a tick here lets states that differ only by earlier stalls count as the same.
    if (!this.hasDeadline) this.sinceTick = 0;
    this.deadlines.splice(this.firstAtOrBefore(deadline.due), 0, deadline);
  }

  remove(deadline: Deadline): void {
    this.touch(Use.Update);
    const index = this.deadlines.indexOf(deadline, this.firstAtOrBefore(deadline.due));
    if (index >= 0) this.deadlines.splice(index, 1);
  }

  advance(move: ClockMove): void {
    this.touch(Use.Write);
    const next = move === "jump" ? this.deadlines.at(-1)?.due : undefined;
    this.now = Math.max(Math.ceil((next ?? 0) / TICK) * TICK, this.now + TICK);
    this.sinceTick = 0;
    this.expireDue();
  }

  stall(duration: number): void {
    this.touch(this.hasDeadline || this.kernel.sensitivities?.time ? Use.Write : Use.Read);
    const total = this.sinceTick + duration;
    this.sinceTick = total % TICK;
    this.now += total - this.sinceTick;
    if (total >= TICK) this.expireDue();
  }

  private expireDue(): void {
    this.kernel.monitor?.record({ kind: "clock" });
    for (let next = this.deadlines.at(-1); next && next.due <= this.now; next = this.deadlines.at(-1)) {
      this.deadlines.pop();
      next.alarm.expire(this.kernel);
    }
  }

  private follow(deadline: Deadline): void {
    if (deadline.absolute !== undefined) deadline.due = Number(deadline.absolute - this.offset);
  }

  private firstAtOrBefore(due: number): number {
    let low = 0;
    let high = this.deadlines.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.deadlines[middle].due > due) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private touch(use: Use): void {
    this.kernel.footprint?.touch(CLOCK, use, false);
  }
}

export function describeDuration(units: number): string {
  const milliseconds = units / UNITS_PER_MILLISECOND;
  const [value, unit] =
    milliseconds >= 120_000
      ? [milliseconds / 60_000, "min"]
      : milliseconds >= 1000
        ? [milliseconds / 1000, "s"]
        : [milliseconds, "ms"];
  return `${Number(value.toFixed(4))} ${unit}`;
}

/** A positive time is absolute. One that is small was almost surely meant to be relative. */
export function warnIfPast(kernel: Kernel, time: DueTime, routine: string): void {
  if (time <= 0 || time >= kernel.clock.offset + BigInt(kernel.clock.now)) return;
  kernel.warn(
    `${routine} was given the time ${time}. A positive time is absolute, counted from the year 1601, and this one has ` +
      "passed, so it expires at once. A time from now is negative, as from WDF_REL_TIMEOUT_IN_MS.",
  );
}
