// A notification event wakes every waiter and stays set. A synchronization event wakes one and clears itself.
// Neither counts: that is what a semaphore is for.
import "ntsim/wdm";

const started = new KEVENT();

function startTwoWorkers(): void {
  const work = () => KeWaitForSingleObject(started, Executive, KernelMode, FALSE, NULL);
  const workers = [thread("first", work), thread("second", work)];
  KeSetEvent(started, IO_NO_INCREMENT, FALSE);
  join(...workers);
}

scenario("a notification event starts both workers", () => {
  KeInitializeEvent(started, NotificationEvent, FALSE);
  startTwoWorkers();
});

scenario("a synchronization event starts only one", { expect: "hang" }, () => {
  KeInitializeEvent(started, SynchronizationEvent, FALSE);
  startTwoWorkers();
});

scenario("a semaphore counts two requests", () => {
  const requests = new KSEMAPHORE();
  KeInitializeSemaphore(requests, 0, MAXLONG);
  KeReleaseSemaphore(requests, IO_NO_INCREMENT, 1, FALSE);
  KeReleaseSemaphore(requests, IO_NO_INCREMENT, 1, FALSE);
  KeWaitForSingleObject(requests, Executive, KernelMode, FALSE, NULL);
  KeWaitForSingleObject(requests, Executive, KernelMode, FALSE, NULL);
});

scenario("an event loses the second request", { expect: "hang" }, () => {
  const requests = new KEVENT();
  KeInitializeEvent(requests, SynchronizationEvent, FALSE);
  KeSetEvent(requests, IO_NO_INCREMENT, FALSE);
  KeSetEvent(requests, IO_NO_INCREMENT, FALSE); // The bug: it is set already, so this does nothing.
  KeWaitForSingleObject(requests, Executive, KernelMode, FALSE, NULL);
  KeWaitForSingleObject(requests, Executive, KernelMode, FALSE, NULL);
});
