import "ntsim/wdm";
import { newEvent, set, sleep, SLEEPS, wait } from "./support";

function newFastMutex(): FAST_MUTEX {
  const mutex = new FAST_MUTEX();
  ExInitializeFastMutex(mutex);
  return mutex;
}

function newResource(): ERESOURCE {
  const resource = new ERESOURCE();
  ExInitializeResourceLite(resource);
  return resource;
}

scenario("a fast mutex is held at APC_LEVEL, and holds off special APCs", () => {
  const mutex = newFastMutex();
  let delivered = false;
  ExAcquireFastMutex(mutex);
  queueApc(KeGetCurrentThread(), "special", () => void (delivered = true));
  ASSERT(KeGetCurrentIrql() === APC_LEVEL && !delivered);
  join(thread("other", () => ASSERT(!ExTryToAcquireFastMutex(mutex) && KeGetCurrentIrql() === PASSIVE_LEVEL)));
  ExReleaseFastMutex(mutex);
  ASSERT(KeGetCurrentIrql() === PASSIVE_LEVEL && delivered);
});

scenario("a fast mutex excludes", () => {
  const mutex = newFastMutex();
  let count = 0;
  const add = () => {
    ExAcquireFastMutex(mutex);
    count++;
    ExReleaseFastMutex(mutex);
  };
  join(thread("a", add), thread("b", add));
  ASSERT(count === 2);
});

scenario("a thread that waits for a fast mutex gets no APC", { ...SLEEPS, expect: "hang" }, () => {
  const [mutex, ran] = [newFastMutex(), newEvent()];
  ExAcquireFastMutex(mutex);
  const waiter = thread("waiter", () => {
    ExAcquireFastMutex(mutex);
    ExReleaseFastMutex(mutex);
  });
  sleep(50);
  queueApc(waiter, "special", () => set(ran));
  wait(ran);
  ExReleaseFastMutex(mutex);
});

scenario("a fast mutex taken twice", { expect: "recursive-lock" }, () => {
  const mutex = newFastMutex();
  ExAcquireFastMutex(mutex);
  ExAcquireFastMutex(mutex);
});

scenario("a fast mutex released while free", { expect: "lock-not-owned" }, () => ExReleaseFastMutex(newFastMutex()));

scenario("fast mutexes released in the order of their acquisition", { expect: "wrong-irql" }, () => {
  const [a, b] = [newFastMutex(), newFastMutex()];
  ExAcquireFastMutex(a);
  ExAcquireFastMutex(b);
  ExReleaseFastMutex(a);
  ExReleaseFastMutex(b);
});

scenario("the Unsafe forms leave the IRQL alone", () => {
  const mutex = newFastMutex();
  KeEnterCriticalRegion();
  ExAcquireFastMutexUnsafe(mutex);
  ASSERT(KeGetCurrentIrql() === PASSIVE_LEVEL);
  ExReleaseFastMutexUnsafe(mutex);
  KeLeaveCriticalRegion();
});

scenario("an Unsafe acquisition with APCs on", { expect: "wrong-irql" }, () =>
  ExAcquireFastMutexUnsafe(newFastMutex()),
);

scenario("a plain acquisition with an Unsafe release", { expect: "lock-not-owned" }, () => {
  const mutex = newFastMutex();
  ExAcquireFastMutex(mutex);
  ExReleaseFastMutexUnsafe(mutex);
});

function holdGuardedMutex(irql: KIRQL): void {
  const mutex = new KGUARDED_MUTEX();
  KeInitializeGuardedMutex(mutex);
  KeAcquireGuardedMutex(mutex);
  ASSERT(KeAreAllApcsDisabled() && KeGetCurrentIrql() === irql && !KeTryToAcquireGuardedMutex(mutex));
  KeReleaseGuardedMutex(mutex);
  ASSERT(!KeAreAllApcsDisabled());
}

scenario("a guarded mutex raises the IRQL today", () => holdGuardedMutex(APC_LEVEL));
scenario("nt4: a guarded mutex leaves the IRQL alone", { kernel: "nt4" }, () => holdGuardedMutex(PASSIVE_LEVEL));

scenario("a resource is recursive, and an exclusive hold stays exclusive", () => {
  const resource = newResource();
  ASSERT(ExAcquireResourceExclusiveLite(resource, TRUE) && ExAcquireResourceSharedLite(resource, FALSE));
  ASSERT(ExIsResourceAcquiredExclusiveLite(resource) && ExIsResourceAcquiredSharedLite(resource) === 2);
  join(thread("reader", () => ASSERT(!ExAcquireResourceSharedLite(resource, FALSE))));
  ExReleaseResourceLite(resource);
  ExReleaseResourceLite(resource);
  ASSERT(ExIsResourceAcquiredSharedLite(resource) === 0 && ExDeleteResourceLite(resource) === STATUS_SUCCESS);
});

scenario("a new reader queues behind a waiting writer, and a holder does not", SLEEPS, () => {
  const resource = newResource();
  ExAcquireResourceSharedLite(resource, TRUE);
  const writer = thread("writer", () => {
    ExEnterCriticalRegionAndAcquireResourceExclusive(resource);
    ExReleaseResourceAndLeaveCriticalRegion(resource);
  });
  sleep(50);
  ASSERT(ExGetExclusiveWaiterCount(resource) === 1 && ExAcquireResourceSharedLite(resource, FALSE));
  const newcomer = () => {
    ASSERT(!ExAcquireResourceSharedLite(resource, FALSE) && ExAcquireSharedStarveExclusive(resource, FALSE));
    ExReleaseResourceLite(resource);
  };
  join(thread("newcomer", newcomer));
  ExReleaseResourceLite(resource);
  ExReleaseResourceLite(resource);
  join(writer);
});

