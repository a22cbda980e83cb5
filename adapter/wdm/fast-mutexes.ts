import { type BugCheck, verifierStop } from "../kernel/bug-checks";
import { APC_LEVEL, failIrql } from "../kernel/irql";
import type { KernelObject } from "../kernel/kernel-object";
import { FastMutex, GuardedMutex } from "../kernel/locks/fast-mutex";
import type { Rule } from "../kernel/rules";
import { checkNoWaitPromised } from "../kernel/wait-checks";
import { apcStateStop, requireApcsOff } from "./apc-state";
import { type ApiGroup, type Definition, objectClass, routine, UP_TO_APC, UP_TO_DISPATCH } from "./define";
import { blank, object, type Parameter } from "./parameters";

const fast = object("FastMutex", "FAST_MUTEX", FastMutex);
const guarded = object("Mutex", "KGUARDED_MUTEX", GuardedMutex);
const ACQUIRE_FINDINGS: Rule[] = ["recursive-lock", "lock-order", "deadlock", "paged-object"];

const acquireTooHigh = (irql: number, mutex: KernelObject): BugCheck =>
  verifierStop(0x33, "a fast mutex is acquired above APC_LEVEL", [irql, "the IRQL"], [mutex.name, "the mutex"]);
const guardedTooHigh = (): BugCheck => verifierStop(0x2000f, "the IRQL rule for guarded mutexes");

function acquisitions(
  names: readonly [acquire: string, attempt: string],
  mutex: Parameter<FastMutex>,
  effect: string,
  irqlStop: (irql: number, mutex: FastMutex) => BugCheck,
): Definition[] {
  const [acquire, attempt] = names;
  return [
    routine({
      name: acquire,
      doc: `${effect}, and waits until it has the mutex.`,
      parameters: [mutex],
      irql: UP_TO_APC,
      irqlStop,
      findings: ACQUIRE_FINDINGS,
      guard: (_kernel, context, subject) => subject.waitGuard(context),
      steps: (kernel, subject) => subject.enter(kernel, acquire),
    }),
    routine({
      name: attempt,
      doc: `Like ${acquire} if the mutex is free. Otherwise it returns FALSE, and changes nothing.`,
      parameters: [mutex],
      returns: "BOOLEAN",
      irql: UP_TO_APC,
      irqlStop,
      run: (kernel, subject) => subject.tryEnter(kernel, attempt),
    }),
  ];
}

function unsafePair(acquire: string, release: string, mutex: Parameter<FastMutex>): Definition[] {
  const irql = {
    ...UP_TO_APC,
    note: `at PASSIVE_LEVEL only inside a ${mutex === fast ? "critical" : "guarded"} region`,
  };
  return [
    routine({
      name: acquire,
      doc: "Takes the mutex for a caller that has disabled APCs itself. The IRQL stays as it is.",
      parameters: [mutex],
      irql,
      irqlStop: apcStateStop(0x39, "an Unsafe acquisition at the wrong IRQL"),
      findings: ACQUIRE_FINDINGS,
      steps: (kernel, subject) => {
        requireApcsOff(kernel, acquire, subject, 0x39);
        return subject.acquire(kernel);
      },
    }),
    routine({
      name: release,
      doc: `Releases a mutex that ${acquire} took. The IRQL stays as it is.`,
      parameters: [mutex],
      irql,
      irqlStop: apcStateStop(0x3a, "an Unsafe release at the wrong IRQL"),
      findings: ["lock-not-owned"],
      run: (kernel, subject) => {
        subject.leaveUnsafely(kernel, release);
        requireApcsOff(kernel, release, subject, 0x3a);
      },
    }),
  ];
}

const releaseOffLevel = apcStateStop(0x34, "a fast mutex is released at another level than APC_LEVEL");

export const fastMutexes: ApiGroup = {
  title: "Fast and guarded mutexes",
  definitions: [
    objectClass(
      "FAST_MUTEX",
      FastMutex,
      "A lock that is held at APC_LEVEL. It is not recursive, and no object to wait for.",
    ),
    objectClass("KGUARDED_MUTEX", GuardedMutex, "A fast mutex whose holder is in a guarded region."),
    routine({
      name: "ExInitializeFastMutex",
      doc: "Makes a fast mutex ready, and free.",
      parameters: [blank("FastMutex", "FAST_MUTEX", FastMutex)],
      irql: UP_TO_DISPATCH,
      findings: ["paged-object"],
      run: (kernel, subject) => subject.initialize(kernel),
    }),
    ...acquisitions(["ExAcquireFastMutex", "ExTryToAcquireFastMutex"], fast, "Raises to APC_LEVEL", acquireTooHigh),
    routine({
      name: "ExReleaseFastMutex",
      doc: "Releases a fast mutex, and goes back to the IRQL before its acquisition. So release in the reverse order.",
      parameters: [fast],
      irql: { min: APC_LEVEL, max: APC_LEVEL },
      irqlStop: releaseOffLevel,
      // Whoever does not hold the mutex is usually at the wrong IRQL too, and that is the lesser news.
      promise: "keeps",
      findings: ["lock-not-owned", "wrong-irql"],
      steps: (kernel, subject) => {
        const { irql } = kernel.current;
        checkNoWaitPromised(kernel, "calls ExReleaseFastMutex");
        if (subject.owner === kernel.current && subject.oldIrql !== undefined && irql !== APC_LEVEL) {
          failIrql(
            kernel,
            "ExReleaseFastMutex",
            `It may be called only at APC_LEVEL, where taking ${subject.name} at ${subject.history()[0].place} left it.`,
            "Release locks in the reverse order of their acquisition: each release restores the IRQL that its acquisition saved.",
            () => releaseOffLevel(irql, subject),
          );
        }
        return subject.leave(kernel, "ExReleaseFastMutex");
      },
    }),
    ...unsafePair("ExAcquireFastMutexUnsafe", "ExReleaseFastMutexUnsafe", fast),
    routine({
      name: "KeInitializeGuardedMutex",
      doc: "Makes a guarded mutex ready, and free.",
      parameters: [blank("Mutex", "KGUARDED_MUTEX", GuardedMutex)],
      irql: UP_TO_APC,
      findings: ["paged-object"],
      run: (kernel, subject) => subject.initialize(kernel),
    }),
    ...acquisitions(
      ["KeAcquireGuardedMutex", "KeTryToAcquireGuardedMutex"],
      guarded,
      "Enters a guarded region, raises to APC_LEVEL except on the nt4 kernel",
      guardedTooHigh,
    ),
    routine({
      name: "KeReleaseGuardedMutex",
      doc: "Releases a guarded mutex, leaves its guarded region, and goes back to the IRQL before its acquisition.",
      parameters: [guarded],
      irql: UP_TO_APC,
      irqlStop: guardedTooHigh,
      findings: ["lock-not-owned"],
      steps: (kernel, subject) => subject.leave(kernel, "KeReleaseGuardedMutex"),
    }),
    ...unsafePair("KeAcquireGuardedMutexUnsafe", "KeReleaseGuardedMutexUnsafe", guarded),
  ],
};
