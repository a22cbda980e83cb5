import type { Apc } from "./apc";
import type { Context } from "./context";
import { DispatcherObject } from "./dispatcher-object";
import { Use } from "./footprint";
import { APC_LEVEL, PASSIVE_LEVEL } from "./irql";
import type { Kernel } from "./kernel";
import { Priority } from "./priority";
import { Status } from "./status";
import { KERNEL_MODE, USER_MODE, Wait, type WaitRequest } from "./wait";

/** A thread as an object: signaled for good once it has ended. */
export class Thread extends DispatcherObject {
  readonly priority: Priority;
  /** Special ones first. */
  readonly kernelApcs: Apc[] = [];
  readonly userApcs: Apc[] = [];
  inNormalApc = false;
  /** An alertable UserMode wait has seen the user APCs, so they run on the way back to user mode. */
  userApcsDue = false;
  alerted = false;
  terminating = false;

  constructor(
    kernel: Kernel,
    readonly context: Context,
    readonly isUser: boolean,
    priority: number,
  ) {
    super(context.name);
    this.initialized = true;
    this.priority = new Priority(kernel, context, priority);
    context.thread = this;
  }

  get typeName(): string {
    return "KTHREAD";
  }

  get isConsumed(): boolean {
    return false;
  }

  override get holder(): Context | undefined {
    return this.signalState > 0 ? undefined : this.context;
  }

  get previousMode(): number {
    return this.isUser ? USER_MODE : KERNEL_MODE;
  }

  get acceptsSpecialApcs(): boolean {
    return this.context.irql < APC_LEVEL && this.context.guardedDepth === 0;
  }

  /** What holds off normal kernel APCs holds off user APCs and termination too. */
  get acceptsNormalApcs(): boolean {
    return this.acceptsSpecialApcs && this.context.criticalDepth === 0 && !this.inNormalApc;
  }

  get hasDeliverableApc(): boolean {
    if (this.kernelApcs.length === 0) return false;
    return this.kernelApcs[0].kind === "special" ? this.acceptsSpecialApcs : this.acceptsNormalApcs;
  }

  /** The status with which an alert, a user APC or termination would end this wait. */
  interruption({ alertable, mode }: WaitRequest): number | undefined {
    if (alertable && this.alerted) return Status.ALERTED;
    if (this.context.irql > PASSIVE_LEVEL || !this.acceptsNormalApcs) return undefined;
    if (mode === USER_MODE)
      return this.terminating || (alertable && this.userApcs.length > 0) ? Status.USER_APC : undefined;
    return alertable && this.terminating ? Status.ALERTED : undefined;
  }

  takeInterruption(request: WaitRequest): number | undefined {
    const status = this.interruption(request);
    if (status === undefined) return undefined;
    if (status === Status.ALERTED) this.alerted = false;
    else this.userApcsDue ||= request.alertable;
    this.context.activity.strand.acquire(this.context.activity.interruptions);
    return status;
  }

  /** Changes what the thread's waits look at, and ends or interrupts the one that it is in. */
  disturb(kernel: Kernel, change: () => void): void {
    const { context } = this;
    kernel.footprint?.touch(context.identity, Use.Write, false);
    kernel.current.activity.strand.release(context.activity.interruptions);
    if (context.state === "ended") return;
    change();
    if (!context.blocked) return;
    if (!(context.blocked instanceof Wait)) return void (this.hasDeliverableApc && context.blocked.interrupt?.(kernel));
    const wait = context.blocked;
    const status = this.hasDeliverableApc ? undefined : this.takeInterruption(wait.request);
    if (status !== undefined || this.hasDeliverableApc) wait.end(kernel, status, 0);
  }

  /** A priority depends on how each wait ended, so reading one takes away the search's shortcuts. */
  readPriority(kernel: Kernel): number {
    kernel.notice("priority");
    if (this.priority.hasWaited) kernel.notice("waiters");
    kernel.footprint?.touch(this.context.identity, Use.Write, false);
    return this.priority.current;
  }

  protected describeState(): string {
    const { state, blocked } = this.context;
    if (!blocked) return state === "ended" ? "ended" : "not ended";
    return [blocked.verb, blocked.objects.map((object) => object.name).join(", ")].join(" ").trim();
  }
}
