import "ntsim/wdm";

const deviceLock = new KMUTEX();

// Set a breakpoint on the marked line with F9, then press F5.
// In Call Stack, open reader and select its top line. In Variables, open Thread.
scenario("a reader waits for a reset", () => {
  KeInitializeMutex(deviceLock, 0);
  join(thread("resetter", reset), thread("reader", read));
});

function reset(): void {
  KeWaitForSingleObject(deviceLock, Executive, KernelMode, FALSE, NULL);
  KeDelayExecutionThread(KernelMode, FALSE, WDF_REL_TIMEOUT_IN_MS(500));
  KeReleaseMutex(deviceLock, FALSE); // <- break here
}

function read(): void {
  KeWaitForSingleObject(deviceLock, Executive, KernelMode, FALSE, NULL);
  DbgPrint("the reader owns the device\n");
  KeReleaseMutex(deviceLock, FALSE);
}
