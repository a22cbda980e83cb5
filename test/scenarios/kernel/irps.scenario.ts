import "ntsim/wdm";
import { complete, createDevice, deviceWith, filterOn, ms, newEvent, pendingDevice, set, wait } from "./support";

const read = (device: DEVICE_OBJECT) => sendIrp(device, IRP_MJ_READ);
const immediateDevice = (status = STATUS_SUCCESS) => deviceWith((_device, irp) => complete(irp, status));

function forwardWith(completion: IO_COMPLETION_ROUTINE, onSuccess = TRUE) {
  return (lower: DEVICE_OBJECT, irp: IRP) => {
    IoCopyCurrentIrpStackLocationToNext(irp);
    IoSetCompletionRoutine(irp, completion, NULL, onSuccess, TRUE, TRUE);
    return IoCallDriver(lower, irp);
  };
}

function signalAndKeep(_device: DEVICE_OBJECT, _irp: IRP, event: KEVENT): NTSTATUS {
  set(event);
  return STATUS_MORE_PROCESSING_REQUIRED;
}

function forwardAndWait(result: NTSTATUS) {
  return (lower: DEVICE_OBJECT, irp: IRP) => {
    const back = onStack(new KEVENT());
    KeInitializeEvent(back, NotificationEvent, FALSE);
    IoCopyCurrentIrpStackLocationToNext(irp);
    IoSetCompletionRoutine(irp, (device, same) => (signalAndKeep(device, same, back), result), NULL, TRUE, TRUE, TRUE);
    if (IoCallDriver(lower, irp) === STATUS_PENDING) wait(back);
    irp.IoStatus.Information++;
    return complete(irp, irp.IoStatus.Status);
  };
}

scenario("dispatch runs in the requester's thread, with its mode and parameters", () => {
  const code = CTL_CODE(FILE_DEVICE_UNKNOWN, 0x800, METHOD_BUFFERED, FILE_ANY_ACCESS);
  const driver = loadDriver((loading) => {
    createDevice(loading, {});
    loading.MajorFunction[IRP_MJ_DEVICE_CONTROL] = (_device, irp) => {
      const { IoControlCode, InputBufferLength } = IoGetCurrentIrpStackLocation(irp).Parameters.DeviceIoControl;
      ASSERT(IoControlCode === 0x222000 && InputBufferLength === 1 && irp.Tail.Overlay.Thread === KeGetCurrentThread());
      irp.AssociatedIrp.SystemBuffer[0] = irp.RequestorMode;
      return complete(irp, STATUS_SUCCESS);
    };
    return STATUS_SUCCESS;
  });
  const modeSeen = () => {
    const buffer = [-1];
    sendIrp(driver.DeviceObject, IRP_MJ_DEVICE_CONTROL, { ioControlCode: code, buffer });
    return buffer[0];
  };
  ASSERT(modeSeen() === KernelMode && read(driver.DeviceObject).Status === STATUS_INVALID_DEVICE_REQUEST);
  join(userThread("app", () => ASSERT(modeSeen() === UserMode)));
});

scenario("completion routines run from the bottom up, and pass on the pending mark", () => {
  const order: string[] = [];
  const note = (name: string) => (_device: DEVICE_OBJECT, irp: IRP) => {
    if (irp.PendingReturned) IoMarkIrpPending(irp);
    order.push(`${name} ${irp.PendingReturned}`);
    return STATUS_CONTINUE_COMPLETION;
  };
  const bottom = pendingDevice();
  filterOn(bottom, forwardWith(note("lower")));
  filterOn(bottom, forwardWith(note("only on error"), FALSE));
  filterOn(bottom, (lower, irp) => {
    IoSkipCurrentIrpStackLocation(irp);
    return IoCallDriver(lower, irp);
  });
  filterOn(bottom, forwardWith(note("upper")));
  ASSERT(read(bottom).Information === 7 && order.join() === "lower true,upper true");
});

scenario("forward and wait", () => {
  ASSERT(read(filterOn(pendingDevice(), forwardAndWait(STATUS_MORE_PROCESSING_REQUIRED))).Information === 8);
  ASSERT(read(filterOn(immediateDevice(), forwardAndWait(STATUS_MORE_PROCESSING_REQUIRED))).Information === 1);
});

scenario("forward and wait that does not keep the IRP", { expect: "use-after-free" }, () => {
  read(filterOn(immediateDevice(), forwardAndWait(STATUS_SUCCESS)));
});

scenario("a completion routine drops the pending mark", { expect: "irp-pending-mismatch" }, () => {
  read(
    filterOn(
      pendingDevice(),
      forwardWith(() => STATUS_CONTINUE_COMPLETION),
    ),
  );
});

