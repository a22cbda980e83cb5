// Points on which a routine's reference page is easy to miss.
import { createDevice, loadAndUnload, newEvent, newSpinLock, set, sleep, underSpinLock, wait } from "./support";

function pagedRundown(): EX_RUNDOWN_REF {
  const { rundown } = ExAllocatePool2(POOL_FLAG_PAGED, { rundown: new EX_RUNDOWN_REF() }, "Rund");
  ExInitializeRundownProtection(rundown);
  return rundown;
}

scenario("rundown protection may lie in paged pool", () => {
  const rundown = pagedRundown();
  ASSERT(ExAcquireRundownProtection(rundown));
  ExReleaseRundownProtection(rundown);
  ExWaitForRundownProtectionRelease(rundown);
  ExRundownCompleted(rundown);
  ASSERT(!ExAcquireRundownProtection(rundown));
});

scenario("paged rundown protection at DISPATCH_LEVEL", { expect: "paged-at-dispatch" }, () => {
  const rundown = pagedRundown();
  underSpinLock(newSpinLock(), () => ExAcquireRundownProtection(rundown));
});

scenario("a remove lock in paged pool", { expect: "paged-object" }, () => {
  IoInitializeRemoveLock(ExAllocatePool2(POOL_FLAG_PAGED, new IO_REMOVE_LOCK(), "Remv"), "Remv", 0, 0);
});

scenario("a remove lock is initialized again after the removal", { expect: "list-corruption" }, () => {
  const lock = new IO_REMOVE_LOCK();
  IoInitializeRemoveLock(lock, "Remv", 0, 0);
  IoAcquireRemoveLock(lock, NULL);
  IoReleaseRemoveLockAndWait(lock, NULL);
  IoInitializeRemoveLock(lock, "Remv", 0, 0);
});

scenario("InterlockedCompareExchange compares 32 bits, signed or not", () => {
  const flags = ref(0);
  InterlockedOr(flags, 0x80000000);
  InterlockedCompareExchange(flags, 1, 0x80000000);
  ASSERT(flags.value === 1);
  InterlockedCompareExchange(flags, 2, 0x80000001);
  ASSERT(flags.value === 1);
});

scenario("a pointer that was never set compares equal to NULL", () => {
  const cached = ref<KEVENT | null>();
  const event = newEvent();
  ASSERT(InterlockedCompareExchangePointer(cached, event, NULL) === NULL && cached.value === event);
});

scenario("a guarded mutex is initialized at DISPATCH_LEVEL", { expect: "wrong-irql" }, () => {
  underSpinLock(newSpinLock(), () => KeInitializeGuardedMutex(new KGUARDED_MUTEX()));
});

function lockUnsafely(enter: () => void, leave: () => void): void {
  const mutex = new KGUARDED_MUTEX();
  KeInitializeGuardedMutex(mutex);
  enter();
  KeAcquireGuardedMutexUnsafe(mutex);
  KeReleaseGuardedMutexUnsafe(mutex);
  leave();
}

scenario("the Unsafe routines of a guarded mutex in a guarded region", () => {
  lockUnsafely(KeEnterGuardedRegion, KeLeaveGuardedRegion);
});

scenario("the Unsafe routines of a guarded mutex in a mere critical region", { expect: "wrong-irql" }, () => {
  lockUnsafely(KeEnterCriticalRegion, KeLeaveCriticalRegion);
});

scenario("a special APC reaches a thread that waits in ExAcquireFastMutexUnsafe", () => {
  const mutex = new FAST_MUTEX();
  const delivered = newEvent();
  ExInitializeFastMutex(mutex);
  ExAcquireFastMutex(mutex);
  const waiter = thread("waiter", () => {
    KeEnterCriticalRegion();
    ExAcquireFastMutexUnsafe(mutex);
    ExReleaseFastMutexUnsafe(mutex);
    KeLeaveCriticalRegion();
  });
  sleep(1);
  queueApc(waiter, "special", () => set(delivered));
  wait(delivered);
  ExReleaseFastMutex(mutex);
});

function newResource(): ERESOURCE {
  const resource = new ERESOURCE();
  ExInitializeResourceLite(resource);
  return resource;
}

scenario("a critical region is left with its resource at DISPATCH_LEVEL", { expect: "wrong-irql" }, () => {
  const resource = newResource();
  ExEnterCriticalRegionAndAcquireResourceExclusive(resource);
  underSpinLock(newSpinLock(), () => ExReleaseResourceAndLeaveCriticalRegion(resource));
});

scenario("a resource is initialized twice", { expect: "list-corruption" }, () => {
  ExInitializeResourceLite(newResource());
});

function connect(isr: () => BOOLEAN): KINTERRUPT {
  const interrupt = ref<KINTERRUPT>();
  IoConnectInterrupt(interrupt, isr, NULL, NULL, 7, 5, 5, Latched, FALSE, 1, FALSE);
  return interrupt.value;
}

scenario("an interrupt object is used after IoDisconnectInterrupt", { expect: "use-after-free" }, () => {
  const interrupt = connect(() => TRUE);
  IoDisconnectInterrupt(interrupt);
  KeSynchronizeExecution(interrupt, () => TRUE, NULL);
});

scenario("an interrupt that is on its way does not mind IoDisconnectInterrupt", () => {
  const interrupt = connect(() => TRUE);
  raiseInterrupt(7);
  IoDisconnectInterrupt(interrupt);
});

scenario("KeAcquireSpinLockRaiseToDpc returns the earlier IRQL", () => {
  const lock = newSpinLock();
  const old = KeAcquireSpinLockRaiseToDpc(lock);
  ASSERT(old === PASSIVE_LEVEL && KeGetCurrentIrql() === DISPATCH_LEVEL && !KeTryToAcquireSpinLockAtDpcLevel(lock));
  KeReleaseSpinLock(lock, old);
});

scenario("IoQueueWorkItemEx hands the routine its work item", () => {
  loadAndUnload((driver) => {
    const device = createDevice(driver, {});
    const ran = newEvent();
    const worker: IO_WORKITEM_ROUTINE_EX<KEVENT> = (object, event, item) => {
      ASSERT(object === device);
      IoFreeWorkItem(item);
      set(event);
    };
    IoQueueWorkItemEx(IoAllocateWorkItem(device), worker, DelayedWorkQueue, ran);
    return () => wait(ran);
  });
});
