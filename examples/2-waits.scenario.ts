// Waits, with and without timeouts. Time is virtual: a sleep of an hour costs nothing.
import "ntsim/wdm";

const dataReady = new KEVENT();
const stop = new KEVENT();
const deviceRemoved = new KEVENT();
const powerLost = new KEVENT();

function initialize(): void {
  for (const event of [dataReady, stop, deviceRemoved, powerLost]) KeInitializeEvent(event, NotificationEvent, FALSE);
}

scenario("a wait times out", () => {
  initialize();
  // A timeout counts 100 ns units, and is negative if it is relative. This one is -5,000,000.
  const status = KeWaitForSingleObject(dataReady, Executive, KernelMode, FALSE, WDF_REL_TIMEOUT_IN_MS(500));
  ASSERT(status === STATUS_TIMEOUT);
});

scenario("WaitAny tells which object ended the wait", () => {
  initialize();
  thread("device", () => KeSetEvent(dataReady, IO_NO_INCREMENT, FALSE));
  const status = KeWaitForMultipleObjects(2, [stop, dataReady], WaitAny, Executive, KernelMode, FALSE, NULL, NULL);
  ASSERT(status === STATUS_WAIT_1);
});

scenario("four objects, with wait blocks", () => {
  initialize();
  KeSetEvent(powerLost, IO_NO_INCREMENT, FALSE);
  const events = [stop, dataReady, deviceRemoved, powerLost];
  const blocks = KWAIT_BLOCK.array(4);
  ASSERT(KeWaitForMultipleObjects(4, events, WaitAny, Executive, KernelMode, FALSE, NULL, blocks) === STATUS_WAIT_3);
});

scenario("four objects, without wait blocks", { expect: "too-many-wait-objects" }, () => {
  initialize();
  const events = [stop, dataReady, deviceRemoved, powerLost];
  // The bug: a thread has only three wait blocks of its own.
  KeWaitForMultipleObjects(4, events, WaitAny, Executive, KernelMode, FALSE, NULL, NULL);
});

scenario("NT_SUCCESS hides a timeout", { expect: "mutex-not-owned" }, () => {
  const lock = new KMUTEX();
  KeInitializeMutex(lock, 0);
  KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
  const impatient = thread("impatient", () => {
    const status = KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, WDF_REL_TIMEOUT_IN_MS(100));
    // The bug: STATUS_TIMEOUT is a success code. Compare with STATUS_SUCCESS.
    if (NT_SUCCESS(status)) KeReleaseMutex(lock, FALSE);
  });
  join(impatient);
  KeReleaseMutex(lock, FALSE);
});
