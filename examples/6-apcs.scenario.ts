// An APC runs a routine in one particular thread. Windows completes I/O with a special kernel APC,
// and suspends a thread with a normal one, so it matters which kinds a lock holds off.
import "ntsim/wdm";

const ioDone = new KEVENT();

/** Stands for any synchronous request, whose completion reaches the requester as a special kernel APC. */
function readAndWait(): void {
  const requester = KeGetCurrentThread();
  KeInitializeEvent(ioDone, NotificationEvent, FALSE);
  thread("disk", () => queueApc(requester, "special", () => KeSetEvent(ioDone, IO_NO_INCREMENT, FALSE)));
  KeWaitForSingleObject(ioDone, Executive, KernelMode, FALSE, NULL);
}

scenario("I/O completes under a kernel mutex", () => {
  const fileLock = new KMUTEX();
  KeInitializeMutex(fileLock, 0);
  KeWaitForSingleObject(fileLock, Executive, KernelMode, FALSE, NULL); // Holds off normal and user APCs only.
  readAndWait();
  KeReleaseMutex(fileLock, FALSE);
});

scenario("I/O never completes under a fast mutex", { expect: "hang" }, () => {
  const fileLock = new FAST_MUTEX();
  ExInitializeFastMutex(fileLock);
  ExAcquireFastMutex(fileLock); // The bug: APC_LEVEL holds off every APC. Read "APCs" in the Variables pane.
  readAndWait();
  ExReleaseFastMutex(fileLock);
});

/** An application waits in the driver for something that never comes, and its user ends it. */
function terminateDuringWait(waitMode: KPROCESSOR_MODE): void {
  const [entered, keyPressed] = [new KEVENT("entered"), new KEVENT("keyPressed")];
  KeInitializeEvent(entered, NotificationEvent, FALSE);
  KeInitializeEvent(keyPressed, NotificationEvent, FALSE);
  const readKey = () => {
    KeSetEvent(entered, IO_NO_INCREMENT, FALSE);
    return KeWaitForSingleObject(keyPressed, UserRequest, waitMode, FALSE, NULL);
  };
  const application = userThread("application", () => syscall(readKey));
  KeWaitForSingleObject(entered, Executive, KernelMode, FALSE, NULL);
  terminateThread(application);
  join(application);
}

scenario("a UserMode wait lets its thread be ended", () => terminateDuringWait(UserMode));

scenario("a KernelMode wait makes its thread unkillable", { expect: "hang" }, () => terminateDuringWait(KernelMode));
