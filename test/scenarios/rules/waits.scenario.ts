// Every rule has scenarios that break it, whose reports are in test/golden, and a twin named "<rule>, fixed".
import "ntsim/wdm";
import { ms, newEvent, newMutex, newSpinLock, set, underSpinLock, wait } from "../kernel/support";

const signaledEvents = (count: number) => Array.from({ length: count }, () => newEvent(NotificationEvent, TRUE));

scenario("four objects and no wait blocks", { expect: "too-many-wait-objects" }, () => {
  KeWaitForMultipleObjects(4, signaledEvents(4), WaitAll, Executive, KernelMode, FALSE, NULL, NULL);
});

scenario("five objects and four wait blocks", { expect: "too-many-wait-objects" }, () => {
  KeWaitForMultipleObjects(5, signaledEvents(5), WaitAll, Executive, KernelMode, FALSE, NULL, KWAIT_BLOCK.array(4));
});

scenario("65 objects", { expect: "too-many-wait-objects" }, () => {
  KeWaitForMultipleObjects(65, signaledEvents(65), WaitAll, Executive, KernelMode, FALSE, NULL, KWAIT_BLOCK.array(65));
});

scenario("too-many-wait-objects, fixed", () => {
  KeWaitForMultipleObjects(3, signaledEvents(3), WaitAll, Executive, KernelMode, FALSE, NULL, NULL);
  KeWaitForMultipleObjects(64, signaledEvents(64), WaitAll, Executive, KernelMode, FALSE, NULL, KWAIT_BLOCK.array(64));
});

function waitAt(irql: KIRQL, timeout: number | null): void {
  const ready = newEvent(NotificationEvent, TRUE);
  const old = ref<KIRQL>();
  KeRaiseIrql(irql, old);
  KeWaitForSingleObject(ready, Executive, KernelMode, FALSE, timeout);
  KeLowerIrql(old.value);
}

scenario("no timeout at DISPATCH_LEVEL", { expect: "wait-at-raised-irql" }, () => waitAt(DISPATCH_LEVEL, NULL));
scenario("a timeout at DISPATCH_LEVEL", { expect: "wait-at-raised-irql" }, () => waitAt(DISPATCH_LEVEL, ms(1)));
scenario("a poll at HIGH_LEVEL", { expect: "wait-at-raised-irql" }, () => waitAt(HIGH_LEVEL, 0));

scenario("a delay under a spin lock", { expect: "wait-at-raised-irql" }, () => {
  const lock = newSpinLock();
  underSpinLock(lock, () => KeDelayExecutionThread(KernelMode, FALSE, ms(1)));
});

scenario("wait-at-raised-irql, fixed", () => {
  waitAt(DISPATCH_LEVEL, 0);
  waitAt(APC_LEVEL, NULL);
});

function waitInDpc(timeout: number | null): void {
  const ready = newEvent();
  const dpc = new KDPC();
  KeInitializeDpc(dpc, () => KeWaitForSingleObject(ready, Executive, KernelMode, FALSE, timeout), NULL);
  KeInsertQueueDpc(dpc, NULL, NULL);
}

scenario("a DPC waits", { expect: "wait-in-dpc" }, () => waitInDpc(NULL));
scenario("wait-in-dpc, fixed", () => waitInDpc(0));

function waitOnStackEvent(mode: KPROCESSOR_MODE): void {
  const done = onStack(new KEVENT());
  KeInitializeEvent(done, NotificationEvent, TRUE);
  KeWaitForSingleObject(done, Executive, mode, FALSE, NULL);
}

scenario("a UserMode wait on the stack", { expect: "user-mode-wait" }, () => waitOnStackEvent(UserMode));

scenario("a UserMode wait on a mutex", { expect: "user-mode-wait" }, () => {
  const lock = newMutex();
  KeWaitForSingleObject(lock, Executive, UserMode, FALSE, NULL);
});

scenario("user-mode-wait, fixed", () => waitOnStackEvent(KernelMode));

scenario("another call follows Wait = TRUE", { expect: "wait-promise-broken" }, () => {
  const [request, reply] = [newEvent(), newEvent()];
  KeSetEvent(request, IO_NO_INCREMENT, TRUE);
  KeClearEvent(reply);
  wait(reply, ms(10));
});

scenario("a thread ends after Wait = TRUE", { expect: "wait-promise-broken" }, () => {
  const request = newEvent();
  KeSetEvent(request, IO_NO_INCREMENT, TRUE);
});

scenario("wait-promise-broken, fixed", () => {
  const [request, reply] = [newEvent(), newEvent()];
  KeClearEvent(reply);
  KeSetEvent(request, IO_NO_INCREMENT, TRUE);
  wait(reply, ms(10));
});

scenario("an event is never initialized", { expect: "uninitialized-object" }, () => {
  const done = new KEVENT();
  KeSetEvent(done, IO_NO_INCREMENT, FALSE);
});

scenario("a wait on a fast mutex", { expect: "uninitialized-object" }, () => {
  const lock = new FAST_MUTEX();
  ExInitializeFastMutex(lock);
  KeWaitForSingleObject(lock as never, Executive, KernelMode, FALSE, NULL);
});

scenario("a wait on a handle", { expect: "uninitialized-object" }, () => {
  const handle = ref<HANDLE>();
  PsCreateSystemThread(handle, THREAD_ALL_ACCESS, NULL, NULL, NULL, () => {}, NULL);
  KeWaitForSingleObject(handle.value as never, Executive, KernelMode, FALSE, NULL);
});

scenario("uninitialized-object, fixed", () => {
  const done = new KEVENT();
  KeInitializeEvent(done, NotificationEvent, FALSE);
  KeSetEvent(done, IO_NO_INCREMENT, FALSE);
});

scenario("a pulse comes before the wait", { expect: "hang" }, () => {
  const ready = newEvent();
  join(thread("device", () => KePulseEvent(ready, IO_NO_INCREMENT, FALSE)));
  KeWaitForSingleObject(ready, Executive, KernelMode, FALSE, NULL);
});

scenario("the APC that would end the wait is held off", { expect: "hang" }, () => {
  const done = newEvent();
  KeEnterGuardedRegion();
  queueApc(KeGetCurrentThread(), "special", () => set(done));
  KeWaitForSingleObject(done, Executive, KernelMode, FALSE, NULL);
  KeLeaveGuardedRegion();
});

scenario("a thread is terminated in a KernelMode wait", { expect: "hang" }, () => {
  const [entered, keyPressed] = [newEvent(), newEvent()];
  const readKey = () => {
    set(entered);
    KeWaitForSingleObject(keyPressed, UserRequest, KernelMode, FALSE, NULL);
  };
  const application = userThread("application", () => syscall(readKey));
  wait(entered);
  terminateThread(application);
});

scenario("hang, fixed", () => {
  const ready = newEvent();
  join(thread("device", () => KeSetEvent(ready, IO_NO_INCREMENT, FALSE)));
  KeWaitForSingleObject(ready, Executive, KernelMode, FALSE, NULL);
});

scenario("a flag that nobody sets", { expect: "livelock" }, () => {
  const ready = ref(0);
  while (ReadAcquire(ready) === 0) YieldProcessor();
});

scenario("livelock, fixed", () => {
  const ready = ref(0);
  thread("device", () => WriteRelease(ready, 1));
  while (ReadAcquire(ready) === 0) YieldProcessor();
});
