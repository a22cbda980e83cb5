import { type BugCheck, bugCheck } from "../bug-checks";
import type { Callable, Resumable } from "../code";
import type { Operation } from "../context";
import { Use } from "../footprint";
import type { Kernel } from "../kernel";
import { type Detail, KernelObject } from "../kernel-object";
import { KernelWait } from "../kernel-wait";
import type { Place } from "../place";
import { Channel } from "../races/strand";
import { routineName } from "../returns";
import { Status } from "../status";
import type { Thread } from "../thread";
import type { Device } from "./device";
import { MAJOR_FUNCTIONS, majorName } from "./function-codes";

const RETURN: Operation = { name: "the return to the I/O manager", args: [] };

export class Driver extends KernelObject {
  readonly MajorFunction: (Callable | null)[];
  readonly DriverExtension: { AddDevice: Callable | null };
  DriverUnload: Callable | null = null;
  /** The newest of its devices. NextDevice leads to the others. */
  DeviceObject: Device | null = null;
  state: "loaded" | "unloading" | "unloaded" = "loaded";
  /** The requests in its dispatch routines, and its work items. They keep the image in memory. */
  pins = 0;
  unloader: KernelWait | undefined = undefined;
  /** A leaked allocation is reachable from nowhere else, so states must differ by this. */
  allocationCount = 0;
  readonly #allocations = new Set<KernelObject>();
  readonly #threads: Thread[] = [];
  readonly #unpinned = new Channel();
  #unloadedAt: Place | undefined;

  constructor(
    kernel: Kernel,
    /** How a request ends for which it has no dispatch routine. */
    readonly defaultStatus: number = Status.INVALID_DEVICE_REQUEST,
  ) {
    super();
    this.initialized = true;
    this.suggestName("the driver");
    const length = MAJOR_FUNCTIONS.length;
    this.MajorFunction = kernel.host.made(Array.from({ length }, (): Callable | null => null));
    this.DriverExtension = kernel.host.made({ AddDevice: null });
  }

  get typeName(): string {
    return "DRIVER_OBJECT";
  }

  get allocations(): KernelObject[] {
    return [...this.#allocations];
  }

  /** Every thread that it has created, ended or not. */
  get threads(): readonly Thread[] {
    return this.#threads;
  }

  get unloadedAt(): Place | undefined {
    return this.#unloadedAt;
  }

  override isVolatile(field: PropertyKey): boolean {
    return field === "DeviceObject";
  }

  charge(kernel: Kernel, allocation: KernelObject): void {
    kernel.touch(this, Use.Update);
    this.#allocations.add(allocation);
    this.allocationCount++;
  }

  refund(kernel: Kernel, allocation: KernelObject): void {
    kernel.touch(this, Use.Update);
    this.#allocations.delete(allocation);
    this.allocationCount--;
  }

  addThread(kernel: Kernel, thread: Thread): void {
    kernel.touch(this, Use.Update);
    this.#threads.push(thread);
  }

  pin(kernel: Kernel): void {
    kernel.touch(this, this.unloader ? Use.Write : Use.Update);
    this.pins++;
  }

  unpin(kernel: Kernel): void {
    kernel.touch(this, this.unloader ? Use.Write : Use.Update);
    kernel.current.activity.strand.release(this.#unpinned);
    if (--this.pins === 0) this.unloader?.end(kernel);
  }

  /** Waits until nothing keeps the image in memory, and takes it away. */
  *removeImage(kernel: Kernel): Resumable {
    kernel.touch(this, Use.Write);
    while (this.pins > 0) yield* (this.unloader = new KernelWait(kernel.current, this)).untilOver(kernel);
    kernel.touch(this, Use.Write);
    kernel.current.activity.strand.acquire(this.#unpinned);
    this.unloader = undefined;
    this.state = "unloaded";
    this.#unloadedAt = kernel.here();
    kernel.touchService(this.DriverExtension, Use.Write);
  }

  override details(): Detail[] {
    const routines = this.MajorFunction.flatMap((routine, major): Detail[] =>
      typeof routine === "function" ? [[majorName(major), routineName(routine)]] : [],
    );
    return [["DeviceObject", this.DeviceObject], ["Allocations", this.allocations], ...routines];
  }

  protected describeState(): string {
    return this.pins > 0 ? `${this.state}, in use by ${this.pins} of its requests or work items` : this.state;
  }
}

export function runningDriver({ current }: Kernel): Driver | undefined {
  return current.driver instanceof Driver ? current.driver : undefined;
}

/** Books an allocation to the driver whose code is running, if any, and returns that driver. */
export function chargeDriver(kernel: Kernel, allocation: KernelObject): Driver | undefined {
  const driver = runningDriver(kernel);
  driver?.charge(kernel, allocation);
  return driver;
}

export function unloadedCodeStop(code: string): BugCheck {
  return bugCheck(
    "DRIVER_UNLOADED_WITHOUT_CANCELLING_PENDING_OPERATIONS",
    [code, "the memory referenced"],
    [0, "0 for a read"],
    [code, "the code that referenced it"],
  );
}

/** Runs a routine as `driver`'s code. Others may act between its return and whatever the kernel does next. */
export function* callDriverRoutine(
  kernel: Kernel,
  driver: Driver | undefined,
  routine: Callable,
  ...args: unknown[]
): Resumable<unknown> {
  const context = kernel.current;
  if (driver) checkLoaded(kernel, driver, routine);
  const caller = kernel.remember(context.driver);
  context.driver = driver;
  try {
    const result = yield* kernel.host.call(routine, ...args);
    yield* kernel.scheduler.switchPoint(RETURN);
    return result;
  } finally {
    if (!kernel.host.halted) context.driver = caller;
  }
}

function checkLoaded(kernel: Kernel, driver: Driver, routine: Callable): void {
  // The extension stands for the image, so that this read does not conflict with the driver's counters.
  kernel.touchService(driver.DriverExtension, Use.Read);
  const { unloadedAt } = driver;
  if (!unloadedAt) return;
  kernel.fail({
    rule: "unload-while-active",
    bugCheck: unloadedCodeStop(routineName(routine)),
    cause: `${kernel.here().who} calls ${routineName(routine)} of ${driver.name}, which was unloaded at ${unloadedAt}.`,
    fix: "Before DriverUnload returns, complete or cancel every IRP that can still reach the driver's code, and wait for them.",
    related: [{ note: `${driver.name} was unloaded`, place: unloadedAt }],
  });
}

/** For a routine whose result the kernel acts on. */
export function toStatus(kernel: Kernel, routine: Callable, result: unknown): number {
  if (typeof result === "number") return result >>> 0;
  kernel.reject(
    `${routineName(routine).replace("the routine", "This routine")} must return an NTSTATUS, such as STATUS_SUCCESS.`,
    kernel.current.returnPlace,
  );
}
