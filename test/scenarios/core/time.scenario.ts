import "ntsim/wdm";
import { assertEqual, atIrql, Log, ms, newDpc, newEvent, newTimer, sleep, SLEEPS } from "./support";
import { systemTime, TICK, ticks, wait } from "./support";

const HOUR = 36_000_000_000n;
const log = new Log();

for (const [interval, expected] of [
  [1, 1],
  [TICK, 1],
  [TICK + 1, 2],
  [Number(HOUR), 230_400],
]) {
  scenario(`a delay of ${interval} units ends at tick ${expected}, with success`, SLEEPS, () => {
    assertEqual([KeDelayExecutionThread(KernelMode, FALSE, -interval), ticks()], [STATUS_SUCCESS, expected]);
  });
}

scenario("the clocks move together, in ticks", SLEEPS, () => {
  const [start, count] = [systemTime(), ref<bigint>()];
  sleep(40);
  KeQueryTickCount(count);
  assertEqual([count.value, systemTime() - start, KeQueryTimeIncrement()], [3, 3 * TICK, TICK]);
});

scenario("an absolute timeout ends at the first tick that is not before it", SLEEPS, () => {
  assertEqual([wait(newEvent(), systemTime() + BigInt(2 * TICK + 1)), ticks()], [STATUS_TIMEOUT, 3]);
});

scenario("a signaled object beats a timeout that has passed", () => {
  assertEqual(wait(newEvent(NotificationEvent, TRUE), systemTime() - 1n), STATUS_SUCCESS);
  assertEqual([wait(newEvent(), systemTime() - 1n), ticks()], [STATUS_TIMEOUT, 0]);
});

scenario("setting the clock forward expires an absolute timer, and leaves a relative one", SLEEPS, () => {
  const [absolute, relative] = [newTimer(), newTimer()];
  KeSetTimer(absolute, systemTime() + HOUR, NULL);
  KeSetTimer(relative, -HOUR, NULL);
  setSystemTime(systemTime() + 2n * HOUR);
  assertEqual([KeReadStateTimer(absolute), KeReadStateTimer(relative), ticks()], [TRUE, FALSE, 0]);
  wait(relative);
  assertEqual(KeQueryInterruptTime(), HOUR);
});

scenario("setting the clock back puts off an absolute timeout", SLEEPS, () => {
  const deadline = systemTime() + HOUR;
  thread("administrator", () => (sleep(1), setSystemTime(systemTime() - HOUR)));
  wait(newEvent(), deadline);
  assertEqual(KeQueryInterruptTime(), 2n * HOUR);
});

scenario("stalls add up to ticks, and expire timers", SLEEPS, () => {
  const timer = newTimer();
  KeSetTimer(timer, -TICK, NULL);
  KeStallExecutionProcessor(10_000);
  assertEqual([ticks(), KeReadStateTimer(timer)], [0, FALSE]);
  KeStallExecutionProcessor(10_000);
  assertEqual([ticks(), KeReadStateTimer(timer)], [1, TRUE]);
});

scenario("the watchdog counts each DPC and each raise by itself, and nothing below DISPATCH_LEVEL", () => {
  const dpc = newDpc(() => KeStallExecutionProcessor(19_000_000));
  for (let round = 0; round < 2; round++) {
    KeInsertQueueDpc(dpc, NULL, NULL);
    atIrql(DISPATCH_LEVEL, () => KeStallExecutionProcessor(119_000_000));
  }
  atIrql(APC_LEVEL, () => KeStallExecutionProcessor(200_000_000));
});

scenario("the watchdog adds up the stalls of one DPC", { expect: "dpc-watchdog" }, () => {
  const dpc = newDpc(() => [1, 2, 3].forEach(() => KeStallExecutionProcessor(7_000_000)));
  KeInsertQueueDpc(dpc, NULL, NULL);
});

