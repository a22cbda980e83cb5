import { describe, expect, test } from "vitest";
import { check, expectMarked } from "./support";

const cases = (table: Record<string, string>) =>
  test.each(Object.entries(table))("%s", (_name, code) => expectMarked(code));

describe("waits and calls at raised IRQL", () => {
  cases({
    "under a spin lock": `function f() { ACQUIRE;
      WAIT(event); // wait-at-raised-irql
      RELEASE; WAIT(event); }`,
    "with a nonzero timeout from constants": `const SHORT = -10 * 1000; function f() { KeRaiseIrql(DISPATCH_LEVEL, old);
      WAIT(event, SHORT); // wait-at-raised-irql
      KeLowerIrql(old.value); }`,
    "a poll above DISPATCH_LEVEL": `function f() { KeRaiseIrql(HIGH_LEVEL, old);
      WAIT(event, 0); // wait-at-raised-irql
      }`,
    "at the call of a helper's helper": `function wait(o, timeout = null) { return WAIT(o, timeout); }
      function flush() { wait(event); }
      function f() { ACQUIRE; wait(event, 0);
      flush(); // wait-at-raised-irql
      RELEASE; flush(); }`,
    "after a helper that returns holding": `function enter() { ACQUIRE; } function leave() { RELEASE; }
      function f() { enter();
      WAIT(event); // wait-at-raised-irql
      leave(); WAIT(event); }`,
    "in a callback that runs under the lock": `function locked(body) { ACQUIRE; try { body(); } finally { RELEASE; } }
      function f() { locked(() => {
      WAIT(event); // wait-at-raised-irql
      }); }`,
    "in forEach": `function f(events) { ACQUIRE; events.forEach((e) => {
      WAIT(e); // wait-at-raised-irql
      }); RELEASE; }`,
    "in a method": `class Queue { private guard = new KSPIN_LOCK(); constructor() { KeInitializeSpinLock(this.guard); }
      drain() { WAIT(event); }
      add() { KeAcquireSpinLock(this.guard, old);
      this.drain(); // wait-at-raised-irql
      KeReleaseSpinLock(this.guard, old.value); } }
      scenario("s", () => new Queue().add());`,
    "after an inner lock is released": `function f(inner) { const second = ref<KIRQL>(); ACQUIRE;
      KeAcquireSpinLock(inner, second); KeReleaseSpinLock(inner, second.value);
      WAIT(event); // wait-at-raised-irql
      RELEASE; }`,
    "on the branch that a flag ties to the lock": `function f(on) { if (on) ACQUIRE;
      if (on) WAIT(event); // wait-at-raised-irql
      if (on) RELEASE; }`,
    "past an imported call that cannot reach the lock": `function f(items) { ACQUIRE; foreign(1); items.push(2);
      WAIT(event); // wait-at-raised-irql
      RELEASE; }`,
    "in a DPC routine": `function expired() {
      WAIT(event); // wait-in-dpc
      } scenario("s", () => KeInitializeDpc(dpc, expired, NULL));`,
    "under an interrupt's lock, and in its service routine": `function f(interrupt) { const was = KeAcquireInterruptSpinLock(interrupt);
      KeSetEvent(event, 0, FALSE); // wrong-irql
      KeReleaseInterruptSpinLock(interrupt, was); WAIT(event);
      IoConnectInterrupt(ref(), () => { KeInsertQueueDpc(other, NULL, NULL);
      ACQUIRE; // wrong-irql
      }); }`,
    "a delay": `function f() { ACQUIRE;
      KeDelayExecutionThread(KernelMode, FALSE, 0); // wait-at-raised-irql
      RELEASE; }`,
    "a routine outside its range": `function f() { ACQUIRE;
      KeFlushQueuedDpcs(); // wrong-irql
      RELEASE; }`,
    "with named, renamed and namespace imports": `import { KeRaiseIrqlToDpcLevel as raise } from "ntsim"; import * as nt from "ntsim";
      export function f(e) { raise();
      nt.KeWaitForSingleObject(e, nt.Executive, nt.KernelMode, false, null); // wait-at-raised-irql
      }`,
  });

  test("the message names the wait and the raise", () => {
    const [problem] = check("function flush() { WAIT(event); }\nfunction f() { ACQUIRE;\nflush(); }").problems;
    expect(problem.message).toContain(
      "flush reaches KeWaitForSingleObject on line 2, which may block at DISPATCH_LEVEL (raised by KeAcquireSpinLock on line 3)",
    );
  });
});

