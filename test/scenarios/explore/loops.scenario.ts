import "ntsim/wdm";
import { holding, ms, newEvent, newMutex, set, sleep, wait } from "../acceptance/support";

const three = (body: () => void) => join(thread("a", body), thread("b", body), thread("c", body));

scenario("a spin lock made of a compare-exchange", () => {
  const lock = ref(0);
  let total = 0;
  three(() => {
    while (InterlockedCompareExchange(lock, 1, 0) !== 0) YieldProcessor();
    total++;
    WriteRelease(lock, 0);
  });
  ASSERT(total === 3);
});

scenario("a retry loop with no yield", () => {
  const total = ref(0);
  three(() => {
    let seen: number;
    do seen = ReadNoFence(total);
    while (InterlockedCompareExchange(total, seen + 1, seen) !== seen);
  });
  ASSERT(total.value === 3);
});

scenario("a spin that counts its rounds and never looks", () => {
  const flag = ref(0);
  const setter = thread("setter", () => WriteRelease(flag, 1));
  let rounds = 0;
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- that nothing reads it is the point
  while (ReadAcquire(flag) === 0) rounds++;
  join(setter);
});

scenario("a spin that makes an object each round", () => {
  const lock = new KSPIN_LOCK();
  KeInitializeSpinLock(lock);
  let ready = false;
  const locked = <T>(body: () => T): T => {
    const old = ref<KIRQL>();
    KeAcquireSpinLock(lock, old);
    const result = body();
    KeReleaseSpinLock(lock, old.value);
    return result;
  };
  const setter = thread("setter", () => locked(() => (ready = true)));
  while (!locked(() => ready)) KeStallExecutionProcessor(10);
  join(setter);
});

scenario("backing off from opposite orders", () => {
  const [a, b] = [newMutex(), newMutex()];
  const takeBoth = (first: KMUTEX, second: KMUTEX) => () => {
    for (;;) {
      wait(first);
      if (wait(second, 0) === STATUS_SUCCESS) break;
      KeReleaseMutex(first, FALSE);
    }
    KeReleaseMutex(second, FALSE);
    KeReleaseMutex(first, FALSE);
  };
  join(thread("ab", takeBoth(a, b)), thread("ba", takeBoth(b, a)));
});

scenario("polling with sleeps", () => {
  const mutex = newMutex();
  let done = false;
  const worker = thread("worker", () => holding(mutex, () => void (done = true)));
  for (let seen = false; !seen; sleep(10)) holding(mutex, () => void (seen = done));
  join(worker);
});

scenario("retrying a wait that times out", { clockJumps: 2 }, () => {
  const done = newEvent();
  const worker = thread("worker", () => set(done));
  while (wait(done, ms(100)) === STATUS_TIMEOUT);
  join(worker);
});

scenario("spinning through more timers than there are clock jumps", () => {
  const timer = new KTIMER();
  KeInitializeTimer(timer);
  for (let round = 0; round < 3; round++) {
    KeSetTimer(timer, ms(50), NULL);
    while (!KeReadStateTimer(timer)) YieldProcessor();
  }
});

scenario("Peterson's lock", () => {
  const [wants, turn] = [[ref(0), ref(0)], ref(0)];
  let total = 0;
  const enter = (self: number) => () => {
    WriteRelease(wants[self], 1);
    WriteRelease(turn, 1 - self);
    while (ReadAcquire(wants[1 - self]) === 1 && ReadAcquire(turn) !== self) YieldProcessor();
    total++;
    WriteRelease(wants[self], 0);
  };
  join(thread("zero", enter(0)), thread("one", enter(1)));
  ASSERT(total === 2);
});

scenario("test, then set, is no lock", { expect: "data-race" }, () => {
  const lock = ref(0);
  const shared = { total: 0 };
  three(() => {
    while (ReadAcquire(lock) !== 0) YieldProcessor();
    WriteRelease(lock, 1);
    shared.total++;
    WriteRelease(lock, 0);
  });
});

scenario("a spin that can miss its value never ends", { expect: "livelock" }, () => {
  const stage = ref(1);
  thread("advancer", () => WriteRelease(stage, 2));
  while (ReadAcquire(stage) !== 1) YieldProcessor();
});

scenario("a plain flag, with its race ignored, does end the spin", { ignore: ["data-race"] }, () => {
  let flag = false;
  const setter = thread("setter", () => void (flag = true));
  while (!flag);
  join(setter);
});
