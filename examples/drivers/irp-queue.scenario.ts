// Dispatch routines put IRPs on a list under a mutex. A semaphore counts them, and a worker thread completes them.
import "ntsim/wdm";

class Extension {
  queue = new LIST_ENTRY();
  queueLock = new KMUTEX();
  queued = new KSEMAPHORE();
  stop = new KEVENT();
  worker = ref<KTHREAD>();
}

function Worker(extension: Extension): void {
  // WaitAny prefers the first object, so the queue is drained before the thread stops.
  const objects = [extension.queued, extension.stop];
  while (KeWaitForMultipleObjects(2, objects, WaitAny, Executive, KernelMode, FALSE, NULL, NULL) === STATUS_WAIT_0) {
    KeWaitForSingleObject(extension.queueLock, Executive, KernelMode, FALSE, NULL);
    const irp = CONTAINING_RECORD<IRP>(RemoveHeadList(extension.queue));
    KeReleaseMutex(extension.queueLock, FALSE);

    irp.IoStatus.Status = STATUS_SUCCESS;
    irp.IoStatus.Information = IoGetCurrentIrpStackLocation(irp).Parameters.Read.Length;
    IoCompleteRequest(irp, IO_DISK_INCREMENT);
  }
  PsTerminateSystemThread(STATUS_SUCCESS);
}

function enqueue(extension: Extension, irp: IRP): void {
  KeWaitForSingleObject(extension.queueLock, Executive, KernelMode, FALSE, NULL);
  InsertTailList(extension.queue, irp.Tail.Overlay.ListEntry);
  KeReleaseMutex(extension.queueLock, FALSE);
  KeReleaseSemaphore(extension.queued, IO_NO_INCREMENT, 1, FALSE);
}

function DispatchRead(device: DEVICE_OBJECT<Extension>, irp: IRP): NTSTATUS {
  IoMarkIrpPending(irp); // First: once it is queued, the IRP may be completed and gone at any moment.
  enqueue(device.DeviceExtension, irp);
  return STATUS_PENDING;
}

function Unload(driver: DRIVER_OBJECT): void {
  const extension: Extension = driver.DeviceObject.DeviceExtension;
  KeSetEvent(extension.stop, IO_NO_INCREMENT, FALSE);
  KeWaitForSingleObject(extension.worker.value, Executive, KernelMode, FALSE, NULL);
  ObDereferenceObject(extension.worker.value);
  IoDeleteDevice(driver.DeviceObject);
}

function DriverEntry(driver: DRIVER_OBJECT): NTSTATUS {
  const device = ref<DEVICE_OBJECT<Extension>>();
  IoCreateDevice(driver, new Extension(), NULL, FILE_DEVICE_UNKNOWN, 0, FALSE, device);
  const extension = device.value.DeviceExtension;
  InitializeListHead(extension.queue);
  KeInitializeMutex(extension.queueLock, 0);
  KeInitializeSemaphore(extension.queued, 0, MAXLONG);
  KeInitializeEvent(extension.stop, NotificationEvent, FALSE);

  const handle = ref<HANDLE>();
  PsCreateSystemThread(handle, THREAD_ALL_ACCESS, NULL, NULL, NULL, Worker, extension);
  ObReferenceObjectByHandle(handle.value, SYNCHRONIZE, PsThreadType, KernelMode, extension.worker, NULL);
  ZwClose(handle.value);

  driver.MajorFunction[IRP_MJ_READ] = DispatchRead;
  driver.DriverUnload = Unload;
  return STATUS_SUCCESS;
}

function readFromTwoApplications(driver: DRIVER_OBJECT): void {
  const device = driver.DeviceObject;
  const read = (length: number) => ASSERT(sendIrp(device, IRP_MJ_READ, { length }).Information === length);
  const editor = userThread("editor", () => read(512));
  const backup = userThread("backup", () => read(4096));
  join(editor, backup);
  unloadDriver(driver);
}

scenario("two applications read", () => readFromTwoApplications(loadDriver(DriverEntry)));

scenario("the IRP is not marked pending", { expect: "irp-pending-mismatch" }, () => {
  const driver = loadDriver(DriverEntry);
  driver.MajorFunction[IRP_MJ_READ] = (device, irp) => {
    enqueue(device.DeviceExtension, irp);
    return STATUS_PENDING;
  };
  readFromTwoApplications(driver);
});
