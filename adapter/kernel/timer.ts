import { bugCheck } from "./bug-checks";
import { type Alarm, Deadline, describeDuration, type DueTime, UNITS_PER_MILLISECOND } from "./clock";
import { DispatcherObject } from "./dispatcher-object";
import type { Dpc } from "./dpc";
import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import type { Detail, KernelObject } from "./kernel-object";
import { beginInitializing } from "./object-checks";
import type { RelatedPlace, Violation } from "./outcome";
import type { Place } from "./place";

export class Timer extends DispatcherObject implements Alarm {
  isSynchronization = false;
  /** Present while it is armed. */
  deadline: Deadline | undefined = undefined;
  periodMilliseconds = 0;
  dpc: Dpc | undefined = undefined;
  /** Whose code set it. */
  driver: KernelObject | undefined = undefined;
  #setAt: Place | undefined;
  #cancelledAt: Place | undefined;

  get typeName(): string {
    return "KTIMER";
  }

  override get initializer(): string {
    return "KeInitializeTimer";
  }

  get isConsumed(): boolean {
    return this.isSynchronization;
  }

  get isPeriodic(): boolean {
    return this.periodMilliseconds > 0;
  }

  get hasEffect(): boolean {
    return this.dpc !== undefined || (this.waiters.length > 0 && this.signalState <= 0);
  }

  initialize(kernel: Kernel, isSynchronization: boolean): void {
    beginInitializing(kernel, this);
    this.isSynchronization = isSynchronization;
    this.signalState = 0;
  }

  /** Replaces any earlier setting. Returns whether there was one. */
  set(kernel: Kernel, dueTime: DueTime, periodMilliseconds: number, dpc: Dpc | undefined): boolean {
    const wasArmed = this.cancel(kernel);
    this.signalState = 0;
    this.periodMilliseconds = periodMilliseconds;
    this.dpc = dpc;
    this.driver = kernel.current.driver;
    this.#setAt = kernel.here();
    this.#cancelledAt = undefined;
    dpc?.attach(kernel, this);
    this.deadline = kernel.clock.deadlineFor(this, dueTime);
    if (kernel.clock.hasPassed(this.deadline)) this.expire(kernel);
    else kernel.clock.add(this.deadline, Use.Write);
    return wasArmed;
  }

  /** Leaves the signal, the waiters and a DPC that is already queued as they are. Returns whether it was armed. */
  cancel(kernel: Kernel): boolean {
    kernel.synchronize(this, Use.Write);
    if (!this.deadline) return false;
    kernel.clock.remove(this.deadline);
    this.#cancelledAt = kernel.here();
    this.disarm(kernel);
    return true;
  }

  expire(kernel: Kernel): void {
    const { dpc, deadline } = this;
    kernel.touch(this, Use.Write);
    this.signalState = 1;
    this.wakeWaiters(kernel, 0);
    if (this.isPeriodic && deadline) {
      // Periods that were missed do not add up.
      const period = this.periodMilliseconds * UNITS_PER_MILLISECOND;
      const due = deadline.due + period > kernel.clock.now ? deadline.due + period : kernel.clock.now + period;
      kernel.clock.add((this.deadline = new Deadline(this, due, undefined)), Use.Write);
    } else {
      this.disarm(kernel);
    }
    dpc?.insertForTimer(kernel, this, this.#setAt);
  }

  override history(): RelatedPlace[] {
    if (this.#cancelledAt) return [{ note: `${this.#cancelledAt.who} cancelled it`, place: this.#cancelledAt }];
    return this.#setAt ? [{ note: `${this.#setAt.who} set ${this.name}`, place: this.#setAt }] : [];
  }

  override details(): Detail[] {
    return [["DPC", this.dpc ?? "none"], ...super.details()];
  }

  override stillActive(region: string): Omit<Violation, "rule"> | undefined {
    if (!this.deadline) return super.stillActive(region);
    return {
      bugCheck: bugCheck("TIMER_OR_DPC_INVALID", [0, "a timer"], [this.name, "the object"], [region, "the memory"]),
      cause: `${this.name} is still armed, since ${this.#setAt}.`,
      fix: "Call KeCancelTimer first, and then KeFlushQueuedDpcs if the timer has a DPC.",
      related: this.history(),
    };
  }

  protected describeState(): string {
    const state = this.signalState > 0 ? "signaled" : "not signaled";
    const period = this.isPeriodic ? `, every ${this.periodMilliseconds} ms` : "";
    const setting = this.deadline ? `due at ${describeDuration(this.deadline.due)}${period}` : "not armed";
    return `${this.isSynchronization ? "synchronization" : "notification"} timer, ${state}, ${setting}${this.describeWaiters()}`;
  }

  private disarm(kernel: Kernel): void {
    this.deadline = undefined;
    this.dpc?.detach(kernel, this);
    this.dpc = undefined;
  }
}
