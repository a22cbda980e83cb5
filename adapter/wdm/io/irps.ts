import type { Callable } from "../../kernel/code";
import { Event } from "../../kernel/event";
import {
  allocateIrp,
  buildIrp,
  forwardAndWait,
  freeIrp,
  type IrpContents,
  reuseIrp,
  WaitingDriver,
} from "../../kernel/io/building";
import { completeIrp, setCompletionRoutine } from "../../kernel/io/completion";
import type { Device } from "../../kernel/io/device";
import { callDriver } from "../../kernel/io/dispatch";
import { majorCode } from "../../kernel/io/function-codes";
import { ioVerifierStop, type Irp, type StatusBlock } from "../../kernel/io/irp";
import {
  copyLocation,
  SL_INVOKE_ON_CANCEL,
  SL_INVOKE_ON_ERROR,
  SL_INVOKE_ON_SUCCESS,
  SL_PENDING_RETURNED,
} from "../../kernel/io/stack-location";
import type { Kernel } from "../../kernel/kernel";
import { Ref } from "../../kernel/ref";
import { Status } from "../../kernel/status";
import type { Thread } from "../../kernel/thread";
import { ANY_IRQL, type ApiGroup, constants, routine, UP_TO_APC, UP_TO_DISPATCH } from "../define";
import { anything, blank, callback, flag, integer, nullable, parameter, time, WRONG } from "../parameters";
import { anyIrp, device, irp, majorFunction } from "./parameters";
import { irpTypes } from "./structures";

/** These are inline code that works on the IRP's memory, so no switch comes before them. */
const INLINE = { local: true, parameters: [anyIrp] } as const;

class IoStatusBlock implements StatusBlock {
  Status = 0;
  Information: unknown = 0;
}

const statusBlock = parameter("IoStatusBlock", "IO_STATUS_BLOCK", "a new IO_STATUS_BLOCK()", (value, kernel) => {
  // A ref works too, as for any other out-parameter.
  if (value instanceof Ref)
    return ((value as Ref<StatusBlock | undefined>).value ??= kernel.host.made(new IoStatusBlock()));
  return typeof value === "object" && value !== null ? (value as StatusBlock) : WRONG;
});
const event = nullable(blank("Event", "KEVENT", Event));
const stackSize = integer("StackSize", "number", 1, 127);
const COMPLETION = [
  anyIrp,
  nullable(callback("CompletionRoutine", "IO_COMPLETION_ROUTINE<T>")),
  anything("Context", "T"),
  flag("InvokeOnSuccess"),
  flag("InvokeOnError"),
  flag("InvokeOnCancel"),
] as const;
const TRANSFER = [
  majorFunction("MajorFunction"),
  device,
  anything("Buffer"),
  integer("Length", "number", 0),
  nullable(time("StartingOffset")),
] as const;
const BUILT_DOC =
  "When it is complete, a special kernel APC in this thread fills in the status block, sets the event and frees the IRP. " +
  "Wait for the event only if IoCallDriver returns STATUS_PENDING, and never with APCs disabled.";

function setCompletion(
  kernel: Kernel,
  request: Irp,
  completion: Callable | null,
  context: unknown,
  ...on: boolean[]
): void {
  const occasions = [SL_INVOKE_ON_SUCCESS, SL_INVOKE_ON_ERROR, SL_INVOKE_ON_CANCEL];
  const control = occasions.reduce((bits, bit, index) => (on[index] ? bits | bit : bits), 0);
  setCompletionRoutine(kernel, request, completion, context, control);
}

function transfer(major: number, buffer: unknown, length: number, offset: number | bigint | null): IrpContents {
  const byteOffset = typeof offset === "bigint" ? offset : BigInt(Math.trunc(offset ?? 0));
  return { major, input: buffer, output: buffer, inputLength: length, outputLength: length, byteOffset };
}

function build(kernel: Kernel, target: Device, contents: IrpContents, done: Event | null, result: StatusBlock): Irp {
  return buildIrp(kernel, target, contents, new WaitingDriver(kernel.current.thread as Thread, done, result));
}

