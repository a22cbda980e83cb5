// A filter passes an IRP down, waits until the lower driver is done with it, and then completes it itself.
import "ntsim/wdm";

/** The lower driver, which answers later and from another thread. */
function DiskEntry(driver: DRIVER_OBJECT): NTSTATUS {
  driver.MajorFunction[IRP_MJ_READ] = (_device, irp) => {
    IoMarkIrpPending(irp);
    thread("disk", () => {
      irp.IoStatus.Status = STATUS_SUCCESS;
      irp.IoStatus.Information = 512;
      IoCompleteRequest(irp, IO_DISK_INCREMENT);
    });
    return STATUS_PENDING;
  };
  return IoCreateDevice(driver, 0, NULL, FILE_DEVICE_UNKNOWN, 0, FALSE, ref<DEVICE_OBJECT>());
}

function SignalAndKeep(_device: DEVICE_OBJECT, _irp: IRP, lowerDone: KEVENT): NTSTATUS {
  KeSetEvent(lowerDone, IO_NO_INCREMENT, FALSE);
  return STATUS_MORE_PROCESSING_REQUIRED; // Halts the completion: the IRP is the filter's again.
}

function forwardAndWait(lower: DEVICE_OBJECT, irp: IRP, completion: IO_COMPLETION_ROUTINE<KEVENT>): NTSTATUS {
  const lowerDone = onStack(new KEVENT());
  KeInitializeEvent(lowerDone, NotificationEvent, FALSE);
  IoCopyCurrentIrpStackLocationToNext(irp);
  IoSetCompletionRoutine(irp, completion, lowerDone, TRUE, TRUE, TRUE);
  if (IoCallDriver(lower, irp) === STATUS_PENDING) {
    // KernelMode, so that the stack, and the event on it, stay in memory.
    KeWaitForSingleObject(lowerDone, Executive, KernelMode, FALSE, NULL);
  }
  const status = irp.IoStatus.Status; // Read now: after IoCompleteRequest the IRP is gone.
  DbgPrint("the disk read %u bytes\n", irp.IoStatus.Information);
  IoCompleteRequest(irp, IO_NO_INCREMENT);
  return status;
}

function readThroughFilter(completion: IO_COMPLETION_ROUTINE<KEVENT>): void {
  const disk = loadDriver(DiskEntry).DeviceObject;
  const filter = loadDriver((driver) => {
    const device = ref<DEVICE_OBJECT>();
    IoCreateDevice(driver, 0, NULL, FILE_DEVICE_UNKNOWN, 0, FALSE, device);
    const lower = IoAttachDeviceToDeviceStack(device.value, disk);
    driver.MajorFunction[IRP_MJ_READ] = (_device, irp) => forwardAndWait(lower, irp, completion);
    return STATUS_SUCCESS;
  }).DeviceObject;
  ASSERT(sendIrp(filter, IRP_MJ_READ, { length: 512 }).Information === 512);
}

scenario("the filter sees the result first", () => readThroughFilter(SignalAndKeep));

scenario("the completion routine lets the IRP go", { expect: "use-after-free" }, () => {
  readThroughFilter((_device, _irp, lowerDone) => {
    KeSetEvent(lowerDone, IO_NO_INCREMENT, FALSE);
    return STATUS_SUCCESS; // The bug: the completion goes on, while the filter still means to use the IRP.
  });
});
