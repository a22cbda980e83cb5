import { deliverKernelApcs } from "./apc";
import { verifierStop } from "./bug-checks";
import type { Resumable } from "./code";
import type { Blockage, Context, Guard } from "./context";
import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import { type Detail, KernelObject } from "./kernel-object";
import { heldEntry, type Lock, noteAcquired, noteReleased, stillHeld } from "./lock";
import { checkLockOrder, type OrderEdge } from "./lock-order";
import type { RelatedPlace, Violation } from "./outcome";

class Contention implements Blockage {
  constructor(
    readonly verb: string,
    readonly lock: ExclusiveLock,
    readonly context: Context,
  ) {}

  get objects(): KernelObject[] {
    return [this.lock];
  }

  holdups(): { object: KernelObject; holder: Context }[] {
    return this.lock.holders.map((holder) => ({ object: this.lock, holder }));
  }

  /** Only a waiter in an Unsafe routine can have special APCs on. */
  interrupt(kernel: Kernel): void {
    kernel.touch(this.lock, Use.Write);
    this.lock.waiters.splice(this.lock.waiters.indexOf(this.context), 1);
    kernel.scheduler.ready(this.context);
  }
}

/** What spin locks, fast mutexes and guarded mutexes share: one holder, no recursion, and no wait object. */
export abstract class ExclusiveLock extends KernelObject implements Lock {
  owner: Context | undefined = undefined;
  readonly waiters: Context[] = [];
  readonly takenBefore: OrderEdge[] = [];

  /** "spinning on" or "waiting on". */
  protected abstract get verb(): string;

  /** Whether a release makes the first waiter the holder. Otherwise a waiter is woken to try again, and may lose. */
  protected get handsOff(): boolean {
    return false;
  }

  get holders(): Context[] {
    return this.owner ? [this.owner] : [];
  }

  override get isClosed(): boolean {
    return this.owner !== undefined;
  }

  guardFor(context: Context): Guard | undefined {
    if (!this.initialized || this.shadow.region?.endedAt) return undefined;
    return { objects: [this], blocks: this.owner !== undefined && this.owner !== context, needsAll: true };
  }

  *acquire(kernel: Kernel): Resumable {
    const context = kernel.current;
    if (this.owner === context) this.reportRecursion(kernel);
    checkLockOrder(kernel, this);
    while (this.owner !== context && !this.tryAcquire(kernel, false)) {
      kernel.touch(this, this.handsOff ? Use.Write : Use.Update);
      this.waiters.push(context);
      yield* kernel.scheduler.block(new Contention(this.verb, this, context));
      if (context.thread?.hasDeliverableApc) yield* deliverKernelApcs(kernel, "expectedly");
    }
  }

  /** A caller that learns of a failure is ordered after the holder's acquisition. One that just waits is not. */
  tryAcquire(kernel: Kernel, reportsFailure = true): boolean {
    if (this.owner) {
      if (reportsFailure) kernel.synchronize(this, Use.Read);
      else kernel.touch(this, Use.Read);
      return false;
    }
    kernel.synchronize(this, Use.Write);
    this.grant(kernel, kernel.current);
    return true;
  }

  release(kernel: Kernel): void {
    const context = kernel.current;
    kernel.synchronize(this, Use.Write);
    if (this.owner !== context) this.reportNotOwned(kernel);
    this.owner = undefined;
    noteReleased(kernel, context, this);
    if (this.waiters.length === 0) return;
    const [next] = this.waiters.splice(this.handsOff ? 0 : kernel.choose(this.waiters.length), 1);
    if (this.handsOff) {
      next.activity.strand.acquire(this.shadow.channel);
      this.grant(kernel, next);
    }
    kernel.scheduler.ready(next);
  }

  override history(): RelatedPlace[] {
    const place = this.owner && heldEntry(this.owner, this)?.place;
    return place ? [{ note: `${place.who} took ${this.name}`, place }] : [];
  }

  override details(): Detail[] {
    return [
      ["Owner", this.owner?.name ?? "none"],
      ["Waiters", this.waiters.map((waiter) => waiter.name).join(", ") || "none"],
    ];
  }

  override stillActive(_region: string): Omit<Violation, "rule"> | undefined {
    return stillHeld(this);
  }

  protected describeState(): string {
    const waiting = this.waiters.length > 0 ? `; waiting: ${this.waiters.map((waiter) => waiter.name).join(", ")}` : "";
    return `${this.owner ? `owned by ${this.owner.name}` : "free"}${waiting}`;
  }

  private grant(kernel: Kernel, context: Context): void {
    this.owner = context;
    noteAcquired(kernel, context, this);
  }

  private reportRecursion(kernel: Kernel): never {
    kernel.fail({
      rule: "recursive-lock",
      bugCheck: verifierStop(0x1000, "a lock is requested by its holder", [this.name, "the lock"]),
      cause:
        `${kernel.here().who} asks for ${this.name}, which it has held since ${this.history()[0].place}. ` +
        `A ${this.typeName} is not recursive, so it would wait for itself for good.`,
      fix: "Take the lock once, at the outer level, and call a variant of the inner routine that expects it to be held.",
      related: this.history(),
    });
  }

  private reportNotOwned(kernel: Kernel): never {
    const { who } = kernel.here();
    kernel.fail({
      rule: "lock-not-owned",
      bugCheck: this.owner
        ? verifierStop(
            0x1004,
            "a lock is released by the wrong thread",
            [this.name, "the lock"],
            [this.owner.name, "its owner"],
            [who, "the releaser"],
          )
        : verifierStop(0x1007, "a lock is released that is not held", [this.name, "the lock"]),
      cause: `${who} releases ${this.name}, but ${this.owner ? `${this.owner.name} holds it, since ${this.history()[0].place}` : "nobody holds it"}.`,
      fix: "Release a lock once, in the thread that acquired it.",
      related: this.history(),
    });
  }
}
