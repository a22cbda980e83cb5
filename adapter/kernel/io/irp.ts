import { type BugCheck, bugCheck, type ParameterInput } from "../bug-checks";
import type { Callable } from "../code";
import { Use } from "../footprint";
import type { Kernel } from "../kernel";
import { type Detail, KernelObject } from "../kernel-object";
import { ListEntry } from "../memory/list-entry";
import { AccessKind } from "../races/cell";
import { routineName } from "../returns";
import { shadowOf } from "../shadow";
import { statusName } from "../status";
import type { Thread } from "../thread";
import { KERNEL_MODE } from "../wait";
import type { Device } from "./device";
import type { DispatchCall } from "./dispatch";
import { type Driver, runningDriver } from "./driver";
import { majorName } from "./function-codes";
import { IrpMemory } from "./irp-memory";
import { newLocation, SL_PENDING_RETURNED, type StackLocation } from "./stack-location";

export interface StatusBlock {
  Status: number;
  Information: unknown;
}

/** Whom the I/O manager tells when an IRP has been completed all the way up. */
export interface Requester {
  readonly thread: Thread;
  /** Whether the result needs the requester's thread even if no dispatch routine returned STATUS_PENDING. */
  readonly alwaysByApc: boolean;
  deliver(kernel: Kernel, result: StatusBlock, pended: boolean): void;
}

export class Irp extends KernelObject {
  readonly IoStatus: StatusBlock;
  readonly AssociatedIrp: { SystemBuffer: unknown };
  readonly Tail: { Overlay: { ListEntry: ListEntry; DriverContext: unknown[]; Thread: Thread | null } };
  UserBuffer: unknown = null;
  RequestorMode = KERNEL_MODE;
  PendingReturned = false;
  Cancel = false;
  CancelIrql = 0;
  CancelRoutine: Callable | null = null;
  /** Counts from 1 at the bottom. Above StackCount, the IRP is with its creator. */
  CurrentLocation: number;
  /** By CurrentLocation less 1. The last is what a creator with no location of its own finds as its current one. */
  readonly locations: StackLocation[];
  /** The calls of dispatch routines that the completion has not passed yet, topmost first. */
  calls: readonly DispatchCall[] = [];
  /** Absent for one from IoAllocateIrp, which its creator frees. */
  requester: Requester | undefined = undefined;
  readonly creator: Driver | undefined;
  /** The drivers that stay loaded until the completion has left a location. */
  pins: readonly { readonly location: StackLocation; readonly driver: Driver }[] = [];
  /** Until then its creator may still cancel it, though it has been completed. */
  isFreed = false;
  readonly memory = new IrpMemory(this, false);
  readonly statusMemory = new IrpMemory(this, true);
  #cancelRoutineSetAt = this.createdAt;

  constructor(
    kernel: Kernel,
    readonly StackCount: number,
  ) {
    super();
    const part = <T extends object>(value: T, memory = this.memory): T => {
      shadowOf(kernel.host.made(value), kernel).region = memory;
      return value;
    };
    this.initialized = true;
    this.creator = runningDriver(kernel);
    this.shadow.region = this.memory;
    this.IoStatus = part({ Status: 0, Information: 0 }, this.statusMemory);
    this.AssociatedIrp = part({ SystemBuffer: null });
    const link = part(new ListEntry());
    link.container = this;
    const DriverContext = part<unknown[]>([null, null, null, null]);
    this.Tail = part({ Overlay: part({ ListEntry: link, DriverContext, Thread: null }) });
    this.CurrentLocation = StackCount + 1;
    this.locations = Array.from({ length: StackCount + 1 }, () => newLocation(part));
    this.suggestName(this.name);
  }

  get typeName(): string {
    return "IRP";
  }

  /** The device of the driver that has the IRP now. */
  get device(): Device | null {
    return this.locations[this.CurrentLocation - 1]?.DeviceObject ?? null;
  }

  override embeds(field: PropertyKey): boolean {
    return field === "IoStatus" || field === "AssociatedIrp" || field === "Tail";
  }

  override isVolatile(field: PropertyKey): boolean {
    return field === "Cancel" || field === "CancelRoutine";
  }

  override suggestName(name: string): void {
    super.suggestName(name);
    this.Tail.Overlay.ListEntry.suggestName(`the ListEntry of ${name}`);
  }

  current(kernel: Kernel): StackLocation {
    kernel.races.accessHere(this, "CurrentLocation", AccessKind.Read);
    return this.locations[this.CurrentLocation - 1];
  }

  next(kernel: Kernel): StackLocation {
    kernel.races.accessHere(this, "CurrentLocation", AccessKind.Read);
    if (this.CurrentLocation > 1) return this.locations[this.CurrentLocation - 2];
    this.failMisuse(
      kernel,
      `needs the next stack location of ${this.name}, but it has only ${this.StackCount}, and none is left.`,
      "Give an IRP the StackSize of the device that it is sent to. A device that forwards IRPs needs a StackSize of one " +
        "more than the device below, which IoAttachDeviceToDeviceStack sets.",
      bugCheck("NO_MORE_IRP_STACK_LOCATIONS", [this.name, "the IRP"]),
    );
  }