describe("pageable code", () => {
  cases({
    "called under a spin lock": `function paged() { PAGED_CODE(); }
      function f() { paged(); ACQUIRE;
      paged(); // paged-at-dispatch
      RELEASE; }`,
    "that takes a spin lock": `function f() { PAGED_CODE();
      ACQUIRE; // paged-at-dispatch
      DbgPrint("once is enough"); RELEASE; }`,
    "that passes Wait = TRUE": `function f() { PAGED_CODE();
      KeSetEvent(event, 0, TRUE); // paged-at-dispatch
      WAIT(timer); }`,
  });
});

describe("returns that keep a lock", () => {
  cases({
    "an error path": `export function f(bad) { WAIT(mutex);
      if (bad) return STATUS_INVALID_PARAMETER; // return-holding-mutex
      UNLOCK; return STATUS_SUCCESS; }`,
    "a bare return, though today's caller avoids it": `function f(bad) { ACQUIRE;
      if (bad) return; // irql-not-restored
      RELEASE; } scenario("s", () => f(false));`,
    "a success path that no caller makes up for": `function find(items) { ExAcquireFastMutex(fast);
      for (const item of items) if (item.ready) return item; // irql-not-restored
      ExReleaseFastMutex(fast); return null; } scenario("s", () => void find([]));`,
    "the end of a thread": `scenario("s", () => { thread("t", () => { WAIT(mutex); if (flag) UNLOCK;
      }); // exit-holding-mutex
      });`,
    "a dispatch routine, with the lock in its extension": `function read(device, irp) { const { guard } = device.DeviceExtension;
      WAIT(guard);
      if (device.DeviceExtension.stopped) return foreign(irp, STATUS_DELETE_PENDING); // return-holding-mutex
      KeReleaseMutex(device.DeviceExtension.guard, FALSE); return foreign(irp, STATUS_SUCCESS); }
      function DriverEntry(driver) { driver.MajorFunction[IRP_MJ_READ] = read; }`,
    "through lock helpers, once": `function enter() { WAIT(mutex); } function leave() { UNLOCK; }
      function f() { enter();
      if (flag) return false; // return-holding-mutex
      leave(); return true; } scenario("s", () => { f(); });`,
    "after a timed wait that succeeded": `function f() { const status = WAIT(mutex, -5); if (status !== STATUS_SUCCESS) return status;
      if (flag) return STATUS_CANCELLED; // return-holding-mutex
      UNLOCK; return status; }`,
    "a critical region": `function f() { KeEnterCriticalRegion();
      if (!ExAcquireResourceSharedLite(resource, FALSE)) return false; // apcs-left-disabled
      ExReleaseResourceLite(resource); KeLeaveCriticalRegion(); return true; }`,
    "the second of two range checks": `function f(length) { ACQUIRE; if (length < 4) { RELEASE; return; }
      if (length > 100) return; // irql-not-restored
      RELEASE; }`,
    "a region and a resource taken by one call": `function f() { ExEnterCriticalRegionAndAcquireResourceShared(resource);
      if (flag) { ExReleaseResourceLite(resource); KeLeaveCriticalRegion(); return; }
      if (other) return; // apcs-left-disabled
      ExReleaseResourceAndLeaveCriticalRegion(resource); }`,
    "a failed allocation": `function f() { ACQUIRE; const block = ExAllocatePool2(POOL_FLAG_NON_PAGED, {}, "Tag1");
      if (block === NULL) return STATUS_INSUFFICIENT_RESOURCES; // irql-not-restored
      RELEASE; return STATUS_SUCCESS; }`,
    "one case of a switch": `function f(code) { ACQUIRE; switch (code) { case 1: break;
      case 2: return; // irql-not-restored
      } RELEASE; }`,
  });
});