export const irps: ApiGroup = {
  title: "IRPs",
  definitions: [
    ...irpTypes,
    {
      entry: {
        kind: "class",
        name: "IO_STATUS_BLOCK",
        doc: "How a request ended, and how many bytes it moved.",
        definition: "{\n  Status: NTSTATUS;\n  Information: number;\n}",
      },
      value: IoStatusBlock,
    },
    ...constants("number", {
      SL_PENDING_RETURNED: [SL_PENDING_RETURNED, "In a stack location's Control: IoMarkIrpPending was called."],
      SL_INVOKE_ON_CANCEL: [SL_INVOKE_ON_CANCEL, "In Control: the completion routine runs if the IRP was cancelled."],
      SL_INVOKE_ON_SUCCESS: [SL_INVOKE_ON_SUCCESS, "In Control: the completion routine runs on success."],
      SL_INVOKE_ON_ERROR: [SL_INVOKE_ON_ERROR, "In Control: the completion routine runs on an error."],
    }),
    ...constants("NTSTATUS", {
      ContinueCompletion: [Status.CONTINUE_COMPLETION, "The same as STATUS_CONTINUE_COMPLETION."],
      StopCompletion: [Status.MORE_PROCESSING_REQUIRED, "The same as STATUS_MORE_PROCESSING_REQUIRED."],
    }),
    routine({
      name: "IoCompleteRequest",
      doc: "Completes an IRP with its IoStatus, running the completion routines of the drivers above. Hold no spin lock, and do not touch the IRP afterwards.",
      parameters: [anyIrp, integer("PriorityBoost", "KPRIORITY", 0)],
      irql: UP_TO_DISPATCH,
      irqlStop: (level, request) =>
        ioVerifierStop(0xe, "an IRP is completed above DISPATCH_LEVEL", [level, "the IRQL"], [request.name, "the IRP"]),
      findings: [
        "irp-completed-twice",
        "irp-cancel-routine-set",
        "irp-pending-mismatch",
        "irp-misuse",
        "use-after-free",
      ],
      steps: completeIrp,
    }),
    routine({
      name: "IoMarkIrpPending",
      doc: "Says that the dispatch routine will return STATUS_PENDING. Call it before anyone else can get at the IRP.",
      parameters: [anyIrp],
      irql: ANY_IRQL,
      findings: ["irp-pending-mismatch", "use-after-free"],
      run: (kernel, request) => request.markPending(kernel),
    }),
    routine({
      name: "IoCallDriver",
      doc: "Steps down one stack location and runs the device's dispatch routine, whose status it returns. The IRP is no longer the caller's.",
      parameters: [device, irp],
      returns: "NTSTATUS",
      irql: UP_TO_DISPATCH,
      findings: [
        "irp-pending-mismatch",
        "irp-cancel-routine-set",
        "irp-misuse",
        "return-holding-mutex",
        "irql-not-restored",
      ],
      steps: callDriver,
    }),
    routine({
      name: "IoForwardIrpSynchronously",
      doc: "Passes an IRP down and waits until it is back. The caller must then complete it. FALSE means that no stack location is left.",
      parameters: [device, irp],
      returns: "BOOLEAN",
      irql: UP_TO_APC,
      findings: ["hang"],
      steps: forwardAndWait,
    }),
    routine({
      ...INLINE,
      name: "IoGetCurrentIrpStackLocation",
      doc: "Returns what the IRP asks of the calling driver.",
      returns: "IO_STACK_LOCATION",
      irql: ANY_IRQL,
      findings: ["use-after-free"],
      run: (kernel, request) => request.current(kernel),
    }),
    routine({
      ...INLINE,
      name: "IoGetNextIrpStackLocation",
      doc: "Returns the stack location to fill in for the driver below.",
      returns: "IO_STACK_LOCATION",
      irql: ANY_IRQL,
      findings: ["irp-misuse"],
      run: (kernel, request) => request.next(kernel),
    }),
    routine({
      ...INLINE,
      name: "IoCopyCurrentIrpStackLocationToNext",
      doc: "Asks the same of the driver below. Set a completion routine after this, not before.",
      irql: UP_TO_DISPATCH,
      findings: ["irp-misuse"],
      run: (kernel, request) => copyLocation(kernel, request.current(kernel), request.next(kernel)),
    }),
    routine({
      ...INLINE,
      name: "IoSkipCurrentIrpStackLocation",
      doc: "Lets the driver below use the caller's own stack location. Set no completion routine then: it would replace that of the driver above.",
      irql: ANY_IRQL,
      findings: ["irp-misuse"],
      run: (kernel, request) => request.move(kernel, 1),
    }),
    routine({
      ...INLINE,
      name: "IoSetNextIrpStackLocation",
      doc: "Steps down one stack location, to give the creator of an IRP one of its own.",
      irql: ANY_IRQL,
      findings: ["irp-misuse"],
      run: (kernel, request) => request.move(kernel, -1),
    }),
    routine({
      name: "IoSetCompletionRoutine",
      doc:
        "Has a routine run when the driver below completes the IRP. It either keeps the IRP, by returning " +
        "STATUS_MORE_PROCESSING_REQUIRED, or calls IoMarkIrpPending if PendingReturned is set.",
      typeParameters: "<T>",
      parameters: COMPLETION,
      irql: UP_TO_DISPATCH,
      local: true,
      findings: ["irp-misuse", "irp-pending-mismatch"],
      run: setCompletion,
    }),
    routine({
      name: "IoSetCompletionRoutineEx",
      doc: "IoSetCompletionRoutine that keeps the device's driver loaded until the routine has returned.",
      typeParameters: "<T>",
      parameters: [device, ...COMPLETION],
      returns: "NTSTATUS",
      irql: UP_TO_DISPATCH,
      findings: ["irp-misuse", "irp-pending-mismatch"],
      run: (kernel, own, request, ...settings) => {
        setCompletion(kernel, request, ...settings);
        request.pin(kernel, own.DriverObject);
        return Status.SUCCESS;
      },
    }),
    routine({
      name: "IoAllocateIrp",
      doc: "Allocates an IRP that belongs to no thread. Its completion routine must return STATUS_MORE_PROCESSING_REQUIRED.",
      parameters: [stackSize, flag("ChargeQuota")],
      returns: "IRP",
      irql: UP_TO_DISPATCH,
      findings: ["pool-leak"],
      run: allocateIrp,
    }),
    routine({
      name: "IoReuseIrp",
      doc: "Makes an IRP from IoAllocateIrp ready to be sent again, and clears its Cancel.",
      parameters: [irp, integer("Iostatus", "NTSTATUS")],
      irql: UP_TO_DISPATCH,
      findings: ["irp-misuse"],
      run: reuseIrp,
    }),
    routine({
      name: "IoFreeIrp",
      doc: "Frees an IRP from IoAllocateIrp.",
      parameters: [anyIrp],
      irql: UP_TO_DISPATCH,
      findings: ["irp-misuse", "double-free", "use-after-free"],
      run: freeIrp,
    }),
    routine({
      name: "IoBuildSynchronousFsdRequest",
      doc: `Makes a read, write, flush, shutdown or PnP request for the calling thread. ${BUILT_DOC}`,
      parameters: [...TRANSFER, event, statusBlock],
      returns: "IRP",
      irql: UP_TO_APC,
      findings: ["hang", "dead-stack-object"],
      run: (kernel, major, target, buffer, length, offset, done, result) =>
        build(kernel, target, transfer(major, buffer, length, offset), done, result),
    }),
    routine({
      name: "IoBuildAsynchronousFsdRequest",
      doc: "IoAllocateIrp for a read, write, flush, shutdown or PnP request, with the next stack location filled in. Its completion routine frees it, and finds the result in IoStatus.",
      parameters: [...TRANSFER, nullable(statusBlock)],
      returns: "IRP",
      irql: UP_TO_APC,
      findings: ["pool-leak"],
      run: (kernel, major, target, buffer, length, offset) =>
        buildIrp(kernel, target, transfer(major, buffer, length, offset)),
    }),
    routine({
      name: "IoBuildDeviceIoControlRequest",
      doc: `Makes a device control request for the calling thread. ${BUILT_DOC}`,
      parameters: [
        integer("IoControlCode"),
        device,
        anything("InputBuffer"),
        integer("InputBufferLength", "number", 0),
        anything("OutputBuffer"),
        integer("OutputBufferLength", "number", 0),
        flag("InternalDeviceIoControl"),
        event,
        statusBlock,
      ],
      returns: "IRP",
      irql: UP_TO_APC,
      findings: ["hang", "dead-stack-object"],
      run: (kernel, ioControlCode, target, input, inputLength, output, outputLength, internal, done, result) => {
        const major = majorCode(internal ? "INTERNAL_DEVICE_CONTROL" : "DEVICE_CONTROL");
        return build(kernel, target, { major, ioControlCode, input, inputLength, output, outputLength }, done, result);
      },
    }),
  ],
};