scenario("converting to shared lets the readers in", () => {
  const resource = newResource();
  let value = 0;
  ExAcquireResourceExclusiveLite(resource, TRUE);
  const reader = thread("reader", () => {
    ExAcquireResourceSharedLite(resource, TRUE);
    ASSERT(value === 1);
    ExReleaseResourceLite(resource);
  });
  value = 1;
  ExConvertExclusiveToSharedLite(resource);
  join(reader);
  ExReleaseResourceLite(resource);
});

scenario("a kernel APC runs in a thread that waits for a resource", () => {
  const resource = newResource();
  const ran = newEvent();
  ExAcquireResourceExclusiveLite(resource, TRUE);
  const waiter = thread("waiter", () => {
    ExAcquireResourceExclusiveLite(resource, TRUE);
    ExReleaseResourceLite(resource);
  });
  queueApc(waiter, "special", () => set(ran));
  wait(ran);
  ExReleaseResourceLite(resource);
  join(waiter);
});

scenario("two readers write", { expect: "data-race" }, () => {
  const resource = newResource();
  let count = 0;
  const add = () => {
    ExAcquireResourceSharedLite(resource, TRUE);
    count++;
    ExReleaseResourceLite(resource);
  };
  join(thread("a", add), thread("b", add));
  ASSERT(count === 2);
});

scenario("a reader upgrades", { expect: "recursive-lock" }, () => {
  const resource = newResource();
  ExAcquireResourceSharedLite(resource, TRUE);
  ExAcquireResourceExclusiveLite(resource, TRUE);
});

scenario("a resource released by another thread", { expect: "lock-not-owned" }, () => {
  const resource = newResource();
  ExAcquireResourceSharedLite(resource, TRUE);
  join(thread("other", () => ExReleaseResourceLite(resource)));
});

scenario("an application's thread takes a resource with APCs on", { expect: "wrong-irql" }, () => {
  const resource = newResource();
  join(userThread("app", () => syscall(() => ExAcquireResourceSharedLite(resource, TRUE))));
});

scenario("resources in opposite orders", { ...SLEEPS, expect: "deadlock" }, () => {
  const [a, b] = [newResource(), newResource()];
  const take = (first: ERESOURCE, second: ERESOURCE) => () => {
    ExAcquireResourceExclusiveLite(first, TRUE);
    sleep(20);
    ExAcquireResourceSharedLite(second, TRUE);
  };
  join(thread("ab", take(a, b)), thread("ba", take(b, a)));
});

scenario("a live resource is freed", { expect: "freed-while-active" }, () => {
  const block = ExAllocatePool2(POOL_FLAG_NON_PAGED, { resource: new ERESOURCE() }, "Res1");
  ExInitializeResourceLite(block.resource);
  ExFreePool(block);
});

scenario("rundown protection waits out its users, and can be opened again", () => {
  const rundown = new EX_RUNDOWN_REF();
  ExInitializeRundownProtection(rundown);
  const block = ExAllocatePool2(POOL_FLAG_NON_PAGED, { value: 1 }, "Run1");
  const user = thread("user", () => {
    if (!ExAcquireRundownProtection(rundown)) return;
    ASSERT(block.value === 1);
    ExReleaseRundownProtection(rundown);
  });
  ExWaitForRundownProtectionRelease(rundown);
  ExWaitForRundownProtectionRelease(rundown);
  ExFreePool(block);
  ASSERT(!ExAcquireRundownProtection(rundown));
  join(user);
  ExReInitializeRundownProtection(rundown);
  ASSERT(ExAcquireRundownProtection(rundown));
});

scenario("rundown protection that is never released", { expect: "hang" }, () => {
  const rundown = new EX_RUNDOWN_REF();
  ExInitializeRundownProtection(rundown);
  ExAcquireRundownProtection(rundown);
  ExWaitForRundownProtectionRelease(rundown);
});

function newRemoveLock(): IO_REMOVE_LOCK {
  const lock = new IO_REMOVE_LOCK();
  IoInitializeRemoveLock(lock, "Lock", 0, 0);
  return lock;
}

scenario("a remove lock waits for its holders and refuses new ones", () => {
  const lock = newRemoveLock();
  let finished = false;
  IoAcquireRemoveLock(lock, "request");
  const request = thread("request", () => {
    finished = true;
    IoReleaseRemoveLock(lock, "request");
  });
  ASSERT(IoAcquireRemoveLock(lock, NULL) === STATUS_SUCCESS);
  IoReleaseRemoveLockAndWait(lock, NULL);
  ASSERT(finished && IoAcquireRemoveLock(lock, NULL) === STATUS_DELETE_PENDING);
  join(request);
});

scenario("a remove lock released under another tag", { expect: "lock-not-owned" }, () => {
  const lock = newRemoveLock();
  IoAcquireRemoveLock(lock, "one");
  IoReleaseRemoveLock(lock, "other");
});
