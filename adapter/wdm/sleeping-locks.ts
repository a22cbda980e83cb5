import { enterRegion, leaveRegion } from "../kernel/apc";
import { type BugCheck, verifierStop } from "../kernel/bug-checks";
import { APC_LEVEL, failIrql, PASSIVE_LEVEL } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import { type KernelObject, runningKernel } from "../kernel/kernel-object";
import { FastMutex, GuardedMutex } from "../kernel/locks/fast-mutex";
import { Resource, type ResourceAccess } from "../kernel/locks/resource";
import { apcDisableCount } from "../kernel/returns";
import type { Rule } from "../kernel/rules";
import { Status } from "../kernel/status";
import { type ApiGroup, type Definition, objectClass, routine, UP_TO_APC, UP_TO_DISPATCH } from "./define";
import { blank, flag, object, type Parameter } from "./parameters";

const fast = object("FastMutex", "FAST_MUTEX", FastMutex);
const guarded = object("Mutex", "KGUARDED_MUTEX", GuardedMutex);
const resource = object("Resource", "ERESOURCE", Resource);
const ACQUIRE_FINDINGS: Rule[] = ["recursive-lock", "lock-order", "deadlock", "paged-object"];
const WITH_APCS_OFF = { ...UP_TO_APC, note: "at PASSIVE_LEVEL only inside a critical region" };

const acquireTooHigh = (irql: number, mutex: KernelObject): BugCheck =>
  verifierStop(0x33, "a fast mutex is acquired above APC_LEVEL", [irql, "the IRQL"], [mutex.name, "the mutex"]);
const guardedTooHigh = (): BugCheck => verifierStop(0x2000f, "the IRQL rule for guarded mutexes");
const resourceTooHigh = (): BugCheck => verifierStop(0x20007, "the IRQL rule for resources");

function apcStateStop(subcode: number, meaning: string): (irql: number, lock: KernelObject) => BugCheck {
  return (irql, lock) =>
    verifierStop(
      subcode,
      meaning,
      [irql, "the IRQL"],
      [apcDisableCount(runningKernel().current), "the APC disable count"],
      [lock.name, "the lock"],
    );
}

function requireApcsOff(kernel: Kernel, name: string, lock: KernelObject, subcode: number): void {
  const { irql, criticalDepth, guardedDepth } = kernel.current;
  if (irql > PASSIVE_LEVEL || criticalDepth > 0 || guardedDepth > 0) return;
  failIrql(
    kernel,
    name,
    `It is in no critical region, so an APC could suspend it while it holds ${lock.name}, and stall everyone who waits.`,
    "Call KeEnterCriticalRegion before the acquisition, and KeLeaveCriticalRegion after the release.",
    () => apcStateStop(subcode, "a lock is used while APCs are enabled")(irql, lock),
  );
}

