import "ntsim/wdm";
import { complete, deviceWith, holding, newMutex, wait } from "../kernel/support";

scenario("another thread releases it", { expect: "mutex-not-owned" }, () => {
  const lock = newMutex();
  KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
  join(thread("helper", () => KeReleaseMutex(lock, FALSE)));
});

scenario("a system call releases a free mutex", { expect: "mutex-not-owned" }, () => {
  const lock = newMutex();
  userThread("application", () => syscall(() => KeReleaseMutex(lock, FALSE)));
});

scenario("a DPC releases it", { expect: "mutex-not-owned" }, () => {
  const [lock, dpc] = [newMutex(), new KDPC()];
  KeInitializeDpc(dpc, () => KeReleaseMutex(lock, FALSE), NULL);
  KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
  KeInsertQueueDpc(dpc, NULL, NULL);
});

scenario("mutex-not-owned, fixed", () => {
  const lock = newMutex();
  KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
  join(thread("helper", () => {}));
  KeReleaseMutex(lock, FALSE);
});

function acquireFrom(signalState: number): void {
  const lock = newMutex();
  KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
  lock.Header.SignalState = signalState;
  KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
  lock.Header.SignalState = 0;
  KeReleaseMutex(lock, FALSE);
}

scenario("one acquisition too many", { expect: "mutex-limit" }, () => acquireFrom(-0x80000000));
scenario("mutex-limit, fixed", () => acquireFrom(-0x7fffffff));

function releaseTwice(limit: number): void {
  const queued = new KSEMAPHORE();
  KeInitializeSemaphore(queued, 0, limit);
  KeReleaseSemaphore(queued, IO_NO_INCREMENT, 1, FALSE);
  KeReleaseSemaphore(queued, IO_NO_INCREMENT, 1, FALSE);
}

scenario("two releases and a limit of one", { expect: "semaphore-limit" }, () => releaseTwice(1));
scenario("semaphore-limit, fixed", () => releaseTwice(2));

scenario("a system call keeps a mutex", { expect: "return-holding-mutex" }, () => {
  const lock = newMutex();
  userThread("application", () => syscall(() => KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL)));
});

function keepMutexInDispatch(): void {
  const lock = newMutex();
  const device = deviceWith(function DispatchRead(_device, irp) {
    KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
    return complete(irp, STATUS_SUCCESS);
  });
  sendIrp(device, IRP_MJ_READ);
}

scenario("a dispatch routine keeps a mutex", { expect: "return-holding-mutex" }, keepMutexInDispatch);
scenario("a dispatch routine keeps one on nt4", { kernel: "nt4", expect: "return-holding-mutex" }, keepMutexInDispatch);

scenario("a work item keeps a mutex", { expect: "return-holding-mutex" }, () => {
  const lock = newMutex();
  const item = IoAllocateWorkItem(deviceWith(() => STATUS_SUCCESS));
  const work = () => KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
  IoQueueWorkItem(item, work, DelayedWorkQueue, NULL);
});

scenario("return-holding-mutex, fixed", () => {
  const lock = newMutex();
  userThread("application", () => syscall(() => holding(lock, () => {})));
});

scenario("acquired twice and released once", { expect: "exit-holding-mutex" }, () => {
  const lock = newMutex();
  thread("worker", () => {
    KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
    KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
    KeReleaseMutex(lock, FALSE);
  });
});

scenario("exit-holding-mutex, fixed", () => {
  const lock = newMutex();
  thread("worker", () => holding(lock, () => holding(lock, () => {})));
});

scenario("a thread ends in a critical region", { expect: "apcs-left-disabled" }, () => {
  thread("worker", () => KeEnterCriticalRegion());
});

scenario("a system call returns in a guarded region", { expect: "apcs-left-disabled" }, () => {
  userThread("application", () => syscall(() => KeEnterGuardedRegion()));
});

scenario("a region is left that was not entered", { expect: "apcs-left-disabled" }, () => KeLeaveCriticalRegion());

scenario("apcs-left-disabled, fixed", () => {
  thread("worker", () => {
    KeEnterCriticalRegion();
    KeLeaveCriticalRegion();
  });
});

function nest(outer: KMUTEX, inner: KMUTEX, between = () => {}): void {
  KeWaitForSingleObject(outer, Executive, KernelMode, FALSE, NULL);
  between();
  KeWaitForSingleObject(inner, Executive, KernelMode, FALSE, NULL);
  KeReleaseMutex(inner, FALSE);
  KeReleaseMutex(outer, FALSE);
}

scenario("descending Levels", { kernel: "nt4", expect: "mutex-level" }, () => {
  const [low, high] = [newMutex(1), newMutex(2)];
  nest(high, low);
});

scenario("mutex-level, fixed", { kernel: "nt4" }, () => nest(newMutex(1), newMutex(2)));

scenario("both orders", { expect: "lock-order" }, () => {
  const [deviceLock, queueLock] = [newMutex(), newMutex()];
  join(thread("reader", () => nest(deviceLock, queueLock)));
  join(thread("canceller", () => nest(queueLock, deviceLock)));
});

scenario("lock-order, fixed", () => {
  const [outer, deviceLock, queueLock] = [newMutex(), newMutex(), newMutex()];
  thread("reader", () => holding(outer, () => nest(deviceLock, queueLock)));
  thread("canceller", () => holding(outer, () => nest(queueLock, deviceLock)));
});

scenario("both orders at once", { ignore: ["lock-order"], expect: "deadlock" }, () => {
  const [deviceLock, queueLock] = [newMutex(), newMutex()];
  const pause = () => void KeDelayExecutionThread(KernelMode, FALSE, -1);
  thread("reader", () => nest(deviceLock, queueLock, pause));
  thread("canceller", () => nest(queueLock, deviceLock, pause));
});

scenario("a join under the lock that the thread needs", { expect: "deadlock" }, () => {
  const lock = newMutex();
  KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
  const worker = thread("worker", () => holding(lock, () => {}));
  KeWaitForSingleObject(worker, Executive, KernelMode, FALSE, NULL);
  KeReleaseMutex(lock, FALSE);
});

scenario("deadlock, fixed", () => {
  const lock = newMutex();
  KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
  const worker = thread("worker", () => holding(lock, () => {}));
  KeReleaseMutex(lock, FALSE);
  wait(worker);
});

let packets = 0;

scenario("one of two threads takes the lock", { expect: "data-race" }, () => {
  const lock = newMutex();
  thread("careful", () => holding(lock, () => packets++));
  thread("careless", () => packets++);
});

scenario("data-race, fixed", () => {
  const lock = newMutex();
  thread("careful", () => holding(lock, () => packets++));
  thread("careful too", () => holding(lock, () => packets++));
});
