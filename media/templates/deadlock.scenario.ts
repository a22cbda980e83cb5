import "ntsim/wdm";

const readLock = new KMUTEX();
const writeLock = new KMUTEX();

// Press F5, and read the Debug Console. To fix it, pass the mutexes in the same order in both threads.
// lock-order would report the mistake before anything hangs; ignoring it shows the hang.
scenario("opposite orders", { ignore: ["lock-order"] }, () => {
  KeInitializeMutex(readLock, 0);
  KeInitializeMutex(writeLock, 0);
  const reader = thread("reader", () => transfer(readLock, writeLock));
  const writer = thread("writer", () => transfer(writeLock, readLock));
  join(reader, writer);
});

function transfer(first: KMUTEX, second: KMUTEX): void {
  KeWaitForSingleObject(first, Executive, KernelMode, FALSE, NULL);
  KeDelayExecutionThread(KernelMode, FALSE, WDF_REL_TIMEOUT_IN_MS(10));
  KeWaitForSingleObject(second, Executive, KernelMode, FALSE, NULL);
  KeReleaseMutex(second, FALSE);
  KeReleaseMutex(first, FALSE);
}
