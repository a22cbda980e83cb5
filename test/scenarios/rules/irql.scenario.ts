import "ntsim/wdm";
import { complete, deviceWith, newEvent, newSpinLock, underSpinLock } from "../kernel/support";

function setEventAt(irql: KIRQL): void {
  const done = newEvent();
  const old = ref<KIRQL>();
  KeRaiseIrql(irql, old);
  KeSetEvent(done, IO_NO_INCREMENT, FALSE);
  KeLowerIrql(old.value);
}

scenario("an event is set above DISPATCH_LEVEL", { expect: "wrong-irql" }, () => setEventAt(HIGH_LEVEL));

scenario("a raise goes down", { expect: "wrong-irql" }, () => {
  KeRaiseIrqlToDpcLevel();
  KeRaiseIrql(APC_LEVEL, ref<KIRQL>());
});

scenario("a lowering goes up", { expect: "wrong-irql" }, () => KeLowerIrql(DISPATCH_LEVEL));

scenario("a DPC lowers the IRQL", { expect: "wrong-irql" }, () => {
  const dpc = new KDPC();
  KeInitializeDpc(dpc, () => KeLowerIrql(PASSIVE_LEVEL), NULL);
  KeInsertQueueDpc(dpc, NULL, NULL);
});

scenario("AtDpcLevel at PASSIVE_LEVEL", { expect: "wrong-irql" }, () => KeAcquireSpinLockAtDpcLevel(newSpinLock()));

scenario("a fast mutex under a spin lock", { expect: "wrong-irql" }, () => {
  const [spinLock, fastMutex] = [newSpinLock(), new FAST_MUTEX()];
  ExInitializeFastMutex(fastMutex);
  KeAcquireSpinLock(spinLock, ref<KIRQL>());
  ExAcquireFastMutex(fastMutex);
});

scenario("wrong-irql, fixed", () => setEventAt(DISPATCH_LEVEL));

scenario("a system call returns raised", { expect: "irql-not-restored" }, () => {
  userThread("application", () => syscall(() => KeRaiseIrqlToDpcLevel()));
});

scenario("a dispatch routine keeps its spin lock", { expect: "irql-not-restored" }, () => {
  const lock = newSpinLock();
  const device = deviceWith(function DispatchRead(_device, irp) {
    complete(irp, STATUS_SUCCESS);
    KeAcquireSpinLock(lock, ref<KIRQL>());
    return STATUS_SUCCESS;
  });
  sendIrp(device, IRP_MJ_READ);
});

scenario("a work item returns raised", { expect: "irql-not-restored" }, () => {
  const item = IoAllocateWorkItem(deviceWith(() => STATUS_SUCCESS));
  IoQueueWorkItem(item, () => KeRaiseIrqlToDpcLevel(), DelayedWorkQueue, NULL);
});

scenario("a thread ends raised", { expect: "irql-not-restored" }, () => {
  thread("worker", () => KeRaiseIrqlToDpcLevel());
});

scenario("irql-not-restored, fixed", () => {
  userThread("application", () => syscall(() => KeLowerIrql(KeRaiseIrqlToDpcLevel())));
});

function readSettings(): void {
  PAGED_CODE();
}

function countUnderSpinLock(flags: POOL_FLAGS): void {
  const lock = newSpinLock();
  const statistics = ExAllocatePool2(flags, { packets: 0 }, "Stat");
  const old = ref<KIRQL>();
  KeAcquireSpinLock(lock, old);
  statistics.packets = 1;
  KeReleaseSpinLock(lock, old.value);
}

scenario("a pageable function is called", { expect: "paged-at-dispatch" }, () => {
  KeRaiseIrqlToDpcLevel();
  readSettings();
});

scenario("a pageable function takes a spin lock", { expect: "paged-at-dispatch" }, () => {
  PAGED_CODE();
  const [lock, old] = [newSpinLock(), ref<KIRQL>()];
  KeAcquireSpinLock(lock, old);
  KeReleaseSpinLock(lock, old.value);
});

scenario("paged pool is touched", { expect: "paged-at-dispatch" }, () => countUnderSpinLock(POOL_FLAG_PAGED));

