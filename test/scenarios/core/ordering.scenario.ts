// Whatever the kernel orders is no data race. Each case hands `data` from one context to another by one means alone.
import "ntsim/wdm";
import { assertEqual, atIrql, connect, holding, ms, newDpc, newEvent, newMutex, newSemaphore } from "./support";
import { newSpinLock, newTimer, set, sleep, SLEEPS, underSpinLock, wait, waitMany } from "./support";

let data = 0;
const write = () => void data++;
const read = () => assertEqual(data, 1);

/** Each makes a signal, and the wait for it. */
const SIGNALS: Record<string, () => [signal: () => unknown, receive: () => unknown]> = {
  "a notification event": (event = newEvent()) => [() => set(event), () => wait(event)],
  "a synchronization event": (event = newEvent(SynchronizationEvent)) => [() => set(event), () => wait(event)],
  "a semaphore": (units = newSemaphore(0, 1)) => [() => KeReleaseSemaphore(units, 0, 1, FALSE), () => wait(units)],
  "a timer": (timer = newTimer()) => [() => KeSetTimer(timer, ms(1), NULL), () => wait(timer)],
  WaitAny: (event = newEvent()) => [() => set(event), () => waitMany(WaitAny, [newEvent(), event])],
  WaitAll: (event = newEvent()) => [() => set(event), () => waitMany(WaitAll, [newEvent(0, TRUE), event])],
  "reading an event": (event = newEvent()) => [() => set(event), () => spin(() => KeReadStateEvent(event))],
  "release and acquire": (flag = ref(0)) => [() => WriteRelease(flag, 1), () => spin(() => ReadAcquire(flag))],
  "accesses with no fence": (flag = ref(0)) => [() => WriteNoFence(flag, 1), () => spin(() => ReadNoFence(flag))],
  "interlocked calls": (flag = ref(0)) => [() => InterlockedOr(flag, 1), () => spin(() => InterlockedAnd(flag, 0))],
  "an alert": (main = KeGetCurrentThread()) => [
    () => alertThread(main),
    () => KeWaitForSingleObject(newEvent(), Executive, KernelMode, TRUE, NULL),
  ],
};

function spin(isDone: () => unknown): void {
  while (!isDone()) YieldProcessor();
}

for (const [name, make] of Object.entries(SIGNALS)) {
  scenario(`what comes before ${name} is ordered`, () => {
    const [signal, receive] = make();
    thread("producer", () => (write(), signal()));
    receive();
    read();
  });

  scenario(`what comes after ${name} is not`, { expect: "data-race" }, () => {
    const [signal, receive] = make();
    thread("producer", () => (signal(), write()));
    receive();
    write();
  });
}

/** Each has a routine run in another context. */
const STARTS: Record<string, (routine: () => void) => unknown> = {
  "a thread": (routine) => thread("consumer", routine),
  "a DPC": (routine) => KeInsertQueueDpc(newDpc(routine), NULL, NULL),
  "a timer's DPC": (routine) => KeSetTimer(newTimer(), ms(1), newDpc(routine)),
  "an ISR": (routine) => (connect(routine), raiseInterrupt(1)),
};

for (const [name, start] of Object.entries(STARTS)) {
  scenario(`${name} follows the code that started it`, () => (write(), start(read)));
}

for (const kind of ["special", "normal"] as const) {
  scenario(`a ${kind} APC follows the code that queued it`, () => {
    const done = newEvent();
    const target = thread("target", () => wait(done));
    write();
    queueApc(target, kind, () => (read(), set(done)));
  });
}

scenario("a join follows the thread", () => (join(thread("producer", write)), read()));

scenario("a pulse orders those whom it wakes", SLEEPS, () => {
  const event = newEvent();
  thread("producer", () => (sleep(1), write(), KePulseEvent(event, 0, FALSE)));
  wait(event);
  read();
});

function writeInTwoThreads(section: (body: () => void) => unknown): void {
  join(...["first", "second"].map((name) => thread(name, () => section(write))));
  assertEqual(data, 2);
}

const raised = (body: () => void) => atIrql(DISPATCH_LEVEL, body);

scenario("a mutex orders its owners", (mutex = newMutex()) => writeInTwoThreads((body) => holding(mutex, body)));
scenario("a spin lock does", (lock = newSpinLock()) => writeInTwoThreads((body) => underSpinLock(lock, body)));
scenario("DISPATCH_LEVEL does on one processor", { processors: 1 }, () => writeInTwoThreads(raised));
scenario("but not on any number", { expect: "data-race" }, () => writeInTwoThreads(raised));

scenario("APC_LEVEL does not, even on one", { processors: 1, expect: "data-race" }, () => {
  writeInTwoThreads((body) => atIrql(APC_LEVEL, body));
});

scenario("on one processor, DISPATCH_LEVEL keeps a DPC out", { processors: 1 }, () => {
  KeSetTimer(newTimer(), ms(1), newDpc(write));
  raised(write);
});

scenario("it does not keep an ISR out", { processors: 1, expect: "data-race" }, () => {
  connect(write);
  thread("device", () => raiseInterrupt(1));
  raised(write);
});

scenario("the interrupt's lock does", () => {
  const interrupt = connect(write);
  raiseInterrupt(1);
  KeSynchronizeExecution(interrupt, () => (write(), TRUE), NULL);
  const old = KeAcquireInterruptSpinLock(interrupt);
  write();
  KeReleaseInterruptSpinLock(interrupt, old);
});

scenario("a disconnect follows the last ISR", () => {
  const interrupt = connect(write);
  raiseInterrupt(1);
  IoDisconnectInterrupt(interrupt);
  write();
});

scenario("a cancel and a flush follow the timer's DPC", () => {
  const timer = newTimer();
  KeSetTimer(timer, ms(1), newDpc(write));
  sleep(30);
  KeCancelTimer(timer);
  KeFlushQueuedDpcs();
  write();
});

scenario("a guarded region keeps an APC out", () => {
  const main = KeGetCurrentThread();
  const system = thread("system", () => queueApc(main, "special", write));
  KeEnterGuardedRegion();
  write();
  KeLeaveGuardedRegion();
  join(system);
});

scenario("a sleep orders nothing", { expect: "data-race" }, () => {
  thread("producer", write);
  sleep(1000);
  write();
});
