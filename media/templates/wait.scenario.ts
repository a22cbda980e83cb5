import "ntsim/wdm";

const deviceLock = new KMUTEX();

// Press F5. It stops at the debugger statement, while the reader is blocked.
scenario("a reader waits for a reset", () => {
  KeInitializeMutex(deviceLock, 0);
  join(thread("resetter", reset), thread("reader", read));
});

function reset(): void {
  KeWaitForSingleObject(deviceLock, Executive, KernelMode, FALSE, NULL);
  KeDelayExecutionThread(KernelMode, FALSE, WDF_REL_TIMEOUT_IN_MS(500));
  debugger;
  KeReleaseMutex(deviceLock, FALSE);
}

function read(): void {
  KeWaitForSingleObject(deviceLock, Executive, KernelMode, FALSE, NULL);
  DbgPrint("the reader owns the device\n");
  KeReleaseMutex(deviceLock, FALSE);
}
