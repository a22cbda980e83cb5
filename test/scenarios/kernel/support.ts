import "ntsim/wdm";

export {
  complete,
  deviceWith,
  holding,
  ms,
  newEvent,
  newMutex,
  newSpinLock,
  set,
  sleep,
  wait,
} from "../acceptance/support";

/** For scenarios that order their threads by sleeping. */
export const SLEEPS = { clockJumps: 0 };

export function underSpinLock<T>(lock: KSPIN_LOCK, body: () => T): T {
  const irql = ref<KIRQL>();
  KeAcquireSpinLock(lock, irql);
  const result = body();
  KeReleaseSpinLock(lock, irql.value);
  return result;
}

export function createDevice<T extends object>(driver: DRIVER_OBJECT, extension: T): DEVICE_OBJECT<T> {
  const device = ref<DEVICE_OBJECT<T>>();
  ASSERT(IoCreateDevice(driver, extension, NULL, FILE_DEVICE_UNKNOWN, 0, FALSE, device) === STATUS_SUCCESS);
  return device.value;
}

export function createThread(routine: () => void): HANDLE {
  const handle = ref<HANDLE>();
  ASSERT(PsCreateSystemThread(handle, THREAD_ALL_ACCESS, NULL, NULL, NULL, routine, NULL) === STATUS_SUCCESS);
  return handle.value;
}

/** Returns a referenced thread, whose handle is closed. */
export function referencedThread(routine: () => void): KTHREAD {
  const handle = createThread(routine);
  const object = ref<KTHREAD>();
  ASSERT(ObReferenceObjectByHandle(handle, SYNCHRONIZE, PsThreadType, KernelMode, object, NULL) === STATUS_SUCCESS);
  ZwClose(handle);
  return object.value;
}

/** Loads a driver and unloads it again. `start` is its DriverEntry, and returns its DriverUnload. */
export function loadAndUnload(start: (driver: DRIVER_OBJECT) => () => void): void {
  const loaded = loadDriver((driver) => {
    driver.DriverUnload = start(driver);
    return STATUS_SUCCESS;
  });
  unloadDriver(loaded);
}

/** A device that completes each read from another thread, with this status and 7 bytes. */
export function pendingDevice(status: NTSTATUS = STATUS_SUCCESS): DEVICE_OBJECT {
  return loadDriver((driver) => {
    createDevice(driver, {});
    driver.MajorFunction[IRP_MJ_READ] = (_device, irp) => {
      IoMarkIrpPending(irp);
      thread("hardware", () => {
        irp.IoStatus.Status = status;
        irp.IoStatus.Information = 7;
        IoCompleteRequest(irp, IO_DISK_INCREMENT);
      });
      return STATUS_PENDING;
    };
    return STATUS_SUCCESS;
  }).DeviceObject;
}

/** Attaches a filter above `target`, whose reads go to `read`. */
export function filterOn(target: DEVICE_OBJECT, read: (lower: DEVICE_OBJECT, irp: IRP) => NTSTATUS): DEVICE_OBJECT {
  return loadDriver((driver) => {
    const lower = IoAttachDeviceToDeviceStack(createDevice(driver, {}), target);
    driver.MajorFunction[IRP_MJ_READ] = (_device, irp) => read(lower, irp);
    return STATUS_SUCCESS;
  }).DeviceObject;
}