describe("the arguments of a wait", () => {
  const multiple = (count: string, blocks: string) =>
    `KeWaitForMultipleObjects(${count}, objects, WaitAny, Executive, KernelMode, FALSE, NULL, ${blocks});`;
  cases({
    "too many objects": `const objects = [1, 2, 3, 4].map(() => foreign()); function f() {
      ${multiple("objects.length", "NULL")} // too-many-wait-objects
      ${multiple("5", "KWAIT_BLOCK.array(4)")} // too-many-wait-objects
      ${multiple("MAXIMUM_WAIT_OBJECTS + 1", "other")} // too-many-wait-objects
      ${multiple("3", "NULL")} ${multiple("4", "KWAIT_BLOCK.array(4)")} ${multiple("4", "other")} }`,
    "too many objects for a helper": `function any(objects) { ${multiple("objects.length", "NULL")} }
      function f() { any([event, timer]);
      any([event, timer, flag, other]); // too-many-wait-objects
      }`,
    "positive times": `function sleep(time) { KeDelayExecutionThread(KernelMode, FALSE, time); } function f() {
      WAIT(event, 500 * 10_000); // positive-timeout
      sleep(1000n); // positive-timeout
      KeSetTimer(timer, WDF_REL_TIMEOUT_IN_MS(-5), NULL); // positive-timeout
      }`,
    UserMode: `function f() { const local = onStack(new KEVENT()); KeInitializeEvent(local, NotificationEvent, TRUE);
      KeWaitForSingleObject(local, UserRequest, UserMode, FALSE, NULL); // user-mode-wait
      KeWaitForMultipleObjects(2, [event, mutex], WaitAny, UserRequest, UserMode, FALSE, NULL, NULL); // user-mode-wait
      KeWaitForSingleObject(mutex, UserRequest, UserMode, FALSE, NULL); // user-mode-wait
      }`,
  });
});

describe("Wait = TRUE", () => {
  cases({
    "before another kernel call": `function f() {
      KeSetEvent(event, 0, TRUE); // wait-promise-broken
      KeClearEvent(event); WAIT(event); }`,
    "at the end of a thread, in a helper": `function leave() {
      KeReleaseMutex(mutex, TRUE); // wait-promise-broken
      } scenario("s", () => { WAIT(mutex); leave(); });`,
  });
});

describe("objects that are never initialized", () => {
  cases({
    "a global, reported once": `const forgotten = new KMUTEX(); function f() {
      WAIT(forgotten); // uninitialized-object
      KeReleaseMutex(forgotten, FALSE); }`,
    "a field": `function f() { const context = ExAllocatePool2(POOL_FLAG_NON_PAGED, { a: new KEVENT(), b: new KEVENT() }, "Ctx1");
      KeInitializeEvent(context.a, NotificationEvent, FALSE); KeSetEvent(context.a, 0, FALSE);
      KeSetEvent(context.b, 0, FALSE); // uninitialized-object
      }`,
    "a field of a device extension": `import "ntsim/wdm";
      function DriverEntry(driver) { return IoCreateDevice(driver, { guard: new FAST_MUTEX() }, NULL, 0, 0, FALSE, ref()); }
      function read(device) { const { guard } = device.DeviceExtension;
      ExAcquireFastMutex(guard); // uninitialized-object
      }`,
    "a remove lock": `function f() { const removal = new IO_REMOVE_LOCK();
      IoAcquireRemoveLock(removal, NULL); // uninitialized-object
      }`,
    "given to a helper": `function wait(o) { WAIT(o); } function f() {
      wait(new KSEMAPHORE()); // uninitialized-object
      }`,
    "one that is passed around, in a file with no initializer": `import "ntsim/wdm"; const done = new KEVENT();
      scenario("s", () => { const all = []; all.push(done);
      WAIT(done); // uninitialized-object
      });`,
  });
});

describe("the result of a timed wait for a mutex", () => {
  cases({
    "thrown away": `function f() {
      WAIT(mutex, WDF_REL_TIMEOUT_IN_MS(50)); // wait-result-ignored
      if (flag) DbgPrint("work"); UNLOCK; }`,
    "thrown away by a helper's caller": `function wait(o, time) { return WAIT(o, WDF_REL_TIMEOUT_IN_MS(time)); } function f(time) {
      wait(mutex, time); // wait-result-ignored
      UNLOCK; }`,
    "never read": `function f() {
      const status = WAIT(mutex, 0); // wait-result-ignored
      UNLOCK; }`,
    "tested with NT_SUCCESS": `function f() { const status = WAIT(mutex, -5);
      if (!NT_SUCCESS(status)) return; // wait-result-ignored
      UNLOCK; }`,
  });
});

describe("ntsim-ignore", () => {
  cases({
    "covers its own line, or the next when alone": `function f() {
      WAIT(event, 1); // ntsim-ignore -- on purpose
      WAIT(event, 2); // positive-timeout
      // ntsim-ignore wrong-irql, positive-timeout
      // Why.
      WAIT(event, 3);
      /* ntsim-ignore */ WAIT(event, 4);
      // ntsim-ignore wrong-irql -- not positive-timeout
      WAIT(event, 5); // positive-timeout
      DbgPrint("// ntsim-ignore"); WAIT(event, 6); // positive-timeout
      }`,
  });
});
