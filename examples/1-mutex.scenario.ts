// A kernel mutex has one owner, who may acquire it again and must release it once for each acquisition.
// Press F5 and pick a scenario. One with `expect` is broken on purpose, and passes if it ends in that finding.
import "ntsim/wdm";

const queueLock = new KMUTEX();
const queue: string[] = [];

function enqueue(request: string): void {
  KeWaitForSingleObject(queueLock, Executive, KernelMode, FALSE, NULL);
  queue.push(request); // Break here, and read "Held mutexes" in the Variables pane.
  DbgPrint("queued a %s\n", request);
  KeReleaseMutex(queueLock, FALSE);
}

scenario("two threads share a queue", () => {
  KeInitializeMutex(queueLock, 0);
  const reader = thread("reader", () => enqueue("read"));
  const writer = thread("writer", () => enqueue("write"));
  join(reader, writer);
  ASSERT(queue.length === 2);
});

scenario("the owner acquires it again", () => {
  KeInitializeMutex(queueLock, 0);
  KeWaitForSingleObject(queueLock, Executive, KernelMode, FALSE, NULL);
  enqueue("flush"); // Does not block: the count goes to 2, and back to 1.
  KeReleaseMutex(queueLock, FALSE);
  ASSERT(KeReadStateMutex(queueLock) === 1);
});

scenario("one thread skips the lock", { expect: "data-race" }, () => {
  KeInitializeMutex(queueLock, 0);
  const reader = thread("reader", () => enqueue("read"));
  const writer = thread("writer", () => queue.push("write"));
  join(reader, writer);
});

scenario("another thread releases it", { expect: "mutex-not-owned" }, () => {
  KeInitializeMutex(queueLock, 0);
  KeWaitForSingleObject(queueLock, Executive, KernelMode, FALSE, NULL);
  join(thread("helper", () => KeReleaseMutex(queueLock, FALSE)));
});

function dequeueCarelessly(): string | undefined {
  KeWaitForSingleObject(queueLock, Executive, KernelMode, FALSE, NULL);
  if (queue.length === 0) return undefined; // The bug: this path keeps the mutex.
  const request = queue.shift();
  KeReleaseMutex(queueLock, FALSE);
  return request;
}

scenario("an early return takes the mutex to user mode", { expect: "return-holding-mutex" }, () => {
  KeInitializeMutex(queueLock, 0);
  join(userThread("application", () => syscall(dequeueCarelessly)));
});
