// A read waits in the driver until data comes or its application cancels it. Both can happen at once,
// and whoever takes the cancel routine out of the IRP is the one who completes it.
import "ntsim/wdm";

const lock = new KSPIN_LOCK();
let waitingRead: IRP | null = NULL;

function complete(irp: IRP, status: NTSTATUS): void {
  irp.IoStatus.Status = status;
  IoCompleteRequest(irp, IO_NO_INCREMENT);
}

function CancelRead(_device: DEVICE_OBJECT, irp: IRP): void {
  IoReleaseCancelSpinLock(irp.CancelIrql); // A cancel routine starts with this lock held.
  const oldIrql = ref<KIRQL>();
  KeAcquireSpinLock(lock, oldIrql);
  if (waitingRead === irp) waitingRead = NULL;
  KeReleaseSpinLock(lock, oldIrql.value);
  complete(irp, STATUS_CANCELLED);
}

function DispatchRead(_device: DEVICE_OBJECT, irp: IRP): NTSTATUS {
  const oldIrql = ref<KIRQL>();
  IoMarkIrpPending(irp);
  KeAcquireSpinLock(lock, oldIrql);
  IoSetCancelRoutine(irp, CancelRead);
  // An IRP that was cancelled before it had a cancel routine is ours to complete.
  const cancelled = irp.Cancel && IoSetCancelRoutine(irp, NULL) !== NULL;
  if (!cancelled) waitingRead = irp;
  KeReleaseSpinLock(lock, oldIrql.value);
  if (cancelled) complete(irp, STATUS_CANCELLED);
  return STATUS_PENDING;
}

function dataArrived(): void {
  const oldIrql = ref<KIRQL>();
  KeAcquireSpinLock(lock, oldIrql);
  // NULL from IoSetCancelRoutine means that CancelRead is on its way, and will complete the IRP.
  const irp = waitingRead !== NULL && IoSetCancelRoutine(waitingRead, NULL) !== NULL ? waitingRead : NULL;
  waitingRead = NULL;
  KeReleaseSpinLock(lock, oldIrql.value);
  if (irp !== NULL) complete(irp, STATUS_SUCCESS);
}

function DriverEntry(driver: DRIVER_OBJECT): NTSTATUS {
  KeInitializeSpinLock(lock);
  driver.MajorFunction[IRP_MJ_READ] = DispatchRead;
  return IoCreateDevice(driver, 0, NULL, FILE_DEVICE_UNKNOWN, 0, FALSE, ref<DEVICE_OBJECT>());
}

scenario("a read is cancelled as its data arrives", () => {
  const request = startIrp(loadDriver(DriverEntry).DeviceObject, IRP_MJ_READ);
  thread("device", dataArrived);
  request.cancel();
  const { Status } = request.wait();
  ASSERT(Status === STATUS_SUCCESS || Status === STATUS_CANCELLED);
});

scenario("a read is completed with its cancel routine set", { expect: "irp-cancel-routine-set" }, () => {
  startIrp(loadDriver(DriverEntry).DeviceObject, IRP_MJ_READ);
  if (waitingRead !== NULL) complete(waitingRead, STATUS_SUCCESS); // The bug: CancelRead could still be called.
});
