import { DispatcherObject } from "./dispatcher-object";
import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import { beginInitializing } from "./object-checks";
import type { RelatedPlace } from "./outcome";

/** A notification event wakes every waiter and stays set. A synchronization event is cleared by the wait it satisfies. */
export class Event extends DispatcherObject {
  isSynchronization = false;
  #lastChange: RelatedPlace | undefined;

  get typeName(): string {
    return "KEVENT";
  }

  override get initializer(): string {
    return "KeInitializeEvent";
  }

  get isConsumed(): boolean {
    return this.isSynchronization;
  }

  initialize(kernel: Kernel, isSynchronization: boolean, signaled: boolean): void {
    beginInitializing(kernel, this);
    this.isSynchronization = isSynchronization;
    this.signalState = signaled ? 1 : 0;
  }

  /** These three return the earlier state. */
  set(kernel: Kernel, boost: number): number {
    const previous = this.change(kernel, 1, "set");
    this.wakeWaiters(kernel, boost);
    return previous;
  }

  reset(kernel: Kernel): number {
    return this.change(kernel, 0, "cleared");
  }

  /** Reaches only those who are waiting at this very moment. */
  pulse(kernel: Kernel, boost: number): number {
    kernel.notice("waiters");
    const previous = this.change(kernel, 1, "pulsed");
    this.wakeWaiters(kernel, boost);
    this.signalState = 0;
    return previous;
  }

  override history(): RelatedPlace[] {
    return this.#lastChange ? [this.#lastChange] : [];
  }

  protected describeState(): string {
    const type = this.isSynchronization ? "synchronization" : "notification";
    return `${type} event, ${this.signalState > 0 ? "signaled" : "not signaled"}${this.describeWaiters()}`;
  }

  private change(kernel: Kernel, state: number, verb: "set" | "cleared" | "pulsed"): number {
    kernel.synchronize(this, Use.Write);
    const place = kernel.here();
    this.#lastChange = { note: `${place.who} last ${verb} it`, place };
    const previous = this.signalState;
    this.signalState = state;
    return previous;
  }
}
