import "ntsim/wdm";

const listLock = new KSPIN_LOCK();
const configLock = new KMUTEX();

// Press F5, and read the Debug Console. To fix it, call readConfig before the spin lock is acquired.
scenario("a wait under a spin lock", () => {
  KeInitializeSpinLock(listLock);
  KeInitializeMutex(configLock, 0);

  const oldIrql = ref<KIRQL>();
  KeAcquireSpinLock(listLock, oldIrql);
  readConfig();
  KeReleaseSpinLock(listLock, oldIrql.value);
});

function readConfig(): void {
  KeWaitForSingleObject(configLock, Executive, KernelMode, FALSE, NULL);
  KeReleaseMutex(configLock, FALSE);
}