/** Nobody can suspend a system thread, so it needs no critical region. */
function checkResourceCaller(kernel: Kernel, name: string, subject: Resource, subcode: number): void {
  if (kernel.current.thread?.isUser) requireApcsOff(kernel, name, subject, subcode);
}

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
      guard: (kernel, context, subject) => subject.waitGuard(kernel, context),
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
  return [
    routine({
      name: acquire,
      doc: "Takes the mutex for a caller that has disabled APCs itself. The IRQL stays as it is.",
      parameters: [mutex],
      irql: WITH_APCS_OFF,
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
      irql: WITH_APCS_OFF,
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
    objectClass("FAST_MUTEX", FastMutex, "A lock that is held at APC_LEVEL. It is not recursive, and no object to wait for."),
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
      irql: UP_TO_DISPATCH,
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

function resourceAcquisition(name: string, access: ResourceAccess, doc: string): Definition {
  return routine({
    name,
    doc: `${doc} With Wait = FALSE it returns FALSE instead of waiting.`,
    parameters: [resource, flag("Wait")],
    returns: "BOOLEAN",
    irql: { ...UP_TO_APC, note: "with normal kernel APCs disabled, except in a system thread" },
    irqlStop: resourceTooHigh,
    findings: [...(access === "exclusive" ? (["recursive-lock"] as const) : []), "deadlock", "paged-object"],
    steps: (kernel, subject, wait) => {
      checkResourceCaller(kernel, name, subject, 0x37);
      return subject.acquire(kernel, access, wait);
    },
  });
}

function resourceQuery(name: string, returns: string, doc: string, run: (kernel: Kernel, subject: Resource) => unknown): Definition {
  return routine({ name, doc, parameters: [resource], returns, irql: UP_TO_DISPATCH, run });
}

export const resources: ApiGroup = {
  title: "Resources",
  definitions: [
    objectClass("ERESOURCE", Resource, "A recursive lock that one writer or many readers hold."),
    routine({
      name: "ExInitializeResourceLite",
      doc: "Makes a resource ready, and free. It must be deleted before its memory goes.",
      parameters: [blank("Resource", "ERESOURCE", Resource)],
      returns: "NTSTATUS",
      irql: UP_TO_DISPATCH,
      findings: ["paged-object", "freed-while-active"],
      run: (kernel, subject) => {
        subject.initialize(kernel);
        return Status.SUCCESS;
      },
    }),
    routine({
      name: "ExDeleteResourceLite",
      doc: "Takes a resource out of the system's list, so that its memory may be freed.",
      parameters: [resource],
      returns: "NTSTATUS",
      irql: UP_TO_APC,
      irqlStop: resourceTooHigh,
      findings: ["freed-while-active"],
      run: (kernel, subject) => {
        subject.delete(kernel);
        return Status.SUCCESS;
      },
    }),
    resourceAcquisition("ExAcquireResourceExclusiveLite", "exclusive", "Takes a resource for writing. A shared holder cannot upgrade."),
    resourceAcquisition(
      "ExAcquireResourceSharedLite",
      "shared",
      "Takes a resource for reading. A holder gets it again at once, and a newcomer queues behind a waiting writer.",
    ),
    resourceAcquisition("ExAcquireSharedStarveExclusive", "starving", "Takes a resource for reading, ahead of any waiting writer."),
    ...(["Exclusive", "Shared"] as const).map((kind) =>
      routine({
        name: `ExEnterCriticalRegionAndAcquireResource${kind}`,
        doc: `KeEnterCriticalRegion, and then ExAcquireResource${kind}Lite with Wait = TRUE.`,
        parameters: [resource],
        irql: UP_TO_APC,
        irqlStop: resourceTooHigh,
        findings: ["deadlock", "paged-object"],
        page: kind === "Shared" ? null : "wdm",
        *steps(kernel, subject) {
          enterRegion(kernel, "critical");
          yield* subject.acquire(kernel, kind === "Shared" ? "shared" : "exclusive", true);
        },
      }),
    ),
    routine({
      name: "ExReleaseResourceLite",
      doc: "Undoes one acquisition of a resource.",
      parameters: [resource],
      irql: UP_TO_DISPATCH,
      findings: ["lock-not-owned"],
      run: (kernel, subject) => {
        subject.release(kernel);
        checkResourceCaller(kernel, "ExReleaseResourceLite", subject, 0x38);
      },
    }),
    routine({
      name: "ExReleaseResourceAndLeaveCriticalRegion",
      doc: "ExReleaseResourceLite, and then KeLeaveCriticalRegion.",
      parameters: [resource],
      irql: UP_TO_DISPATCH,
      findings: ["lock-not-owned", "apcs-left-disabled"],
      page: null,
      run: (kernel, subject) => {
        subject.release(kernel);
        leaveRegion(kernel, "critical");
      },
    }),
    routine({
      name: "ExConvertExclusiveToSharedLite",
      doc: "Turns the caller's exclusive hold into a shared one, and lets the waiting readers in.",
      parameters: [resource],
      irql: UP_TO_APC,
      irqlStop: resourceTooHigh,
      findings: ["lock-not-owned"],
      run: (kernel, subject) => subject.convertToShared(kernel),
    }),
    resourceQuery(
      "ExIsResourceAcquiredExclusiveLite",
      "BOOLEAN",
      "Whether the caller holds the resource exclusively.",
      (kernel, subject) => subject.ownCount(kernel) > 0 && subject.isExclusive,
    ),
    resourceQuery(
      "ExIsResourceAcquiredSharedLite",
      "number",
      "How often the caller holds the resource. Exclusive holds count too.",
      (kernel, subject) => subject.ownCount(kernel),
    ),
    resourceQuery("ExGetExclusiveWaiterCount", "number", "How many writers are waiting.", (kernel, subject) =>
      subject.waiterCount(kernel, true),
    ),
    resourceQuery("ExGetSharedWaiterCount", "number", "How many readers are waiting.", (kernel, subject) =>
      subject.waiterCount(kernel, false),
    ),
  ],
};
