import type { Context } from "./context";
import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import { type Detail, KernelObject, runningKernel } from "./kernel-object";
import type { Violation } from "./outcome";
import { Status } from "./status";
import type { Wait } from "./wait";

/** What a thread can wait for. */
export abstract class DispatcherObject extends KernelObject {
  /** Signaled when above zero. */
  signalState = 0;
  /** In the order of their arrival. */
  readonly waiters: Wait[] = [];

  /** Whether a satisfied wait takes something away, so that waiters compete. */
  abstract get isConsumed(): boolean;

  /** The one context that a waiter depends on, if there is one. */
  get holder(): Context | undefined {
    return undefined;
  }

  override get isClosed(): boolean {
    return this.initialized && this.signalState <= 0;
  }

  /** Drivers should leave the header alone. It is here so that a scenario can start from a state far along. */
  get Header(): { SignalState: number } {
    const get = (): number => this.signalState;
    const set = (state: number): void => {
      runningKernel().touch(this, Use.Write);
      this.signalState = state | 0;
    };
    return Object.defineProperty({ SignalState: 0 }, "SignalState", { get, set, enumerable: true });
  }

  canSatisfy(_context: Context): boolean {
    return this.signalState > 0;
  }

  /** Raises a status if the context could not take it once more. */
  checkLimit(_context: Context): void {}

  /** Does what a satisfied wait does to the object. Returns STATUS_WAIT_0, or STATUS_ABANDONED_WAIT_0. */
  satisfy(_kernel: Kernel, _context: Context): number {
    if (this.isConsumed) this.signalState--;
    return Status.WAIT_0;
  }

  /** Hands the signal straight to waiters, before they run. Windows does not promise which one comes first. */
  wakeWaiters(kernel: Kernel, boost: number): void {
    while (this.signalState > 0 && this.waiters.length > 0) {
      const compete = this.isConsumed && this.signalState < this.waiters.length;
      this.waiters[compete ? kernel.choose(this.waiters.length) : 0].offer(kernel, this, boost);
    }
  }

  override details(): Detail[] {
    return [
      ["Signal state", this.signalState],
      ["Waiters", this.waiters.map((wait) => wait.context.name).join(", ") || "none"],
    ];
  }

  override stillActive(_region: string): Omit<Violation, "rule"> | undefined {
    if (this.waiters.length === 0) return undefined;
    const { context } = this.waiters[0];
    return {
      cause: `${context.name} is waiting on ${this.name} at ${context.place}.`,
      fix: "Wake the waiters, and wait until they are done with the object, before its memory goes.",
      related: [{ note: `${context.name} began to wait`, place: context.place }],
    };
  }

  protected describeWaiters(): string {
    if (this.waiters.length === 0) return "";
    const names = this.waiters.slice(0, 3).map((wait) => wait.context.name);
    const more = this.waiters.length - names.length;
    return `; waiting: ${names.join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
  }
}
