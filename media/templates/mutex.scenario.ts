import "ntsim/wdm"; // like #include <wdm.h>

const queueLock = new KMUTEX();
const queue: string[] = [];

// Click Run above the scenario. Then set a breakpoint on queue.push and press F5.
scenario("two threads share a queue", () => {
  KeInitializeMutex(queueLock, 0);
  const reader = thread("reader", () => enqueue("read"));
  const writer = thread("writer", () => enqueue("write"));
  join(reader, writer);
  ASSERT(queue.length === 2);
});

function enqueue(request: string): void {
  KeWaitForSingleObject(queueLock, Executive, KernelMode, FALSE, NULL);
  queue.push(request);
  DbgPrint("queued a %s\n", request);
  KeReleaseMutex(queueLock, FALSE);
}