const MISTAKES: [name: string, expect: Rule, dispatch: DRIVER_DISPATCH][] = [
  ["completes twice", "irp-completed-twice", (_device, irp) => complete(irp, complete(irp, STATUS_SUCCESS))],
  ["reads a completed IRP", "use-after-free", (_device, irp) => (complete(irp, STATUS_SUCCESS), irp.IoStatus.Status)],
  ["writes a completed IRP", "use-after-free", (_device, irp) => (irp.IoStatus.Information = complete(irp, 0))],
  ["pends without the mark", "irp-pending-mismatch", () => STATUS_PENDING],
  ["marks without pending", "irp-pending-mismatch", (_device, irp) => (IoMarkIrpPending(irp), complete(irp, 0))],
  ["drops the IRP", "irp-pending-mismatch", () => STATUS_SUCCESS],
  ["completes with STATUS_PENDING", "irp-pending-mismatch", (_device, irp) => complete(irp, STATUS_PENDING)],
  ["never completes", "hang", (_device, irp) => (IoMarkIrpPending(irp), STATUS_PENDING)],
  ["stays raised", "irql-not-restored", (_device, irp) => (KeRaiseIrqlToDpcLevel(), complete(irp, 0))],
  ["stays in a region", "apcs-left-disabled", (_device, irp) => (KeEnterCriticalRegion(), complete(irp, 0))],
  ["forwards with no location left", "irp-misuse", IoCallDriver],
  ["frees the IRP", "irp-misuse", (_device, irp) => (IoFreeIrp(irp), STATUS_SUCCESS)],
  [
    "marks the IRP after handing it on",
    "use-after-free",
    (_device, irp) => {
      thread("worker", () => complete(irp, STATUS_SUCCESS));
      IoMarkIrpPending(irp);
      return STATUS_PENDING;
    },
  ],
];

for (const [name, expect, dispatch] of MISTAKES) {
  scenario(`a dispatch routine ${name}`, { expect }, () => void read(deviceWith(dispatch)));
}

function readSynchronously(device: DEVICE_OBJECT): IO_STATUS_BLOCK {
  const [done, result] = [newEvent(), new IO_STATUS_BLOCK()];
  const status = IoCallDriver(device, IoBuildSynchronousFsdRequest(IRP_MJ_READ, device, [], 7, 0, done, result));
  if (status === STATUS_PENDING) wait(done);
  else result.Status = status;
  return result;
}

scenario("a built IRP reports through its event and status block", () => {
  ASSERT(readSynchronously(pendingDevice()).Information === 7);
  ASSERT(readSynchronously(pendingDevice(STATUS_IO_TIMEOUT)).Status === STATUS_IO_TIMEOUT);
  const [device, done, result] = [immediateDevice(), newEvent(), new IO_STATUS_BLOCK()];
  const irp = IoBuildDeviceIoControlRequest(4, device, NULL, 0, NULL, 0, TRUE, done, result);
  ASSERT(IoGetNextIrpStackLocation(irp).MajorFunction === IRP_MJ_INTERNAL_DEVICE_CONTROL);
  ASSERT(IoCallDriver(device, irp) === STATUS_INVALID_DEVICE_REQUEST && wait(done, ms(10)) === STATUS_TIMEOUT);
});

scenario("a fast mutex holds off the APC that completes a built IRP", { expect: "hang" }, () => {
  const [device, mutex] = [pendingDevice(), new FAST_MUTEX()];
  ExInitializeFastMutex(mutex);
  ExAcquireFastMutex(mutex);
  readSynchronously(device);
});

function allocateRead(device: DEVICE_OBJECT): IRP {
  const irp = IoAllocateIrp(device.StackSize, FALSE);
  IoGetNextIrpStackLocation(irp).MajorFunction = IRP_MJ_READ;
  return irp;
}

scenario("an allocated IRP is sent, reused and freed", () => {
  const [device, back] = [pendingDevice(), newEvent(SynchronizationEvent)];
  const irp = allocateRead(device);
  for (let round = 0; round < 2; round++) {
    IoSetCompletionRoutine(irp, signalAndKeep, back, TRUE, TRUE, TRUE);
    IoCallDriver(device, irp);
    wait(back);
    ASSERT(irp.IoStatus.Information === 7);
    IoReuseIrp(irp, STATUS_SUCCESS);
  }
  IoFreeIrp(irp);
});

scenario("an allocated IRP is not kept by its creator", { expect: "irp-misuse" }, () => {
  const device = immediateDevice();
  IoCallDriver(device, allocateRead(device));
});

scenario("a completion routine frees the IRP and lets the completion go on", { expect: "irp-completed-twice" }, () => {
  const device = immediateDevice();
  const irp = allocateRead(device);
  IoSetCompletionRoutine(irp, () => (IoFreeIrp(irp), STATUS_SUCCESS), NULL, TRUE, TRUE, TRUE);
  IoCallDriver(device, irp);
});
