import "ntsim/wdm";
import { assertEqual, atIrql, holding, ms, newEvent, newMutex, newSemaphore, raisedBy } from "./support";
import { set, sleep, SLEEPS, wait, waitMany } from "./support";

const woken = ref(0);
const priority = () => KeQueryPriorityThread(KeGetCurrentThread());

/** Returns once they are all waiting. They give up after a second. */
function startWaiters(count: number, object: DISPATCHER_OBJECT): void {
  for (let index = 0; index < count; index++) {
    thread(`waiter ${index}`, () => wait(object, ms(1000)) === STATUS_SUCCESS && InterlockedIncrement(woken));
  }
  sleep(1);
}

function assertWoken(count: number): void {
  sleep(1);
  assertEqual(ReadAcquire(woken), count);
}

scenario("eight acquisitions leave -7, and each release returns the state before it", () => {
  const mutex = newMutex(123);
  for (let round = 0; round < 8; round++) wait(mutex);
  assertEqual([KeReadStateMutex(mutex), mutex.Header.SignalState], [-7, -7]);
  for (let state = -7; state <= 0; state++) assertEqual(KeReleaseMutex(mutex, FALSE), state);
  assertEqual(KeReadStateMutex(mutex), 1);
});

scenario("an owner is in a critical region until its last release, at PASSIVE_LEVEL", () => {
  const mutex = newMutex();
  const state = () => [KeAreApcsDisabled(), KeAreAllApcsDisabled(), KeGetCurrentIrql()];
  holding(mutex, () => {
    holding(mutex, () => assertEqual(state(), [TRUE, FALSE, PASSIVE_LEVEL]));
    assertEqual(state(), [TRUE, FALSE, PASSIVE_LEVEL]);
  });
  assertEqual(state(), [FALSE, FALSE, PASSIVE_LEVEL]);
});

scenario("at the recursion limit a wait raises, and takes nothing", () => {
  const [mutex, event] = [newMutex(), newEvent(SynchronizationEvent, TRUE)];
  holding(mutex, () => {
    mutex.Header.SignalState = -0x7fffffff;
    wait(mutex);
    const attempts = [() => wait(mutex), () => waitMany(WaitAll, [event, mutex])];
    for (const attempt of attempts) assertEqual(raisedBy(attempt), STATUS_MUTANT_LIMIT_EXCEEDED);
    assertEqual([KeReadStateMutex(mutex), KeReadStateEvent(event)], [-0x80000000, 1]);
    mutex.Header.SignalState = 0;
  });
});

scenario("a release by another thread raises, and changes nothing", () => {
  const mutex = newMutex();
  const release = () => KeReleaseMutex(mutex, FALSE);
  holding(mutex, () => {
    join(thread("other", () => assertEqual(raisedBy(release), STATUS_MUTANT_NOT_OWNED)));
    assertEqual(KeReadStateMutex(mutex), 0);
  });
});

scenario("a release hands the mutex over before the waiter runs", SLEEPS, () => {
  const [mutex, checked] = [newMutex(), newEvent()];
  holding(mutex, () => {
    thread("waiter", () => holding(mutex, () => wait(checked)));
    sleep(1);
  });
  assertEqual([KeReadStateMutex(mutex), wait(mutex, 0)], [0, STATUS_TIMEOUT]);
  set(checked);
});

scenario("waiting for a mutex does not hold off APCs", SLEEPS, () => {
  const mutex = newMutex();
  holding(mutex, () => {
    const waiter = thread("waiter", () => holding(mutex, () => {}));
    sleep(1);
    queueApc(waiter, "normal", () => InterlockedIncrement(woken));
    assertWoken(1);
  });
});

scenario("nt4: the priority is 16 until the last mutex is released", { kernel: "nt4" }, () => {
  holding(newMutex(1), () => {
    holding(newMutex(2), () => assertEqual(priority(), 16));
    assertEqual(priority(), 16);
  });
  assertEqual(priority(), 8);
  KeSetPriorityThread(KeGetCurrentThread(), 20);
  holding(newMutex(), () => assertEqual(priority(), 20));
});

scenario("nt4: Level 0 and recursion are outside the order", { kernel: "nt4" }, () => {
  const low = newMutex(1);
  holding(low, () => holding(newMutex(2), () => holding(newMutex(0), () => holding(low, () => {}))));
});

scenario("today an owner keeps its priority", () => holding(newMutex(), () => assertEqual(priority(), 8)));

scenario("set, reset and pulse return the state before, and reading consumes nothing", () => {
  const event = newEvent(SynchronizationEvent);
  assertEqual([KeSetEvent(event, 0, FALSE), KeSetEvent(event, 0, FALSE)], [0, 1]);
  assertEqual([KeReadStateEvent(event), KeReadStateEvent(event)], [1, 1]);
  assertEqual([KeResetEvent(event), KeResetEvent(event)], [1, 0]);
  set(event);
  assertEqual([KePulseEvent(event, 0, FALSE), KePulseEvent(event, 0, FALSE), KeReadStateEvent(event)], [1, 0, 0]);
});

for (const [name, type, signal, wakes, state] of [
  ["setting a notification event", NotificationEvent, KeSetEvent, 3, 1],
  ["setting a synchronization event", SynchronizationEvent, KeSetEvent, 1, 0],
  ["pulsing a notification event", NotificationEvent, KePulseEvent, 3, 0],
  ["pulsing a synchronization event", SynchronizationEvent, KePulseEvent, 1, 0],
] as const) {
  scenario(`${name} wakes ${wakes} of 3, and leaves ${state}`, SLEEPS, () => {
    const event = newEvent(type);
    startWaiters(3, event);
    assertEqual([signal(event, IO_NO_INCREMENT, FALSE), KeReadStateEvent(event)], [0, state]);
    assertWoken(wakes);
  });
}

