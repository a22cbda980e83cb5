// A spin lock raises the IRQL to DISPATCH_LEVEL, where code may neither block nor touch pageable memory.
import "ntsim/wdm";

const statisticsLock = new KSPIN_LOCK();
const logLock = new KMUTEX();
let packets = 0;

function initialize(): void {
  KeInitializeSpinLock(statisticsLock);
  KeInitializeMutex(logLock, 0);
}

function log(count: number): void {
  KeWaitForSingleObject(logLock, Executive, KernelMode, FALSE, NULL);
  DbgPrint("%d packets\n", count);
  KeReleaseMutex(logLock, FALSE);
}

function isMilestone(count: number): boolean {
  PAGED_CODE();
  return count % 100 === 1;
}

scenario("copy under the spin lock, and block after it", () => {
  initialize();
  const oldIrql = ref<KIRQL>(); // An out-parameter: &oldIrql in C.
  KeAcquireSpinLock(statisticsLock, oldIrql);
  const count = ++packets; // Break here, and read "IRQL" in the Variables pane.
  KeReleaseSpinLock(statisticsLock, oldIrql.value);
  if (isMilestone(count)) log(count);
});

scenario("a wait under the spin lock", { expect: "wait-at-raised-irql" }, () => {
  initialize();
  const oldIrql = ref<KIRQL>();
  KeAcquireSpinLock(statisticsLock, oldIrql);
  log(++packets); // The bug, even though the mutex happens to be free.
  KeReleaseSpinLock(statisticsLock, oldIrql.value);
});

scenario("pageable code under the spin lock", { expect: "paged-at-dispatch" }, () => {
  initialize();
  const oldIrql = ref<KIRQL>();
  KeAcquireSpinLock(statisticsLock, oldIrql);
  const worthLogging = isMilestone(++packets); // The bug: its page may be on disk.
  KeReleaseSpinLock(statisticsLock, oldIrql.value);
  if (worthLogging) log(packets);
});

scenario("a wait in a DPC", { expect: "wait-in-dpc" }, () => {
  initialize();
  const dpc = new KDPC();
  KeInitializeDpc(dpc, () => log(packets), NULL); // The bug: every DPC runs at DISPATCH_LEVEL.
  KeInsertQueueDpc(dpc, NULL, NULL);
});
