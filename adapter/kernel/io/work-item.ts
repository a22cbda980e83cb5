import { bugCheck } from "../bug-checks";
import type { Callable, Resumable } from "../code";
import { Use } from "../footprint";
import type { Kernel } from "../kernel";
import { type Detail, KernelObject } from "../kernel-object";
import { markFreed, reportDoubleFree } from "../memory/pool";
import { checkMemory } from "../region";
import type { Place } from "../place";
import { apcIndexMismatch, checkReturn, entryState, routineName } from "../returns";
import { startThread } from "../thread-life";
import type { Device } from "./device";
import { callDriverRoutine, chargeDriver, type Driver } from "./driver";

export const CRITICAL_WORK_QUEUE = 0;
const CRITICAL_WORKER_PRIORITY = 13;
const DELAYED_WORKER_PRIORITY = 12;

/** Each run gets a worker thread of its own, as if the system never ran short of them. */
export class WorkItem extends KernelObject {
  queued: { readonly routine: Callable; readonly queue: number; readonly place: Place } | undefined = undefined;
  readonly allocator: Driver | undefined;

  constructor(
    kernel: Kernel,
    readonly device: Device,
  ) {
    super();
    this.initialized = true;
    this.allocator = chargeDriver(kernel, this);
  }

  get typeName(): string {
    return "IO_WORKITEM";
  }

  queue(kernel: Kernel, routine: Callable, queue: number, context: unknown): void {
    const { device } = this;
    this.checkNotQueued(kernel, "queues");
    checkMemory(kernel, device);
    this.queued = { routine, queue, place: kernel.here() };
    device.hold(kernel);
    device.DriverObject.pin(kernel);
    const name = routineName(routine);
    const worker = startThread(kernel, {
      name: name === "the routine" ? "work item" : `work item ${name}`,
      priority: queue === CRITICAL_WORK_QUEUE ? CRITICAL_WORKER_PRIORITY : DELAYED_WORKER_PRIORITY,
      inputs: [this, routine, context],
      body: () => this.run(kernel, routine, context),
    });
    worker.context.driver = undefined;
  }

  free(kernel: Kernel): void {
    this.checkNotQueued(kernel, "frees");
    const freedAt = this.shadow.region?.endedAt;
    if (freedAt) reportDoubleFree(kernel, this, freedAt);
    markFreed(kernel, this);
    this.allocator?.refund(kernel, this);
  }

  override details(): Detail[] {
    return [
      ["Device", this.device],
      ["Routine", this.queued ? routineName(this.queued.routine) : "none"],
    ];
  }

  protected describeState(): string {
    return this.queued ? `queued, since ${this.queued.place}` : "not queued";
  }

  private *run(kernel: Kernel, routine: Callable, context: unknown): Resumable {
    const { device } = this;
    kernel.touch(this, Use.Write);
    this.queued = undefined;
    const entry = entryState(kernel.current);
    yield* callDriverRoutine(kernel, device.DriverObject, routine, device, context, this);
    checkReturn(kernel, entry, {
      routine,
      destination: "its worker thread",
      irqlStop: (name, _before, after) =>
        bugCheck(
          "WORKER_THREAD_RETURNED_AT_BAD_IRQL",
          [name, "the routine"],
          [after, "the IRQL"],
          ["Context", "the parameter"],
          [this.name, "the work item"],
        ),
      apcStop: apcIndexMismatch(1),
    });
    device.release(kernel);
    device.DriverObject.unpin(kernel);
  }

  private checkNotQueued(kernel: Kernel, verb: "queues" | "frees"): void {
    kernel.touch(this, Use.Write);
    if (!this.queued) return;
    const { routine, queue, place } = this.queued;
    const item = [this.name, "the work item"] as const;
    kernel.fail({
      rule: "work-item-busy",
      bugCheck:
        verb === "queues"
          ? bugCheck("WORKER_INVALID", [1, "a queued work item is queued again"], item, [queue, "the queue"])
          : bugCheck("WORKER_INVALID", [2, "a queued work item is freed"], item, [routineName(routine), "its routine"]),
      cause: `${kernel.here().who} ${verb} ${this.name}, which has been in the queue since ${place}. Its routine has not begun yet.`,
      fix:
        verb === "queues"
          ? "Keep an interlocked flag that the routine clears, and queue only when it was clear. Or allocate an item for each request."
          : "Free a work item in its own routine, or after that has signaled that it has begun.",
      related: [{ note: `${this.name} was queued`, place }],
    });
  }
}
