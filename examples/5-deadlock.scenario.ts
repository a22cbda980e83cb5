// Two locks, taken in opposite orders. The cure is one order for the whole driver.
import "ntsim/wdm";

const deviceLock = new KMUTEX();
const queueLock = new KMUTEX();

function initialize(): void {
  KeInitializeMutex(deviceLock, 0);
  KeInitializeMutex(queueLock, 0);
}

function useBoth(outer: KMUTEX, inner: KMUTEX): void {
  KeWaitForSingleObject(outer, Executive, KernelMode, FALSE, NULL);
  KeDelayExecutionThread(KernelMode, FALSE, WDF_REL_TIMEOUT_IN_MS(10)); // Gives the other thread its chance.
  KeWaitForSingleObject(inner, Executive, KernelMode, FALSE, NULL);
  KeReleaseMutex(inner, FALSE);
  KeReleaseMutex(outer, FALSE);
}

scenario("both threads keep one order", () => {
  initialize();
  const reader = thread("reader", () => useBoth(deviceLock, queueLock));
  const canceller = thread("canceller", () => useBoth(deviceLock, queueLock));
  join(reader, canceller);
});

// Like Driver Verifier, ntsim remembers the orders that it has seen, and stops even if nothing hung this time.
scenario("opposite orders, one after the other", { expect: "lock-order" }, () => {
  initialize();
  join(thread("reader", () => useBoth(deviceLock, queueLock)));
  join(thread("canceller", () => useBoth(queueLock, deviceLock)));
});

// With that rule ignored, the run goes on to what it warns of. Read "Waiting on" for each thread.
scenario("opposite orders, at the same time", { ignore: ["lock-order"], expect: "deadlock" }, () => {
  initialize();
  const reader = thread("reader", () => useBoth(deviceLock, queueLock));
  const canceller = thread("canceller", () => useBoth(queueLock, deviceLock));
  join(reader, canceller);
});
