import { verifierStop } from "../../kernel/bug-checks";
import type { Callable } from "../../kernel/code";
import { createDevice, Device, DO_DEVICE_INITIALIZING, DO_EXCLUSIVE } from "../../kernel/io/device";
import { Driver } from "../../kernel/io/driver";
import { FILE_DEVICE_UNKNOWN, loadDriver, unloadDriver } from "../../kernel/io/loading";
import { CRITICAL_WORK_QUEUE, WorkItem } from "../../kernel/io/work-item";
import { checkUsable } from "../../kernel/object-checks";
import { reference } from "../../kernel/objects/object-manager";
import { store } from "../../kernel/ref";
import { Status } from "../../kernel/status";
import {
  alias,
  ANY_IRQL,
  type ApiGroup,
  AT_PASSIVE,
  constants,
  opaque,
  routine,
  UP_TO_APC,
  UP_TO_DISPATCH,
} from "../define";
import {
  anything,
  blank,
  callback,
  flag,
  integer,
  nullable,
  object,
  optional,
  parameter,
  pointer,
  text,
  WRONG,
} from "../parameters";
import { device } from "./parameters";
import { driverTypes } from "./structures";

const driver = object("DriverObject", "DRIVER_OBJECT", Driver);
const target = object("TargetDevice", "DEVICE_OBJECT", Device);
const source = object("SourceDevice", "DEVICE_OBJECT", Device);
const extension = parameter(
  "DeviceExtensionSize",
  "T",
  "the object that the extension holds, such as { lock: new KMUTEX() }, or 0 for none",
  (value) => (typeof value === "object" ? value : value === 0 ? null : WRONG),
);

export const drivers: ApiGroup = {
  title: "Drivers and devices",
  definitions: [
    ...driverTypes,
    ...constants("number", {
      FILE_DEVICE_UNKNOWN: [FILE_DEVICE_UNKNOWN, "The usual device type."],
      FILE_DEVICE_SECURE_OPEN: [0x100, "A device characteristic. The model ignores it."],
      DO_BUFFERED_IO: [0x4, "A device flag. In the model, buffers always arrive in AssociatedIrp.SystemBuffer."],
      DO_EXCLUSIVE: [DO_EXCLUSIVE, "A device flag, for one open at a time. The model ignores it."],
      DO_DIRECT_IO: [0x10, "A device flag. The model has no MDLs, and ignores it."],
      DO_DEVICE_INITIALIZING: [
        DO_DEVICE_INITIALIZING,
        "Set in a new device. AddDevice clears it; after DriverEntry the system does.",
      ],
      DO_POWER_PAGABLE: [0x2000, "A device flag. The model ignores it."],
    }),
    routine({
      name: "loadDriver",
      doc:
        "Runs DriverEntry, and then AddDevice if it set one. AddDevice gets `pdo`, or else a new device that completes " +
        "every request with success. If DriverEntry fails, the driver is unloaded again.",
      parameters: [callback("DriverEntry", "DRIVER_INITIALIZE"), optional({ ...device, name: "pdo" })],
      returns: "DRIVER_OBJECT",
      irql: AT_PASSIVE,
      findings: ["return-holding-mutex", "irql-not-restored", "pool-leak"],
      steps: loadDriver,
    }),
    routine({
      name: "unloadDriver",
      doc:
        "Runs DriverUnload, waits for the driver's work items and for requests that are in its dispatch routines, and " +
        "checks that it has left no timer, DPC, interrupt, thread or pool behind.",
      parameters: [{ ...driver, name: "driver" }],
      irql: AT_PASSIVE,
      findings: ["unload-while-active", "pool-leak"],
      steps: unloadDriver,
    }),
    routine({
      name: "IoCreateDevice",
      doc: "Makes a device. In place of the extension's size, pass the object that it holds: that becomes DeviceExtension, in nonpaged pool.",
      typeParameters: "<T extends object | 0 | null>",
      parameters: [
        driver,
        extension,
        nullable({ ...text("DeviceName"), type: "UNICODE_STRING" }),
        integer("DeviceType"),
        integer("DeviceCharacteristics"),
        flag("Exclusive"),
        pointer("DeviceObject", "DEVICE_OBJECT<T>"),
      ],
      returns: "NTSTATUS",
      irql: UP_TO_APC,
      run: (kernel, owner, contents, path, type, characteristics, exclusive, result) => {
        const created = createDevice(kernel, owner, { extension: contents, path, type, characteristics, exclusive });
        if (!created) return Status.OBJECT_NAME_COLLISION;
        store(kernel, result, created);
        return Status.SUCCESS;
      },
    }),
    routine({
      name: "IoDeleteDevice",
      doc: "Deletes a device, which must be detached from the one below. It and its extension are freed once no request, work item, reference or attached device is left.",
      parameters: [blank("DeviceObject", "DEVICE_OBJECT", Device)],
      irql: UP_TO_APC,
      findings: ["freed-while-active", "use-after-free", "double-free"],
      irqlStop: () => verifierStop(0x20009, "the IRQL rule for IoDeleteDevice"),
      run: (kernel, subject) => subject.delete(kernel),
    }),
    routine({
      name: "IoAttachDeviceToDeviceStack",
      doc: "Puts a device on top of the target's stack, and returns the device that it lies on: NULL if that is being deleted.",
      parameters: [source, target],
      returns: "DEVICE_OBJECT",
      irql: UP_TO_DISPATCH,
      run: (kernel, upper, lower) => upper.attachTo(kernel, lower),
    }),
    routine({
      name: "IoDetachDevice",
      doc: "Takes off the device that lies on the target. Pass what IoAttachDeviceToDeviceStack returned.",
      parameters: [target],
      irql: AT_PASSIVE,
      run: (kernel, lower) => lower.detach(kernel),
    }),
    routine({
      name: "IoGetAttachedDeviceReference",
      doc: "Returns the topmost device of a stack, with a reference for ObDereferenceObject to give up.",
      parameters: [device],
      returns: "DEVICE_OBJECT",
      irql: UP_TO_DISPATCH,
      run: (kernel, subject) => {
        const top = subject.top(kernel);
        reference(kernel, top);
        return top;
      },
    }),
    alias(
      "IO_DPC_ROUTINE",
      "(Dpc: KDPC, DeviceObject: DEVICE_OBJECT, Irp: IRP, Context: any) => void",
      "The DPC that finishes the work of an ISR.",
    ),
    routine({
      name: "IoInitializeDpcRequest",
      doc: "KeInitializeDpc for the device's own Dpc, with the device as its context.",
      parameters: [device, callback("DpcRoutine", "IO_DPC_ROUTINE")],
      irql: ANY_IRQL,
      run: (kernel, subject, deferred) => subject.Dpc.initialize(kernel, deferred, subject),
    }),
    routine({
      name: "IoRequestDpc",
      doc: "KeInsertQueueDpc for the device's own Dpc. While that is queued, a second request and its arguments are lost.",
      parameters: [device, anything("Irp", "IRP | null"), anything("Context")],
      irql: ANY_IRQL,
      findings: ["freed-while-active", "unload-while-active"],
      *steps(kernel, subject, request, context) {
        checkUsable(kernel, subject.Dpc, "IoRequestDpc");
        yield* subject.Dpc.insert(kernel, request, context);
      },
    }),
  ],
};

