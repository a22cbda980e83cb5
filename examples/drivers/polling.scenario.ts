// A device with no interrupt is polled by a thread, which a periodic timer wakes and a kill event ends.
import "ntsim/wdm";

const POLL_PERIOD_MS = 500;

const pollTimer = new KTIMER();
const kill = new KEVENT();
const pollingThread = ref<KTHREAD>();
const polls = ref(0);

function Poll(): void {
  // A synchronization timer wakes the thread once a period. A notification timer would stay signaled.
  KeInitializeTimerEx(pollTimer, SynchronizationTimer);
  KeSetTimerEx(pollTimer, WDF_REL_TIMEOUT_IN_MS(POLL_PERIOD_MS), POLL_PERIOD_MS, NULL);
  const objects = [kill, pollTimer];
  while (KeWaitForMultipleObjects(2, objects, WaitAny, Executive, KernelMode, FALSE, NULL, NULL) === STATUS_WAIT_1) {
    DbgPrint("poll %d\n", InterlockedIncrement(polls));
  }
  KeCancelTimer(pollTimer);
  PsTerminateSystemThread(STATUS_SUCCESS);
}

function Unload(): void {
  KeSetEvent(kill, IO_NO_INCREMENT, FALSE);
  // Only the thread object tells that the thread has left the driver's code.
  KeWaitForSingleObject(pollingThread.value, Executive, KernelMode, FALSE, NULL);
  ObDereferenceObject(pollingThread.value);
}

function DriverEntry(driver: DRIVER_OBJECT): NTSTATUS {
  KeInitializeEvent(kill, NotificationEvent, FALSE);
  const handle = ref<HANDLE>();
  PsCreateSystemThread(handle, THREAD_ALL_ACCESS, NULL, NULL, NULL, Poll, NULL);
  ObReferenceObjectByHandle(handle.value, SYNCHRONIZE, PsThreadType, KernelMode, pollingThread, NULL);
  ZwClose(handle.value);
  driver.DriverUnload = Unload;
  return STATUS_SUCCESS;
}

scenario("poll for a while, then unload", () => {
  const driver = loadDriver(DriverEntry);
  KeDelayExecutionThread(KernelMode, FALSE, WDF_REL_TIMEOUT_IN_MS(1700));
  unloadDriver(driver);
  ASSERT(KeCancelTimer(pollTimer) === FALSE);
});

scenario("unload does not wait for the thread", { expect: "unload-while-active" }, () => {
  const driver = loadDriver(DriverEntry);
  driver.DriverUnload = () => {
    KeSetEvent(kill, IO_NO_INCREMENT, FALSE);
    ObDereferenceObject(pollingThread.value);
  };
  KeDelayExecutionThread(KernelMode, FALSE, WDF_REL_TIMEOUT_IN_MS(1700));
  unloadDriver(driver);
});
