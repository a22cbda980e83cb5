import "ntsim/wdm";
import { holding, ms, newEvent, newMutex, newSpinLock, set, sleep, wait } from "../acceptance/support";

scenario("a later waiter can win the mutex", { expect: "assertion", clockJumps: 0 }, () => {
  const mutex = newMutex();
  const order: string[] = [];
  const contend = (name: string) => thread(name, () => holding(mutex, () => void order.push(name)));
  wait(mutex);
  const first = contend("first");
  sleep(100);
  const second = contend("second");
  sleep(100);
  KeReleaseMutex(mutex, FALSE);
  join(first, second);
  ASSERT(order[0] === "first");
});

scenario("but a thread that is waiting gets it before its releaser can again", { clockJumps: 0 }, () => {
  const mutex = newMutex();
  const release = newEvent();
  wait(mutex);
  const worker = thread("worker", () => holding(mutex, () => void wait(release)));
  sleep(100);
  KeReleaseMutex(mutex, FALSE);
  ASSERT(wait(mutex, 0) === STATUS_TIMEOUT);
  set(release);
  join(worker);
});

scenario("priority orders nothing", { expect: "assertion" }, () => {
  const ran = ref(0);
  const urgent = thread("urgent", () => WriteRelease(ran, 1), { priority: 20 });
  ASSERT(ReadAcquire(ran) === 1);
  join(urgent);
});

scenario("each value of choose is tried", { expect: "assertion" }, () => {
  ASSERT(choose(1, 2, 3) * choose(1, 10) !== 30);
});

scenario("an object can be used before it is initialized", { expect: "uninitialized-object" }, () => {
  const event = new KEVENT();
  const worker = thread("worker", () => set(event));
  KeInitializeEvent(event, NotificationEvent, FALSE);
  join(worker);
});

function twoTimeouts(): void {
  const [first, second] = [newEvent(), newEvent()];
  const setter = thread("setter", () => [first, second].forEach(set));
  ASSERT(wait(first, ms(100)) === STATUS_SUCCESS || wait(second, ms(100)) === STATUS_SUCCESS);
  join(setter);
}

scenario("one clock jump gives one timeout", twoTimeouts);
scenario("two give two", { clockJumps: 2, expect: "assertion" }, twoTimeouts);

function shareWithDpc(guard: (body: () => void) => void): void {
  const shared = { count: 0 };
  const [timer, dpc] = [new KTIMER(), new KDPC()];
  KeInitializeTimer(timer);
  KeInitializeDpc(dpc, () => guard(() => shared.count++), NULL);
  KeSetTimer(timer, ms(10), dpc);
  guard(() => shared.count++);
}

function raised(body: () => void): void {
  const old = KeRaiseIrqlToDpcLevel();
  body();
  KeLowerIrql(old);
}

scenario("raising the IRQL keeps a DPC out on one processor", { processors: 1 }, () => shareWithDpc(raised));
scenario("but not on two", { processors: 2, expect: "data-race" }, () => shareWithDpc(raised));
scenario("and without it the DPC interrupts even on one", { processors: 1, expect: "data-race" }, () =>
  shareWithDpc((body) => body()),
);

scenario("a periodic DPC can overlap itself", { expect: "data-race" }, () => {
  const shared = { ticks: 0 };
  const [timer, dpc] = [new KTIMER(), new KDPC()];
  KeInitializeTimer(timer);
  KeInitializeDpc(dpc, () => void shared.ticks++, NULL);
  KeSetTimerEx(timer, ms(100), 100, dpc);
  sleep(250);
  KeCancelTimer(timer);
  KeFlushQueuedDpcs();
});

function shareWithApc(enter: () => void, leave: () => void): void {
  const shared = { count: 0 };
  const worker = thread("worker", () => {
    enter();
    shared.count++;
    leave();
  });
  queueApc(worker, "normal", () => void shared.count++);
  join(worker);
}

scenario("an APC races with its own thread", { expect: "data-race" }, () =>
  shareWithApc(YieldProcessor, YieldProcessor),
);
scenario("unless a critical region holds it off", () => shareWithApc(KeEnterCriticalRegion, KeLeaveCriticalRegion));

scenario("an ISR that takes a DISPATCH_LEVEL lock can spin on its own processor", { expect: "deadlock" }, () => {
  const lock = newSpinLock();
  const interrupt = ref<KINTERRUPT>();
  const isr = () => {
    KeAcquireSpinLockAtDpcLevel(lock);
    KeReleaseSpinLockFromDpcLevel(lock);
    return TRUE;
  };
  IoConnectInterrupt(interrupt, isr, NULL, NULL, 1, 5, 5, Latched, FALSE, 1, FALSE);
  raiseInterrupt(1);
  const old = ref<KIRQL>();
  KeAcquireSpinLock(lock, old);
  KeReleaseSpinLock(lock, old.value);
});

// Each of these has a race that the first schedule orders by chance, through a lock that guards something else.
function hiddenRace(first: () => void, second: () => void): void {
  const mutex = newMutex();
  const early = thread("early", () => {
    first();
    holding(mutex, () => {});
  });
  const late = thread("late", () => {
    holding(mutex, () => {});
    second();
  });
  join(early, late);
}

scenario("a hidden race on a Map", { expect: "data-race" }, () => {
  const table = new Map<string, number>();
  hiddenRace(
    () => table.set("a", 1),
    () => table.get("b"),
  );
});

scenario("a hidden race on a Set", { expect: "data-race" }, () => {
  const names = new Set<string>();
  hiddenRace(
    () => names.size,
    () => names.add("a"),
  );
});

scenario("a hidden race on an element", { expect: "data-race" }, () => {
  const slots = [0, 0];
  hiddenRace(
    () => (slots[1] = 1),
    () => slots.includes(1),
  );
});

scenario("separate elements do not race", () => {
  const slots: number[] = [];
  hiddenRace(
    () => (slots[1] = 1),
    () => (slots[0] = 1),
  );
});

scenario("a check and an act under separate acquisitions", { expect: "assertion" }, () => {
  const mutex = newMutex();
  const queue = ["request"];
  const consume = () => {
    let any = false;
    holding(mutex, () => void (any = queue.length > 0));
    if (any) holding(mutex, () => ASSERT(queue.shift() !== undefined));
  };
  join(thread("a", consume), thread("b", consume));
});
