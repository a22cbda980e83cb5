import "ntsim/wdm";
import { assertEqual, atIrql, holding, Log, ms, newEvent, newMutex, set, sleep, SLEEPS } from "./support";
import { TICK, ticks, wait } from "./support";

const log = new Log();
const queueToSelf = (kind: "special" | "normal" | "user") => queueApc(KeGetCurrentThread(), kind, () => log.add(kind));
const alertableWait = (event: KEVENT, timeout: number | null) =>
  KeWaitForSingleObject(event, UserRequest, UserMode, TRUE, timeout);

const DISTURBANCES = {
  "an alert": alertThread,
  "a user APC": (target: KTHREAD) => queueApc(target, "user", () => {}),
  termination: terminateThread,
};

for (const [alertable, mode, ...statuses] of [
  [TRUE, UserMode, STATUS_ALERTED, STATUS_USER_APC, STATUS_USER_APC],
  [TRUE, KernelMode, STATUS_ALERTED, STATUS_TIMEOUT, STATUS_ALERTED],
  [FALSE, UserMode, STATUS_TIMEOUT, STATUS_TIMEOUT, STATUS_USER_APC],
  [FALSE, KernelMode, STATUS_TIMEOUT, STATUS_TIMEOUT, STATUS_TIMEOUT],
] as const) {
  const kind = `${alertable ? "an alertable" : "a non-alertable"} ${mode === UserMode ? "UserMode" : "KernelMode"}`;
  Object.entries(DISTURBANCES).forEach(([name, disturb], column) => {
    const blockers = {
      wait: () => KeWaitForSingleObject(newEvent(), UserRequest, mode, alertable, ms(1000)),
      delay: () => KeDelayExecutionThread(mode, alertable, ms(1000)) || STATUS_TIMEOUT,
    };
    for (const [call, block] of Object.entries(blockers)) {
      // Exploring puts the disturbance both before and during the wait.
      scenario(`${name} and ${kind} ${call}`, SLEEPS, () => {
        const entered = newEvent();
        const application = userThread("application", () => syscall(() => (set(entered), log.add(block()))));
        wait(entered);
        disturb(application);
        join(application);
        log.is(`${statuses[column]}`);
      });
    }
  });
}

scenario("a signaled object beats an alert, which beats a zero timeout and is consumed", () => {
  const [open, closed] = [newEvent(NotificationEvent, TRUE), newEvent()];
  alertThread(KeGetCurrentThread());
  assertEqual([wait(closed, 0), alertableWait(open, 0)], [STATUS_TIMEOUT, STATUS_SUCCESS]);
  assertEqual([alertableWait(closed, 0), alertableWait(closed, 0)], [STATUS_ALERTED, STATUS_TIMEOUT]);
});

scenario("a user APC runs on the way back to user mode, and only after an alertable wait", () => {
  const application = userThread("application", () => {
    syscall(() => queueToSelf("user"));
    log.add("back");
    syscall(() => log.add(alertableWait(newEvent(), NULL) === STATUS_USER_APC));
    log.add("back");
  });
  join(application);
  log.is("back true user back");
});

scenario("a terminated thread finishes its system call, and runs no more of the application", () => {
  const application = userThread("application", () => {
    syscall(() => (terminateThread(KeGetCurrentThread()), log.add("driver")));
    log.add("application");
  });
  join(application);
  log.is("driver");
});

function between(enter: () => unknown, leave: () => unknown): (body: () => void) => void {
  return (body) => void (enter(), body(), leave());
}

function underFastMutex(body: () => void): void {
  const mutex = new FAST_MUTEX();
  ExInitializeFastMutex(mutex);
  ExAcquireFastMutex(mutex);
  body();
  ExReleaseFastMutex(mutex);
}

function underGuardedMutex(body: () => void): void {
  const mutex = new KGUARDED_MUTEX();
  KeInitializeGuardedMutex(mutex);
  KeAcquireGuardedMutex(mutex);
  body();
  KeReleaseGuardedMutex(mutex);
}

const critical = between(KeEnterCriticalRegion, KeLeaveCriticalRegion);
const guarded = between(KeEnterGuardedRegion, KeLeaveGuardedRegion);

for (const [name, inside, holdsOffSpecial] of [
  ["a kernel mutex", (body: () => void) => holding(newMutex(), body), FALSE],
  ["a critical region", critical, FALSE],
  ["a normal APC", (body: () => void) => queueApc(KeGetCurrentThread(), "normal", body), FALSE],
  ["a guarded region", guarded, TRUE],
  ["a guarded mutex", underGuardedMutex, TRUE],
  ["a fast mutex", underFastMutex, TRUE],
  ["APC_LEVEL", (body: () => void) => atIrql(APC_LEVEL, body), TRUE],
] as const) {
  scenario(`${name} holds off ${holdsOffSpecial ? "all" : "normal"} kernel APCs until it ends`, () => {
    inside(() => {
      queueToSelf("normal");
      queueToSelf("special");
      log.add([KeAreAllApcsDisabled()]);
    });
    log.is(holdsOffSpecial ? "true special normal" : "special false normal");
  });

  scenario(`${name} holds off user APCs and termination`, () => {
    const disturbed = () => {
      queueToSelf("user");
      terminateThread(KeGetCurrentThread());
      log.add(alertableWait(newEvent(), ms(10)) === STATUS_TIMEOUT);
    };
    join(userThread("application", () => syscall(() => inside(disturbed))));
    log.is("true");
  });
}

for (const [name, region] of Object.entries({ critical, guarded })) {
  scenario(`${name} regions nest`, () => {
    region(() => {
      region(() => queueToSelf("normal"));
      log.add(KeAreApcsDisabled());
    });
    log.is("true normal");
  });
}

scenario("KeAreApcsDisabled ignores the IRQL", () => ASSERT(!atIrql(APC_LEVEL, KeAreApcsDisabled)));

scenario("an APC runs in its target: a special one at APC_LEVEL, a normal one at PASSIVE_LEVEL", () => {
  const [main, done] = [KeGetCurrentThread(), newEvent()];
  const report = () => log.add([KeGetCurrentThread() === main, KeGetCurrentIrql()]);
  thread("system", () => {
    queueApc(main, "special", report);
    queueApc(main, "normal", () => (report(), set(done)));
  });
  wait(done);
  log.is("true,1 true,0");
});

scenario("a wait that an APC interrupts keeps its deadline", SLEEPS, () => {
  const main = KeGetCurrentThread();
  thread("system", () => (sleep(40), queueApc(main, "normal", () => log.add(ticks()))));
  assertEqual([wait(newEvent(), -10 * TICK), ticks()], [STATUS_TIMEOUT, 10]);
  log.is("3");
});

scenario("a wait whose deadline passes during an APC times out after it", SLEEPS, () => {
  const main = KeGetCurrentThread();
  thread("system", () => (sleep(1), queueApc(main, "normal", () => sleep(125))));
  assertEqual([wait(newEvent(), -2 * TICK), ticks()], [STATUS_TIMEOUT, 9]);
});

scenario("a waiter misses a pulse while it runs an APC", SLEEPS, () => {
  const [main, event] = [KeGetCurrentThread(), newEvent()];
  thread("system", () => (sleep(1), queueApc(main, "special", () => KePulseEvent(event, 0, FALSE))));
  assertEqual(wait(event, ms(100)), STATUS_TIMEOUT);
});

scenario("an APC for a thread that has ended is dropped", () => {
  const worker = thread("worker", () => {});
  join(worker);
  queueApc(worker, "special", () => log.add("special"));
  log.is("");
});
