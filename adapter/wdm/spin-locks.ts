import { type BugCheck, verifierStop } from "../kernel/bug-checks";
import type { Resumable } from "../kernel/code";
import { DISPATCH_LEVEL, lowerIrql, raiseIrql } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import type { KernelObject } from "../kernel/kernel-object";
import { store } from "../kernel/ref";
import { checkMemory } from "../kernel/region";
import type { Rule } from "../kernel/rules";
import { LockQueueHandle, SpinLock } from "../kernel/spin-lock";
import { ANY_IRQL, type ApiGroup, AT_DISPATCH, FROM_DISPATCH, objectClass, routine, UP_TO_DISPATCH } from "./define";
import { blank, irql, object, pointer } from "./parameters";

const lock = object("SpinLock", "KSPIN_LOCK", SpinLock);
const emptyHandle = blank("LockHandle", "KLOCK_QUEUE_HANDLE", LockQueueHandle);
const handle = object("LockHandle", "KLOCK_QUEUE_HANDLE", LockQueueHandle);
const ACQUIRE_FINDINGS: Rule[] = ["recursive-lock", "lock-order", "deadlock", "paged-object", "paged-at-dispatch"];

function levelStop(
  subcode: number,
  meaning: string,
): (level: number, subject: KernelObject, ...rest: unknown[]) => BugCheck {
  return (level, subject) => verifierStop(subcode, meaning, [level, "the IRQL"], [subject.name, "the spin lock"]);
}

const acquireTooHigh = levelStop(0x42, "a spin lock is acquired above DISPATCH_LEVEL");
const acquireTooLow = levelStop(0x40, "an AtDpcLevel routine is called below DISPATCH_LEVEL");
const releaseOffLevel = levelStop(0x32, "a spin lock is released at another level than DISPATCH_LEVEL");
const releaseTooLow = levelStop(0x41, "a FromDpcLevel routine is called below DISPATCH_LEVEL");

/** Raises to DISPATCH_LEVEL, spins, and returns the earlier IRQL. */
export function* raiseAndAcquire(kernel: Kernel, subject: SpinLock, name: string, queued = false): Resumable<number> {
  const old = kernel.remember(raiseIrql(kernel, Math.max(DISPATCH_LEVEL, kernel.current.irql), name));
  yield* subject.take(kernel, queued);
  return old;
}

export function releaseAndLower(
  kernel: Kernel,
  subject: SpinLock,
  level: number,
  name: string,
  queued = false,
): Resumable {
  subject.give(kernel, queued);
  return lowerIrql(kernel, level, name);
}

function* acquireQueued(kernel: Kernel, subject: SpinLock, target: LockQueueHandle, name: string): Resumable {
  checkMemory(kernel, target);
  target.fill(kernel, subject, yield* raiseAndAcquire(kernel, subject, name, true));
}

