import { DispatcherObject } from "./dispatcher-object";
import { NtException } from "./exceptions";
import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import { beginInitializing } from "./object-checks";
import { Status } from "./status";

/** A count with no owner. Each satisfied wait takes one. */
export class Semaphore extends DispatcherObject {
  limit = 0;

  get typeName(): string {
    return "KSEMAPHORE";
  }

  override get initializer(): string {
    return "KeInitializeSemaphore";
  }

  get isConsumed(): boolean {
    return true;
  }

  initialize(kernel: Kernel, count: number, limit: number): void {
    beginInitializing(kernel, this);
    this.signalState = count;
    this.limit = limit;
  }

  /** Returns the earlier count. */
  release(kernel: Kernel, adjustment: number, boost: number): number {
    kernel.synchronize(this, Use.Write);
    const previous = this.signalState;
    if (adjustment < 0 || previous + adjustment > this.limit) {
      throw new NtException(Status.SEMAPHORE_LIMIT_EXCEEDED, {
        rule: "semaphore-limit",
        cause: `${kernel.here().who} adds ${adjustment} to ${this.name}, whose count is ${previous} and whose limit is ${this.limit}.`,
        fix: "Release once for each item or each wait, or initialize the semaphore with a higher Limit. Adjustment is the third argument.",
        related: [{ note: `${this.name} was declared`, place: this.createdAt }],
      });
    }
    this.signalState += adjustment;
    this.wakeWaiters(kernel, boost);
    return previous;
  }

  protected describeState(): string {
    return `count ${this.signalState} of ${this.limit}${this.describeWaiters()}`;
  }
}