scenario("clearing an event does not take back a wake-up", SLEEPS, () => {
  const event = newEvent();
  startWaiters(2, event);
  set(event);
  KeClearEvent(event);
  assertWoken(2);
});

scenario("a semaphore wakes as many as it is given, and keeps the rest", SLEEPS, () => {
  const semaphore = newSemaphore(0, 5);
  startWaiters(3, semaphore);
  assertEqual([KeReleaseSemaphore(semaphore, 0, 2, FALSE), KeReadStateSemaphore(semaphore)], [0, 0]);
  assertWoken(2);
  assertEqual([KeReleaseSemaphore(semaphore, 0, 3, FALSE), KeReadStateSemaphore(semaphore)], [0, 2]);
  assertWoken(3);
  assertEqual(KeReleaseSemaphore(semaphore, 0, 1, FALSE), 2);
});

scenario("a release past the limit raises, and leaves the count", () => {
  const semaphore = newSemaphore(1, 2);
  const release = () => KeReleaseSemaphore(semaphore, 0, 2, FALSE);
  assertEqual([raisedBy(release), KeReadStateSemaphore(semaphore)], [STATUS_SEMAPHORE_LIMIT_EXCEEDED, 1]);
});

scenario("a thread is signaled when it ends, for good", () => {
  const go = newEvent();
  const worker = thread("worker", () => wait(go));
  assertEqual(wait(worker, 0), STATUS_TIMEOUT);
  set(go);
  assertEqual([wait(worker), wait(worker, 0), wait(worker, 0)], [0, 0, 0]);
});

scenario("WaitAny takes the lowest index that it can, which may be a mutex that it owns", () => {
  const [closed, mutex, semaphore] = [newEvent(), newMutex(), newSemaphore(1, 1)];
  holding(mutex, () => {
    assertEqual(waitMany(WaitAny, [closed, mutex, semaphore]), STATUS_WAIT_1);
    assertEqual([KeReleaseMutex(mutex, FALSE), KeReadStateSemaphore(semaphore)], [-1, 1]);
  });
});

scenario("WaitAny tolerates an object that is named twice", () => {
  const semaphore = newSemaphore(0, 2);
  thread("producer", () => KeReleaseSemaphore(semaphore, 0, 2, FALSE));
  assertEqual([waitMany(WaitAny, [semaphore, semaphore]), KeReadStateSemaphore(semaphore)], [STATUS_WAIT_0, 1]);
});

scenario("WaitAny reaches index 63", () => {
  const events = Array.from({ length: 64 }, () => newEvent());
  thread("device", () => set(events[63]));
  const blocks = KWAIT_BLOCK.array(64);
  const status = KeWaitForMultipleObjects(64, events, WaitAny, Executive, KernelMode, FALSE, NULL, blocks);
  assertEqual(status, STATUS_WAIT_63);
});

scenario("WaitAll takes everything or nothing", () => {
  const [mutex, semaphore, event] = [newMutex(), newSemaphore(1, 1), newEvent(SynchronizationEvent)];
  const states = () => [KeReadStateMutex(mutex), KeReadStateSemaphore(semaphore), KeReadStateEvent(event)];
  assertEqual([waitMany(WaitAll, [mutex, semaphore, event], ms(10)), states()], [STATUS_TIMEOUT, [1, 1, 0]]);
  thread("device", () => set(event));
  assertEqual([waitMany(WaitAll, [mutex, semaphore, event]), states()], [STATUS_SUCCESS, [0, 0, 0]]);
  KeReleaseMutex(mutex, FALSE);
});

scenario("a poll takes what it can", () => {
  const event = newEvent(SynchronizationEvent, TRUE);
  atIrql(DISPATCH_LEVEL, () => assertEqual([wait(event, 0), wait(event, 0)], [STATUS_SUCCESS, STATUS_TIMEOUT]));
});

scenario("Wait = TRUE returns at DISPATCH_LEVEL, and the wait goes back to the level before", () => {
  const [mutex, semaphore, event] = [newMutex(), newSemaphore(0, 1), newEvent()];
  wait(mutex);
  for (const [irql, signal] of [
    [APC_LEVEL, () => KeSetEvent(event, 0, TRUE)],
    [PASSIVE_LEVEL, () => KeReleaseSemaphore(semaphore, 0, 1, TRUE)],
    [PASSIVE_LEVEL, () => KeReleaseMutex(mutex, TRUE)],
  ] as const) {
    atIrql(irql, () => {
      signal();
      assertEqual([KeGetCurrentIrql(), wait(event), KeGetCurrentIrql()], [DISPATCH_LEVEL, STATUS_SUCCESS, irql]);
    });
  }
});

scenario("Increment and Decrement return the new value, and the others the old", () => {
  const cell = ref(5);
  assertEqual([InterlockedIncrement(cell), InterlockedDecrement(cell), InterlockedExchangeAdd(cell, 7)], [6, 5, 5]);
  assertEqual([InterlockedOr(cell, 1), InterlockedAnd(cell, 7), InterlockedXor(cell, 6)], [12, 13, 5]);
  assertEqual([InterlockedCompareExchange(cell, 9, 0), InterlockedCompareExchange(cell, 9, 3)], [3, 3]);
  assertEqual([InterlockedExchange(cell, 1), cell.value], [9, 1]);
});

scenario("interlocked arithmetic wraps at 32 bits", () => {
  const cell = ref(MAXLONG);
  assertEqual([InterlockedIncrement(cell), InterlockedDecrement(cell)], [-0x80000000, MAXLONG]);
});