export const spinLocks: ApiGroup = {
  title: "Spin locks",
  definitions: [
    objectClass(
      "KSPIN_LOCK",
      SpinLock,
      "A lock that is held at DISPATCH_LEVEL, and so the one that DPCs can use. It is not recursive.",
    ),
    objectClass(
      "KLOCK_QUEUE_HANDLE",
      LockQueueHandle,
      "One acquisition of an in-stack queued spin lock. Each needs its own.",
    ),
    routine({
      name: "KeInitializeSpinLock",
      doc: "Makes a spin lock ready, and free.",
      parameters: [blank("SpinLock", "KSPIN_LOCK", SpinLock)],
      irql: ANY_IRQL,
      findings: ["paged-object"],
      run: (kernel, subject) => subject.initialize(kernel),
    }),
    routine({
      name: "KeAcquireSpinLock",
      doc: "Raises to DISPATCH_LEVEL, spins until it has the lock, and then stores the earlier IRQL.",
      parameters: [lock, pointer("OldIrql", "KIRQL")],
      irql: UP_TO_DISPATCH,
      irqlStop: acquireTooHigh,
      findings: ACQUIRE_FINDINGS,
      guard: (kernel, context, subject) => subject.spinGuard(kernel, context, false),
      *steps(kernel, subject, old) {
        store(kernel, old, yield* raiseAndAcquire(kernel, subject, "KeAcquireSpinLock"));
      },
    }),
    routine({
      name: "KeAcquireSpinLockRaiseToDpc",
      doc: "KeAcquireSpinLock that returns the earlier IRQL.",
      parameters: [lock],
      returns: "KIRQL",
      irql: UP_TO_DISPATCH,
      irqlStop: acquireTooHigh,
      findings: ACQUIRE_FINDINGS,
      guard: (kernel, context, subject) => subject.spinGuard(kernel, context, false),
      steps: (kernel, subject) => raiseAndAcquire(kernel, subject, "KeAcquireSpinLockRaiseToDpc"),
    }),
    routine({
      name: "KeReleaseSpinLock",
      doc: "Releases a spin lock, and goes to the IRQL that the acquisition stored.",
      parameters: [lock, irql("NewIrql")],
      irql: AT_DISPATCH,
      irqlStop: releaseOffLevel,
      findings: ["lock-not-owned"],
      steps: (kernel, subject, level) => releaseAndLower(kernel, subject, level, "KeReleaseSpinLock"),
    }),
    routine({
      name: "KeAcquireSpinLockAtDpcLevel",
      doc: "Takes a spin lock for a caller that is at DISPATCH_LEVEL already. The IRQL stays as it is.",
      parameters: [lock],
      irql: FROM_DISPATCH,
      irqlStop: acquireTooLow,
      findings: ACQUIRE_FINDINGS,
      guard: (kernel, context, subject) => subject.spinGuard(kernel, context, false),
      steps: (kernel, subject) => subject.take(kernel, false),
    }),
    routine({
      name: "KeTryToAcquireSpinLockAtDpcLevel",
      doc: "Takes a spin lock if it is free, and returns whether it did.",
      parameters: [lock],
      returns: "BOOLEAN",
      irql: FROM_DISPATCH,
      run: (kernel, subject) => subject.tryTake(kernel),
    }),
    routine({
      name: "KeReleaseSpinLockFromDpcLevel",
      doc: "Releases a spin lock. The IRQL stays as it is.",
      parameters: [lock],
      irql: FROM_DISPATCH,
      irqlStop: releaseTooLow,
      findings: ["lock-not-owned"],
      run: (kernel, subject) => subject.give(kernel, false),
    }),
    routine({
      name: "KeAcquireInStackQueuedSpinLock",
      doc: "Like KeAcquireSpinLock, but first come, first served. Never use the plain routines on the same lock.",
      parameters: [lock, emptyHandle],
      irql: UP_TO_DISPATCH,
      irqlStop: acquireTooHigh,
      findings: ACQUIRE_FINDINGS,
      guard: (kernel, context, subject) => subject.spinGuard(kernel, context, true),
      steps: (kernel, subject, target) => acquireQueued(kernel, subject, target, "KeAcquireInStackQueuedSpinLock"),
    }),
    routine({
      name: "KeReleaseInStackQueuedSpinLock",
      doc: "Releases an in-stack queued spin lock, and goes back to the IRQL before its acquisition.",
      parameters: [handle],
      irql: AT_DISPATCH,
      irqlStop: releaseOffLevel,
      findings: ["lock-not-owned"],
      steps: (kernel, held) =>
        releaseAndLower(kernel, held.read(kernel), held.oldIrql, "KeReleaseInStackQueuedSpinLock", true),
    }),
    routine({
      name: "KeAcquireInStackQueuedSpinLockAtDpcLevel",
      doc: "Takes an in-stack queued spin lock for a caller that is at DISPATCH_LEVEL already.",
      parameters: [lock, emptyHandle],
      irql: FROM_DISPATCH,
      irqlStop: acquireTooLow,
      findings: ACQUIRE_FINDINGS,
      guard: (kernel, context, subject) => subject.spinGuard(kernel, context, true),
      steps: (kernel, subject, target) =>
        acquireQueued(kernel, subject, target, "KeAcquireInStackQueuedSpinLockAtDpcLevel"),
    }),
    routine({
      name: "KeReleaseInStackQueuedSpinLockFromDpcLevel",
      doc: "Releases an in-stack queued spin lock. The IRQL stays as it is.",
      parameters: [handle],
      irql: FROM_DISPATCH,
      irqlStop: releaseTooLow,
      findings: ["lock-not-owned"],
      run: (kernel, held) => held.read(kernel).give(kernel, true),
    }),
  ],
};
