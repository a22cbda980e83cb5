import "ntsim/wdm";

const PRODUCERS = 3;

const lock = new KSPIN_LOCK();
const queued = new KSEMAPHORE();
const queue: IRP[] = [];

function locked<T>(body: () => T): T {
  const old = ref<KIRQL>();
  KeAcquireSpinLock(lock, old);
  const result = body();
  KeReleaseSpinLock(lock, old.value);
  return result;
}

function complete(irp: IRP | undefined, status: NTSTATUS): void {
  if (!irp) return;
  irp.IoStatus.Status = status;
  IoCompleteRequest(irp, IO_NO_INCREMENT);
}

function dispatchRead(_device: DEVICE_OBJECT, irp: IRP): NTSTATUS {
  IoMarkIrpPending(irp);
  locked(() => queue.push(irp));
  KeReleaseSemaphore(queued, IO_NO_INCREMENT, 1, FALSE);
  return STATUS_PENDING;
}

function serve(irpsEach: number): void {
  KeInitializeSpinLock(lock);
  KeInitializeSemaphore(queued, 0, PRODUCERS * irpsEach);
  const device = ref<DEVICE_OBJECT>();
  loadDriver((driver) => {
    driver.MajorFunction[IRP_MJ_READ] = dispatchRead;
    return IoCreateDevice(driver, {}, NULL, FILE_DEVICE_UNKNOWN, 0, FALSE, device);
  });
  const producers = Array.from({ length: PRODUCERS }, (_, index) =>
    thread(`producer ${index}`, () => {
      for (let sent = 0; sent < irpsEach; sent++) sendIrp(device.value, IRP_MJ_READ);
    }),
  );
  const worker = thread("worker", () => {
    for (let served = 0; served < PRODUCERS * irpsEach; served++) {
      KeWaitForSingleObject(queued, Executive, KernelMode, FALSE, NULL);
      complete(
        locked(() => queue.shift()),
        STATUS_SUCCESS,
      );
    }
  });
  // As a cleanup routine does: it takes back the newest request, if there is one.
  const canceller = thread("canceller", () =>
    complete(
      locked(() => queue.pop()),
      STATUS_CANCELLED,
    ),
  );
  join(...producers, worker, canceller);
  ASSERT(queue.length === 0);
}

scenario("1 IRP each", () => serve(1));
scenario("3 IRPs each", () => serve(3));