  /** Steps down (-1) or up (1). */
  move(kernel: Kernel, step: -1 | 1): void {
    if (step < 0) this.next(kernel);
    else this.checkHasLocation(kernel, "skips");
    kernel.races.accessHere(this, "CurrentLocation", AccessKind.Write);
    this.CurrentLocation += step;
  }

  markPending(kernel: Kernel): void {
    kernel.touch(this, Use.Write);
    this.memory.checkAccess(kernel, kernel.races.describe(AccessKind.Write, kernel.here().site), this);
    this.checkHasLocation(kernel, "marks as pending");
    const location = this.locations[this.CurrentLocation - 1];
    location.Control |= SL_PENDING_RETURNED;
    for (const call of this.calls) if (call.location === location) call.noteMark(kernel.here());
  }

  /** An atomic exchange. */
  swapCancelRoutine(kernel: Kernel, routine: Callable | null): Callable | null {
    kernel.synchronize(this, Use.Write);
    const previous = this.CancelRoutine;
    this.CancelRoutine = routine;
    if (routine) this.#cancelRoutineSetAt = kernel.here();
    return previous;
  }

  /** `verb` is what the driver does with the IRP, such as "completes". */
  checkNoCancelRoutine(kernel: Kernel, verb: string, stop: (routine: string) => BugCheck): void {
    if (!this.CancelRoutine) return;
    const routine = routineName(this.CancelRoutine);
    kernel.fail({
      rule: "irp-cancel-routine-set",
      bugCheck: stop(routine),
      cause:
        `${kernel.here().who} ${verb} ${this.name} while it still has the cancel routine that was set at ` +
        `${this.#cancelRoutineSetAt}. A cancellation would now run it on an IRP that the driver no longer has.`,
      fix: "Call IoSetCancelRoutine(Irp, NULL) first. If that returns NULL, leave the IRP to the cancel routine.",
      related: [{ note: "the cancel routine was set", place: this.#cancelRoutineSetAt }],
    });
  }

  /** Keeps a driver loaded until the completion routine in the next location is over. */
  pin(kernel: Kernel, driver: Driver): void {
    kernel.touch(this, Use.Write);
    this.pins = [...this.pins, { location: this.next(kernel), driver }];
    driver.pin(kernel);
  }

  /** Returns the drivers to unpin for a location, or for all. The caller has touched the IRP. */
  takePins(location?: StackLocation): Driver[] {
    const taken = this.pins.filter((pin) => !location || pin.location === location);
    this.pins = this.pins.filter((pin) => !taken.includes(pin));
    return taken.map((pin) => pin.driver);
  }

  /** A stop of I/O verification whose parameters are the calling code and the IRP. */
  callerStop(kernel: Kernel, subcode: number, meaning: string): BugCheck {
    return ioVerifierStop(subcode, meaning, [String(kernel.here()), "the code"], [this.name, "the IRP"]);
  }

  /** From here on no driver may touch it. */
  retire(kernel: Kernel, ending: "completed" | "freed"): void {
    this.memory.finish(kernel, ending);
    this.statusMemory.finish(kernel, ending);
  }

  /** `what` continues a sentence that begins with the running context's name. */
  failMisuse(kernel: Kernel, what: string, fix: string, stop?: BugCheck): never {
    kernel.fail({
      rule: "irp-misuse",
      bugCheck: stop,
      cause: `${kernel.here().who} ${what} The IRP was made at ${this.createdAt}.`,
      fix,
      related: [{ note: `${this.name} was made`, place: this.createdAt }],
    });
  }

  override details(): Detail[] {
    return [
      ["Status", statusName(this.IoStatus.Status)],
      ["Information", this.IoStatus.Information],
      ["Cancel", this.Cancel],
      ["CancelRoutine", this.CancelRoutine && routineName(this.CancelRoutine)],
      ["PendingReturned", this.PendingReturned],
      ["RequestorMode", this.RequestorMode === KERNEL_MODE ? "KernelMode" : "UserMode"],
      ["SystemBuffer", this.AssociatedIrp.SystemBuffer],
      ["CurrentLocation", this.CurrentLocation],
      ["Stack locations", this.locations.slice(0, this.StackCount)],
      ["Tail", this.Tail],
    ];
  }

  protected describeState(): string {
    const location = this.locations[this.CurrentLocation - 1];
    const notes = [
      this.device ? `${majorName(location.MajorFunction)} at ${this.device.name}` : "with its creator",
      location.Control & SL_PENDING_RETURNED && "pending",
      this.Cancel ? "cancelled" : this.CancelRoutine && "cancellable",
    ];
    return notes.filter(Boolean).join(", ");
  }

  private checkHasLocation(kernel: Kernel, verb: string): void {
    if (this.CurrentLocation <= this.StackCount) return;
    this.failMisuse(
      kernel,
      `${verb} the current stack location of ${this.name}, but has none in it, and so writes past the IRP's end.`,
      "The creator of an IRP has no stack location: it neither skips one nor calls IoMarkIrpPending. Nor does a driver that has skipped its own.",
    );
  }
}

export function ioVerifierStop(subcode: number, meaning: string, ...rest: ParameterInput[]): BugCheck {
  return bugCheck("DRIVER_VERIFIER_IOMANAGER_VIOLATION", [subcode, meaning], ...rest);
}
