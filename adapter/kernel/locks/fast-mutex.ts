import { enterRegion, leaveRegion, WaitsWithApcsOff } from "../apc";
import { verifierStop } from "../bug-checks";
import type { Resumable } from "../code";
import type { Context, Guard } from "../context";
import { ExclusiveLock } from "../exclusive-lock";
import { APC_LEVEL, lowerIrql, raiseIrql } from "../irql";
import type { Kernel } from "../kernel";
import { beginInitializing } from "../object-checks";

/** A lock that a thread sleeps for, and holds with all APCs off. */
export class FastMutex extends ExclusiveLock {
  /** The IRQL to go back to. Undefined while it is free, or held through an Unsafe routine. */
  oldIrql: number | undefined = undefined;

  get typeName(): string {
    return "FAST_MUTEX";
  }

  override get initializer(): string {
    return "ExInitializeFastMutex";
  }

  protected get verb(): string {
    return "waiting on";
  }

  initialize(kernel: Kernel): void {
    beginInitializing(kernel, this);
    kernel.service(WaitsWithApcsOff);
  }

  waitGuard(context: Context): Guard | undefined {
    return context.irql > APC_LEVEL ? undefined : this.guardFor(context);
  }

  *enter(kernel: Kernel, routine: string): Resumable {
    const old = kernel.remember(this.disableApcs(kernel, routine));
    yield* this.acquire(kernel);
    this.oldIrql = old;
  }

  tryEnter(kernel: Kernel, routine: string): boolean {
    if (!this.tryAcquire(kernel)) return false;
    this.oldIrql = this.disableApcs(kernel, routine);
    return true;
  }

  *leave(kernel: Kernel, routine: string): Resumable {
    const old = this.give(kernel, routine, false) as number;
    yield* this.enableApcs(kernel, old, routine);
  }

  leaveUnsafely(kernel: Kernel, routine: string): void {
    this.give(kernel, routine, true);
  }

  protected disableApcs(kernel: Kernel, routine: string): number {
    return raiseIrql(kernel, APC_LEVEL, routine);
  }

  protected enableApcs(kernel: Kernel, irql: number, routine: string): Resumable {
    return lowerIrql(kernel, irql, routine);
  }

  private give(kernel: Kernel, routine: string, unsafe: boolean): number | undefined {
    const old = this.oldIrql;
    if (this.owner === kernel.current && unsafe !== (old === undefined)) {
      kernel.fail({
        rule: "lock-not-owned",
        bugCheck: verifierStop(0x1009, "a lock is released by the wrong kind of routine", [this.name, "the lock"]),
        cause: `${kernel.here().who} releases ${this.name} with ${routine}, but took it with ${unsafe ? "a plain" : "an Unsafe"} routine at ${this.history()[0].place}.`,
        fix: "Pair the Unsafe routines only with each other.",
        related: this.history(),
      });
    }
    this.release(kernel);
    this.oldIrql = undefined;
    return old;
  }
}

/** Its holder is in a guarded region. Since Windows 8 it is a fast mutex too, and raises the IRQL. */
export class GuardedMutex extends FastMutex {
  override get typeName(): string {
    return "KGUARDED_MUTEX";
  }

  override get initializer(): string {
    return "KeInitializeGuardedMutex";
  }

  protected override disableApcs(kernel: Kernel, routine: string): number {
    enterRegion(kernel, "guarded");
    return kernel.options.profile === "nt4" ? kernel.current.irql : super.disableApcs(kernel, routine);
  }

  protected override *enableApcs(kernel: Kernel, irql: number, routine: string): Resumable {
    leaveRegion(kernel, "guarded");
    if (kernel.options.profile !== "nt4") yield* super.enableApcs(kernel, irql, routine);
  }
}
