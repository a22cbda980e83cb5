import { bugCheck } from "./bug-checks";
import type { Context } from "./context";
import { DispatcherObject } from "./dispatcher-object";
import { NtException } from "./exceptions";
import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import type { Detail } from "./kernel-object";
import { heldEntry, type Lock, noteAcquired, noteReleased, stillHeld } from "./lock";
import type { OrderEdge } from "./lock-order";
import { beginInitializing } from "./object-checks";
import type { RelatedPlace, Violation } from "./outcome";
import { Status } from "./status";

const MINLONG = -0x80000000;
const RELEASE_BOOST = 1;

/** Owned by one thread at a time, recursively. Its signal state is 1 less the number of acquisitions. */
export class Mutex extends DispatcherObject implements Lock {
  owner: Context | undefined = undefined;
  level = 0;
  /** An application's mutex. It leaves APCs on, and its owner may end without releasing it. */
  isMutant = false;
  abandoned = false;
  readonly takenBefore: OrderEdge[] = [];

  get typeName(): string {
    return this.isMutant ? "KMUTANT" : "KMUTEX";
  }

  override get initializer(): string {
    return "KeInitializeMutex";
  }

  get isConsumed(): boolean {
    return true;
  }

  override get holder(): Context | undefined {
    return this.owner;
  }

  get holders(): Context[] {
    return this.owner ? [this.owner] : [];
  }

  get count(): number {
    return 1 - this.signalState;
  }

  initialize(kernel: Kernel, level: number): void {
    beginInitializing(kernel, this);
    this.signalState = 1;
    this.level = level;
  }

  override canSatisfy(context: Context): boolean {
    return this.signalState > 0 || this.owner === context;
  }

  override checkLimit(context: Context): void {
    if (this.signalState === MINLONG) {
      throw new NtException(Status.MUTANT_LIMIT_EXCEEDED, {
        rule: "mutex-limit",
        cause: `${context.name} acquires ${this.name} once more than its count can hold. It first took it at ${this.history()[0]?.place}.`,
        fix: "Release the mutex once for each acquisition.",
        related: this.history(),
      });
    }
  }

  override satisfy(kernel: Kernel, context: Context): number {
    this.checkLimit(context);
    this.signalState--;
    if (this.owner) return Status.WAIT_0;
    this.owner = context;
    if (!this.isMutant) context.criticalDepth++;
    noteAcquired(kernel, context, this);
    const status = this.abandoned ? Status.ABANDONED : Status.WAIT_0;
    this.abandoned = false;
    return status;
  }

  /** Returns the signal state before the call, so 0 means that the mutex is now given up. */
  release(kernel: Kernel): number {
    const context = kernel.current;
    kernel.synchronize(this, Use.Write);
    if (this.owner !== context) throw this.notOwned(context);
    const previous = this.signalState++;
    if (previous === 0) this.giveUp(kernel, context);
    return previous;
  }

  /** The owner of a mutant is ending. */
  abandon(kernel: Kernel): void {
    kernel.synchronize(this, Use.Write);
    this.signalState = 1;
    this.abandoned = true;
    this.giveUp(kernel, kernel.current);
  }

  /** On the nt4 kernel, a thread may not ask for a lower Level than one that it owns. Level 0 stays out of it. */
  checkLevel(kernel: Kernel): void {
    if (kernel.options.profile !== "nt4" || this.level === 0 || kernel.ignores("mutex-level")) return;
    const context = kernel.current;
    const higher = ownedMutexes(context).findLast((mutex) => mutex.level > this.level);
    if (!higher) return;
    kernel.fail({
      rule: "mutex-level",
      bugCheck: bugCheck(
        "MUTEX_LEVEL_NUMBER_VIOLATION",
        [higher.level, "the thread's Level"],
        [this.level, "the requested Level"],
      ),
      cause:
        `${context.name} asks for ${this.name}, of Level ${this.level}, while it owns ${higher.name}, of Level ` +
        `${higher.level}, taken at ${higher.history()[0].place}.`,
      fix: "Acquire mutexes in ascending order of their Levels.",
      related: higher.history(),
    });
  }

  /** Where its owner took it. */
  override history(): RelatedPlace[] {
    const place = this.owner && heldEntry(this.owner, this)?.place;
    return place ? [{ note: `${this.owner?.name} took ${this.name}`, place }] : [];
  }

  override details(): Detail[] {
    return [["Owner", this.owner?.name ?? "none"], ["Count", this.count], ["Level", this.level], ...super.details()];
  }

  override stillActive(region: string): Omit<Violation, "rule"> | undefined {
    return stillHeld(this) ?? super.stillActive(region);
  }

  protected describeState(): string {
    if (!this.owner) return this.abandoned ? "abandoned" : "free";
    return `owned by ${this.owner.name}${this.count > 1 ? ` ×${this.count}` : ""}${this.describeWaiters()}`;
  }

  private giveUp(kernel: Kernel, owner: Context): void {
    this.owner = undefined;
    if (!this.isMutant) owner.criticalDepth--;
    noteReleased(kernel, owner, this);
    this.wakeWaiters(kernel, RELEASE_BOOST);
  }

  private notOwned(context: Context): NtException {
    const state = this.owner ? `${this.owner.name} owns it, since ${this.history()[0].place}` : "nobody owns it";
    return new NtException(this.abandoned ? Status.ABANDONED : Status.MUTANT_NOT_OWNED, {
      rule: "mutex-not-owned",
      cause: `${context.place.who} releases ${this.name}, but ${state}.`,
      fix: this.owner
        ? "Release a mutex in the thread that acquired it. To signal from one thread to another, use an event or a semaphore."
        : "Release once for each wait that acquired it. A wait that returns STATUS_TIMEOUT has not, though NT_SUCCESS is true.",
      related: this.history(),
    });
  }
}

/** The kernel mutexes that a context owns, in the order in which it took them. */
export function ownedMutexes(context: Context): Mutex[] {
  return context.held.flatMap(({ lock }) => (lock instanceof Mutex && !lock.isMutant ? [lock] : []));
}
