import { verifierStop } from "./bug-checks";
import type { Resumable } from "./code";
import type { Context, Guard } from "./context";
import { ExclusiveLock } from "./exclusive-lock";
import { Use } from "./footprint";
import { irqlName } from "./irql";
import type { Kernel } from "./kernel";
import { KernelObject } from "./kernel-object";
import { beginInitializing } from "./object-checks";
import { checkMemory } from "./region";

/** Held at DISPATCH_LEVEL or above. The routines that raise and lower the IRQL around it do that themselves. */
export class SpinLock extends ExclusiveLock {
  /** Whether its holder and waiters use the in-stack queued routines. */
  queued = false;

  get typeName(): string {
    return "KSPIN_LOCK";
  }

  override get initializer(): string {
    return "KeInitializeSpinLock";
  }

  protected get verb(): string {
    return "spinning on";
  }

  protected override get handsOff(): boolean {
    return this.queued;
  }

  initialize(kernel: Kernel): void {
    beginInitializing(kernel, this);
  }

  /** A spinner uses up a processor, and an ISR or the other kind of routine may find fault with the holder. */
  spinGuard(kernel: Kernel, context: Context, queued: boolean): Guard | undefined {
    const guard = kernel.processors.pinned || context.kind === "isr" ? undefined : this.guardFor(context);
    return guard && this.owner && this.queued !== queued ? undefined : guard;
  }

  *take(kernel: Kernel, queued: boolean): Resumable {
    kernel.touch(this, Use.Read);
    if (this.owner && this.owner !== kernel.current) this.checkHolder(kernel, this.owner, queued);
    if (!this.owner) this.queued = queued;
    yield* this.acquire(kernel);
    this.queued = queued;
  }

  tryTake(kernel: Kernel): boolean {
    if (!this.tryAcquire(kernel)) return false;
    this.queued = false;
    return true;
  }

  give(kernel: Kernel, queued: boolean): void {
    if (this.owner === kernel.current && this.queued !== queued) this.reportMixedKinds(kernel, 0x1009, "releases");
    this.release(kernel);
  }

  private checkHolder(kernel: Kernel, holder: Context, queued: boolean): void {
    if (this.queued !== queued) this.reportMixedKinds(kernel, 0x1008, "asks for");
    const context = kernel.current;
    if (context.kind !== "isr" || holder.irql >= context.irql) return;
    kernel.fail({
      rule: "deadlock",
      cause:
        `${context.name} asks for ${this.name}, which ${holder.name} took at ${this.history()[0].place} and holds at ` +
        `only ${irqlName(holder.irql)}. The interrupt can arrive on the holder's processor, and then spins for good.`,
      fix: "Reach what an ISR shares through KeSynchronizeExecution, which also raises to the interrupt's IRQL.",
      related: this.history(),
    });
  }

  private reportMixedKinds(kernel: Kernel, subcode: number, verb: string): never {
    const [used, other] = this.queued ? ["a plain", "an in-stack queued"] : ["an in-stack queued", "a plain"];
    kernel.fail({
      rule: "lock-not-owned",
      bugCheck: verifierStop(subcode, "a lock is used with the wrong kind of routine", [this.name, "the lock"]),
      cause: `${kernel.here().who} ${verb} ${this.name} with ${used} routine, but ${other} one took it at ${this.history()[0].place}.`,
      fix: "Use one kind of routine for a spin lock everywhere.",
      related: this.history(),
    });
  }
}

/** Remembers, for an in-stack queued acquisition, which lock it was and the IRQL before. */
export class LockQueueHandle extends KernelObject {
  lock: SpinLock | undefined = undefined;
  oldIrql = 0;

  get typeName(): string {
    return "KLOCK_QUEUE_HANDLE";
  }

  override get initializer(): string {
    return "KeAcquireInStackQueuedSpinLock";
  }

  fill(kernel: Kernel, lock: SpinLock, oldIrql: number): void {
    kernel.touch(this, Use.Write);
    this.initialized = true;
    this.lock = lock;
    this.oldIrql = oldIrql;
  }

  read(kernel: Kernel): SpinLock {
    kernel.touch(this, Use.Read);
    const lock = this.lock as SpinLock;
    checkMemory(kernel, lock);
    return lock;
  }

  protected describeState(): string {
    return `for ${this.lock?.name}, from ${irqlName(this.oldIrql)}`;
  }
}