export const workItems: ApiGroup = {
  title: "Work items",
  definitions: [
    opaque("IO_WORKITEM", "Has a system thread run a routine at PASSIVE_LEVEL."),
    alias(
      "IO_WORKITEM_ROUTINE",
      "<T = unknown> = (DeviceObject: DEVICE_OBJECT, Context: T) => void",
      "The routine of a work item. It may wait, and may free or queue its own item.",
    ),
    alias(
      "IO_WORKITEM_ROUTINE_EX",
      "<T = unknown> = (IoObject: DEVICE_OBJECT, Context: T, IoWorkItem: IO_WORKITEM) => void",
      "The routine of a work item, for IoQueueWorkItemEx.",
    ),
    alias("WORK_QUEUE_TYPE", "number", "CriticalWorkQueue or DelayedWorkQueue."),
    ...constants("WORK_QUEUE_TYPE", {
      CriticalWorkQueue: [CRITICAL_WORK_QUEUE, "Workers of priority 13."],
      DelayedWorkQueue: [1, "Workers of priority 12. Drivers use this one."],
    }),
    routine({
      name: "IoAllocateWorkItem",
      doc: "Allocates a work item for a device.",
      parameters: [device],
      returns: "IO_WORKITEM",
      irql: UP_TO_DISPATCH,
      findings: ["pool-leak"],
      run: (kernel, subject) => new WorkItem(kernel, subject),
    }),
    ...["", "Ex"].map((suffix) =>
      routine({
        name: `IoQueueWorkItem${suffix}`,
        doc: suffix
          ? "IoQueueWorkItem for a routine that gets its work item too."
          : "Queues a work item. It leaves the queue before its routine begins. The device and its driver stay in memory until that returns.",
        typeParameters: "<T>",
        parameters: [
          object("IoWorkItem", "IO_WORKITEM", WorkItem),
          callback("WorkerRoutine", `IO_WORKITEM_ROUTINE${suffix && "_EX"}<T>`),
          { ...integer("QueueType", "WORK_QUEUE_TYPE", 0, 1), expected: "CriticalWorkQueue or DelayedWorkQueue" },
          anything("Context", "T"),
        ],
        irql: UP_TO_DISPATCH,
        findings: ["work-item-busy", "return-holding-mutex", "irql-not-restored", "apcs-left-disabled"],
        run: (kernel, item, worker: Callable, queue, context) => item.queue(kernel, worker, queue, context),
      }),
    ),
    routine({
      name: "IoFreeWorkItem",
      doc: "Frees a work item that is not queued.",
      parameters: [blank("IoWorkItem", "IO_WORKITEM", WorkItem)],
      irql: UP_TO_DISPATCH,
      findings: ["work-item-busy", "double-free"],
      run: (kernel, item) => item.free(kernel),
    }),
  ],
};
