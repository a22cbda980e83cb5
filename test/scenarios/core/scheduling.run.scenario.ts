// The order of a plain run. Exploring tries the others too, so these hold only here.
import "ntsim/wdm";
import { assertEqual, atIrql, holding, Log, newDpc, newEvent, newMutex, newSemaphore, newTimer } from "./support";
import { connect, ms, set, sleep, ticks, wait, waitMany } from "./support";

const log = new Log();
const priority = () => KeQueryPriorityThread(KeGetCurrentThread());
const ONE = { processors: 1 };

function compute(statements: number): void {
  for (let left = statements; left > 0;) left--;
}

scenario("the highest priority goes first, and equals in the order they became ready", () => {
  KeSetPriorityThread(KeGetCurrentThread(), HIGH_PRIORITY);
  const start = (name: string, level: KPRIORITY) => thread(name, () => log.add(name), { priority: level });
  join(start("low", 4), start("first", 8), start("high", 12), start("second", 8));
  log.is("high first second low");
});

scenario("a new thread of higher priority preempts its creator", () => {
  thread("urgent", () => log.add("urgent"), { priority: 9 });
  log.is("urgent");
});

scenario("lowering one's own priority gives way, and returns the old one", () => {
  thread("other", () => log.add("other"));
  log.is("");
  assertEqual(KeSetPriorityThread(KeGetCurrentThread(), 7), 8);
  log.is("other");
});

scenario("raising a ready thread lets it preempt", () => {
  const other = thread("other", () => log.add("other"), { priority: 4 });
  KeSetPriorityThread(other, 9);
  log.is("other");
});

scenario("a preempted thread keeps its place ahead of its equals", () => {
  const equal = thread("equal", () => log.add("equal"));
  thread("urgent", () => log.add("urgent"), { priority: 9 });
  log.add("main");
  join(equal);
  log.is("urgent main equal");
});

scenario("equals take turns by the quantum, and a lower priority waits", () => {
  thread("low", () => log.add("low"), { priority: 7 });
  thread("equal", () => log.add("equal"));
  compute(100);
  log.is("");
  compute(30_000);
  log.is("equal");
});

scenario("a zero delay gives way to equals only", () => {
  thread("low", () => log.add("low"), { priority: 7 });
  thread("equal", () => log.add("equal"));
  assertEqual(KeDelayExecutionThread(KernelMode, FALSE, 0), STATUS_SUCCESS);
  log.is("equal");
});

function priorityAfterWake(base: KPRIORITY, object: DISPATCHER_OBJECT, wake: () => unknown): KPRIORITY {
  let seen = 0;
  const waiter = thread("waiter", () => (wait(object), (seen = priority())), { priority: base });
  sleep(1);
  wake();
  join(waiter);
  return seen;
}

for (const [base, increment, boosted] of [
  [8, IO_NO_INCREMENT, 8],
  [8, IO_KEYBOARD_INCREMENT, 14],
  [12, IO_SOUND_INCREMENT, 15],
  [16, IO_SOUND_INCREMENT, 16],
]) {
  scenario(`priority ${base}, woken with an increment of ${increment}, runs at ${boosted}`, () => {
    const [event, semaphore] = [newEvent(), newSemaphore(0, 1)];
    const release = () => KeReleaseSemaphore(semaphore, increment, 1, FALSE);
    const signal = () => KeSetEvent(event, increment, FALSE);
    assertEqual(
      [priorityAfterWake(base, event, signal), priorityAfterWake(base, semaphore, release)],
      [boosted, boosted],
    );
  });
}

scenario("a timer gives no boost, and a mutex one", () => {
  const [timer, mutex] = [newTimer(), newMutex()];
  const expire = () => KeSetTimer(timer, ms(1), NULL);
  assertEqual(priorityAfterWake(8, timer, expire), 8);
  holding(mutex, () => {
    thread("waiter", () => holding(mutex, () => log.add(priority())));
    sleep(1);
  });
  log.is("9");
});

scenario("a boost wears off by one in each quantum", () => {
  const event = newEvent();
  thread("device", () => KeSetEvent(event, 2, FALSE));
  wait(event);
  const seen = new Set<KPRIORITY>();
  for (let round = 0; round < 40; round++) {
    seen.add(priority());
    compute(1000);
  }
  assertEqual([...seen], [10, 9, 8]);
});

scenario("a boosted thread preempts its waker, but not before the IRQL drops", ONE, () => {
  const event = newEvent();
  thread("waiter", () => (wait(event), log.add("waiter")));
  sleep(1);
  atIrql(DISPATCH_LEVEL, () => {
    KeSetEvent(event, EVENT_INCREMENT, FALSE);
    compute(30_000);
    log.add("raised");
  });
  log.is("raised waiter");
});

scenario("waiters are served in the order of their arrival, not of their priority", () => {
  const event = newEvent(SynchronizationEvent);
  for (const level of [9, 12, 10]) thread(`waiter ${level}`, () => (wait(event), log.add(level)), { priority: level });
  for (let round = 0; round < 3; round++) set(event);
  log.is("9 12 10");
});

scenario("a releaser that waits again queues behind the new owner", () => {
  const mutex = newMutex();
  holding(mutex, () => {
    thread("low", () => holding(mutex, () => log.add("low")), { priority: 2 });
    sleep(1);
  });
  holding(mutex, () => log.add("main"));
  log.is("low main");
});

scenario("a waiter that runs an APC rejoins at the tail", () => {
  const event = newEvent(SynchronizationEvent);
  const [first] = ["first", "second"].map((name) => thread(name, () => (wait(event), log.add(name)), { priority: 9 }));
  queueApc(first, "special", () => log.add("apc"));
  set(event);
  set(event);
  log.is("apc second first");
});

scenario("a blocked WaitAll is overtaken by a later waiter", () => {
  const [unit, other] = [newEvent(SynchronizationEvent), newEvent(NotificationEvent, TRUE)];
  thread("all", () => log.add(waitMany(WaitAll, [unit, other], ms(100))), { priority: 9 });
  thread("single", () => log.add(wait(unit)), { priority: 9 });
  set(unit);
  sleep(200);
  log.is(`${STATUS_SUCCESS} ${STATUS_TIMEOUT}`);
});

scenario("time passes while a thread only computes", () => {
  const timer = newTimer();
  KeSetTimer(timer, ms(20), NULL);
  while (!KeReadStateTimer(timer)) compute(100);
  assertEqual(ticks(), 2);
});

scenario("nt4: an owner is not preempted below the real-time range", { kernel: "nt4", processors: 1 }, () => {
  holding(newMutex(), () => {
    thread("urgent", () => log.add("urgent"), { priority: 15 });
    log.add("owner");
  });
  log.is("owner urgent");
});

scenario("an interrupt preempts a DPC, and the DPC that it queues comes afterwards", ONE, () => {
  const second = newDpc(() => log.add("second"));
  connect(() => (KeInsertQueueDpc(second, NULL, NULL), log.add("isr")));
  const first = newDpc(() => (raiseInterrupt(1), log.add("first")));
  KeInsertQueueDpc(first, NULL, NULL);
  log.is("isr first second");
});