scenario("paged-at-dispatch, fixed", () => {
  readSettings();
  countUnderSpinLock(POOL_FLAG_NON_PAGED);
});

function initializeEventIn(flags: POOL_FLAGS): void {
  const request = ExAllocatePool2(flags, { done: new KEVENT() }, "Rqst");
  KeInitializeEvent(request.done, NotificationEvent, FALSE);
}

scenario("an event in paged pool", { expect: "paged-object" }, () => initializeEventIn(POOL_FLAG_PAGED));
scenario("paged-object, fixed", () => initializeEventIn(POOL_FLAG_NON_PAGED));

scenario("a spin lock is taken twice", { expect: "recursive-lock" }, () => {
  const lock = newSpinLock();
  KeAcquireSpinLock(lock, ref<KIRQL>());
  KeAcquireSpinLockAtDpcLevel(lock);
});

scenario("a fast mutex is taken twice", { expect: "recursive-lock" }, () => {
  const lock = new FAST_MUTEX();
  ExInitializeFastMutex(lock);
  ExAcquireFastMutex(lock);
  ExAcquireFastMutex(lock);
});

scenario("a shared holder asks for exclusive access", { expect: "recursive-lock" }, () => {
  const table = new ERESOURCE();
  ExInitializeResourceLite(table);
  ExEnterCriticalRegionAndAcquireResourceShared(table);
  ExAcquireResourceExclusiveLite(table, TRUE);
});

scenario("recursive-lock, fixed", () => {
  const lock = newSpinLock();
  underSpinLock(lock, () => {});
  underSpinLock(lock, () => {});
});

scenario("a free spin lock is released", { expect: "lock-not-owned" }, () => {
  const lock = newSpinLock();
  KeReleaseSpinLock(lock, KeRaiseIrqlToDpcLevel());
});

scenario("another thread releases a resource", { expect: "lock-not-owned" }, () => {
  const table = new ERESOURCE();
  ExInitializeResourceLite(table);
  ExEnterCriticalRegionAndAcquireResourceExclusive(table);
  join(thread("helper", () => ExReleaseResourceLite(table)));
});

scenario("lock-not-owned, fixed", () => {
  const lock = newSpinLock();
  const old = KeRaiseIrqlToDpcLevel();
  KeAcquireSpinLockAtDpcLevel(lock);
  KeReleaseSpinLock(lock, old);
});

function stallInDpc(microseconds: number): void {
  const dpc = new KDPC();
  KeInitializeDpc(dpc, () => KeStallExecutionProcessor(microseconds), NULL);
  KeInsertQueueDpc(dpc, NULL, NULL);
}

scenario("a DPC stalls for 21 seconds", { expect: "dpc-watchdog" }, () => stallInDpc(21_000_000));

scenario("a thread stalls at DISPATCH_LEVEL for 121 seconds", { expect: "dpc-watchdog" }, () => {
  const old = KeRaiseIrqlToDpcLevel();
  KeStallExecutionProcessor(121_000_000);
  KeLowerIrql(old);
});

scenario("dpc-watchdog, fixed", () => stallInDpc(50));

function runAsDpc(routine: (lock: KSPIN_LOCK, requests: string[]) => void): void {
  const lock = newSpinLock();
  const dpc = new KDPC();
  KeInitializeDpc(dpc, () => routine(lock, []), NULL);
  KeInsertQueueDpc(dpc, NULL, NULL);
}

scenario("a DPC returns early with its lock", { expect: "return-holding-spin-lock" }, () => {
  runAsDpc((lock, requests) => {
    KeAcquireSpinLockAtDpcLevel(lock);
    if (requests.length === 0) return;
    requests.shift();
    KeReleaseSpinLockFromDpcLevel(lock);
  });
});

scenario("return-holding-spin-lock, fixed", () => {
  runAsDpc((lock, requests) => {
    KeAcquireSpinLockAtDpcLevel(lock);
    if (requests.length > 0) requests.shift();
    KeReleaseSpinLockFromDpcLevel(lock);
  });
});
