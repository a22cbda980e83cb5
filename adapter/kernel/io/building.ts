import type { Callable, CodeHost, Resumable } from "../code";
import { RESUMABLE } from "../code";
import { Event } from "../event";
import { Use } from "../footprint";
import type { Host } from "../host";
import type { Kernel } from "../kernel";
import { reportDoubleFree } from "../memory/pool";
import { checkUsable } from "../object-checks";
import { Status } from "../status";
import type { Thread } from "../thread";
import { plainWait, waitFor } from "../wait";
import { setCompletionRoutine } from "./completion";
import type { Device } from "./device";
import { callDriver } from "./dispatch";
import { chargeDriver } from "./driver";
import { majorCode, majorName } from "./function-codes";
import { Irp, type Requester, type StatusBlock } from "./irp";
import {
  copyLocation,
  SL_INVOKE_ON_CANCEL,
  SL_INVOKE_ON_ERROR,
  SL_INVOKE_ON_SUCCESS,
  writeFields,
} from "./stack-location";

/** Buffers are handed over as they are. Nothing is copied, whatever the transfer type. */
export interface IrpContents {
  readonly major: number;
  readonly minor?: number;
  readonly ioControlCode?: number;
  readonly input?: unknown;
  readonly output?: unknown;
  readonly inputLength?: number;
  readonly outputLength?: number;
  readonly byteOffset?: bigint;
  readonly fileObject?: unknown;
}

/** Without a requester, the IRP is the caller's to free. */
export function buildIrp(kernel: Kernel, device: Device, contents: IrpContents, requester?: Requester): Irp {
  const { major, input = null, output = null, inputLength = 0, outputLength = 0 } = contents;
  const stackSize = device.readStackSize(kernel);
  if (!Number.isInteger(stackSize) || stackSize < 1 || stackSize > 127) {
    kernel.reject(`The StackSize of ${device.name} must be a whole number from 1 to 127.`);
  }
  const irp = requester ? new Irp(kernel, stackSize) : allocateIrp(kernel, stackSize);
  irp.suggestName(`the ${majorName(major)} IRP`);
  irp.requester = requester;
  irp.Tail.Overlay.Thread = requester?.thread ?? kernel.current.thread ?? null;
  irp.AssociatedIrp.SystemBuffer = input ?? output;
  irp.UserBuffer = output ?? input;
  if (requester && !requester.alwaysByApc && [majorCode("PNP"), majorCode("POWER")].includes(major))
    irp.IoStatus.Status = Status.NOT_SUPPORTED;
  const location = irp.locations[stackSize - 1];
  location.MajorFunction = major;
  location.MinorFunction = contents.minor ?? 0;
  location.FileObject = contents.fileObject ?? null;
  const { Read, DeviceIoControl } = location.Parameters;
  Read.Length = major === majorCode("WRITE") ? inputLength : outputLength;
  Read.ByteOffset = contents.byteOffset ?? 0n;
  DeviceIoControl.IoControlCode = contents.ioControlCode ?? 0;
  DeviceIoControl.InputBufferLength = inputLength;
  DeviceIoControl.OutputBufferLength = outputLength;
  DeviceIoControl.Type3InputBuffer = input;
  return irp;
}

/** A driver that has built a synchronous IRP. */
export class WaitingDriver implements Requester {
  readonly alwaysByApc = true;

  constructor(
    readonly thread: Thread,
    readonly event: Event | null,
    readonly statusBlock: StatusBlock,
  ) {}

  deliver(kernel: Kernel, result: StatusBlock, pended: boolean): void {
    // A caller that got an error straight from IoCallDriver is told nothing more, and must not wait.
    if (!pended && result.Status >>> 30 === 3) return;
    writeFields(kernel, this.statusBlock, result);
    if (!this.event) return;
    checkUsable(kernel, this.event, "the completion of its IRP");
    this.event.set(kernel, 0);
  }
}

export function allocateIrp(kernel: Kernel, stackSize: number): Irp {
  const irp = new Irp(kernel, stackSize);
  chargeDriver(kernel, irp);
  return irp;
}

export function freeIrp(kernel: Kernel, irp: Irp): void {
  checkIdle(kernel, irp, "frees");
  if (irp.memory.endedAt) reportDoubleFree(kernel, irp, irp.memory.endedAt);
  irp.retire(kernel, "freed");
  irp.isFreed = true;
  for (const driver of irp.takePins()) driver.unpin(kernel);
  irp.creator?.refund(kernel, irp);
}

export function reuseIrp(kernel: Kernel, irp: Irp, status: number): void {
  checkIdle(kernel, irp, "reuses");
  writeFields(kernel, irp, { PendingReturned: false, CurrentLocation: irp.StackCount + 1 });
  writeFields(kernel, irp.IoStatus, { Status: status, Information: 0 });
  irp.Cancel = false;
  irp.swapCancelRoutine(kernel, null);
}

function checkIdle(kernel: Kernel, irp: Irp, verb: string): void {
  kernel.touch(irp, Use.Write);
  if (irp.requester) {
    irp.failMisuse(
      kernel,
      `${verb} ${irp.name}, which did not come from IoAllocateIrp.`,
      "Complete it with IoCompleteRequest. The I/O manager then frees it.",
      verb === "frees" ? irp.callerStop(kernel, 0x20c, "an IRP is freed that belongs to a thread") : undefined,
    );
  }
  const holder = irp.calls.at(-1)?.location.DeviceObject;
  if (!holder) return;
  irp.failMisuse(
    kernel,
    `${verb} ${irp.name} while ${holder.name} still has it.`,
    "Wait until the IRP's completion routine has run, also after IoCancelIrp or a timeout.",
    verb === "frees" ? irp.callerStop(kernel, 0x20b, "an IRP is freed that is still in use") : undefined,
  );
}

/** A routine of the kernel's own that stands where a driver's would, in a field of an IRP. */
export function kernelRoutine<Args extends unknown[]>(
  name: string,
  body: (kernel: Kernel, ...args: Args) => Resumable<unknown>,
): Callable {
  const entry = (host: CodeHost, _self: Callable, _receiver: unknown, ...args: unknown[]): Resumable<unknown> =>
    body((host as Host).kernel, ...(args as Args));
  return Object.assign(
    Object.defineProperty(() => undefined, "name", { value: name }),
    { [RESUMABLE]: entry },
  );
}

const signalAndKeep = kernelRoutine(
  "IopForwardCompletion",
  function* (kernel, _device: unknown, _irp: Irp, event: Event) {
    yield* kernel.scheduler.switchPoint({ name: "the end of a forwarded IRP", args: [] });
    event.set(kernel, 0);
    return Status.MORE_PROCESSING_REQUIRED;
  },
);

/** Passes an IRP down and waits until it is back. False if it has no stack location left. */
export function* forwardAndWait(kernel: Kernel, device: Device, irp: Irp): Resumable<boolean> {
  const location = irp.current(kernel);
  if (irp.CurrentLocation <= 1) return false;
  const back = kernel.remember(new Event(`the return of ${irp.name} from ${device.name}`));
  back.initialize(kernel, false, false);
  copyLocation(kernel, location, irp.next(kernel));
  setCompletionRoutine(
    kernel,
    irp,
    signalAndKeep,
    back,
    SL_INVOKE_ON_SUCCESS | SL_INVOKE_ON_ERROR | SL_INVOKE_ON_CANCEL,
  );
  yield* callDriver(kernel, device, irp);
  yield* waitFor(kernel, plainWait(back));
  return true;
}