for (const [name, type, wakes, signaled] of [
  ["notification", NotificationTimer, "woken woken", TRUE],
  ["synchronization", SynchronizationTimer, "woken", FALSE],
] as const) {
  scenario(`a ${name} timer expires over two waiters`, SLEEPS, () => {
    const timer = newTimer(type);
    const waitForTimer = () => wait(timer, ms(500)) === STATUS_SUCCESS && log.add("woken");
    KeSetTimer(timer, ms(100), NULL);
    join(thread("first", waitForTimer), thread("second", waitForTimer));
    log.is(wakes);
    assertEqual(KeReadStateTimer(timer), signaled);
  });
}

scenario("set and cancel tell whether the timer was armed", SLEEPS, () => {
  const timer = newTimer();
  assertEqual(
    [KeCancelTimer(timer), KeSetTimer(timer, -TICK, NULL), KeSetTimer(timer, -5 * TICK, NULL)],
    [FALSE, FALSE, TRUE],
  );
  wait(timer);
  assertEqual([ticks(), KeCancelTimer(timer), KeReadStateTimer(timer)], [5, FALSE, TRUE]);
  assertEqual([KeSetTimer(timer, -TICK, NULL), KeReadStateTimer(timer), KeCancelTimer(timer)], [FALSE, FALSE, TRUE]);
  assertEqual(wait(timer, ms(100)), STATUS_TIMEOUT);
});

scenario("a due time of zero expires within the call", () => {
  const timer = newTimer();
  KeSetTimer(timer, 0, NULL);
  assertEqual([KeReadStateTimer(timer), KeCancelTimer(timer)], [TRUE, FALSE]);
});

for (const [name, type, expected] of [
  ["notification timer stays signaled", NotificationTimer, "1 1 1"],
  ["synchronization timer wakes once a period", SynchronizationTimer, "1 9 17"],
] as const) {
  scenario(`a periodic ${name}`, SLEEPS, () => {
    const timer = newTimer(type);
    KeSetTimerEx(timer, -TICK, 125, NULL);
    for (let round = 0; round < 3; round++) {
      wait(timer);
      log.add(ticks());
    }
    log.is(expected);
    ASSERT(KeCancelTimer(timer));
  });
}

scenario("missed periods do not add up", SLEEPS, () => {
  const timer = newTimer(SynchronizationTimer);
  KeSetTimerEx(timer, ms(20), 20, NULL);
  sleep(200);
  assertEqual([wait(timer, 0), wait(timer, 0)], [STATUS_SUCCESS, STATUS_TIMEOUT]);
});

scenario("a timer is signaled before its DPC runs, which may set it again", SLEEPS, () => {
  const [timer, runs] = [newTimer(), ref(0)];
  const dpc = newDpc((self) => {
    log.add([ticks(), KeReadStateTimer(timer), KeGetCurrentIrql()]);
    if (InterlockedIncrement(runs) < 2) KeSetTimer(timer, -TICK, self);
  });
  KeSetTimer(timer, -TICK, dpc);
  sleep(100);
  log.is("1,true,2 2,true,2");
});

scenario("cancelling leaves a DPC that is queued", { processors: 1 }, () => {
  const timer = newTimer();
  const dpc = newDpc(() => log.add("dpc"));
  atIrql(DISPATCH_LEVEL, () => {
    KeSetTimer(timer, 0, dpc);
    log.add(KeCancelTimer(timer));
  });
  log.is("false dpc");
});

scenario("a scenario waits for a one-shot timer", { expect: "bugcheck" }, () => {
  const stop = newDpc(() => KeBugCheck(MANUALLY_INITIATED_CRASH));
  KeSetTimer(newTimer(), -HOUR, stop);
});

scenario("a scenario does not wait for a periodic timer", SLEEPS, () => {
  const stop = newDpc(() => KeBugCheck(MANUALLY_INITIATED_CRASH));
  KeSetTimerEx(newTimer(), -HOUR, 1000, stop);
});

scenario("a periodic timer that wakes nobody does not hide a hang", { expect: "hang" }, () => {
  KeSetTimerEx(newTimer(), ms(10), 10, NULL);
  wait(newEvent());
});
