import { verifierStop } from "./bug-checks";
import type { Context } from "./context";
import type { Kernel } from "./kernel";
import type { KernelObject } from "./kernel-object";
import type { OrderEdge } from "./lock-order";
import type { Violation } from "./outcome";
import type { Place } from "./place";

/** Any object that a context can hold. */
export interface Lock extends KernelObject {
  /** The locks that were requested while this one was held. Undefined for kinds whose order is not checked. */
  readonly takenBefore: OrderEdge[] | undefined;
  readonly holders: readonly Context[];
}

export interface HeldLock {
  readonly lock: Lock;
  readonly shared: boolean;
  readonly place: Place;
}

export const NO_LOCKS: readonly HeldLock[] = [];

/** For a first acquisition, not a recursive one. The list is replaced, so that earlier accesses keep their view of it. */
export function noteAcquired(kernel: Kernel, context: Context, lock: Lock, shared = false): void {
  const entry = { lock, shared, place: context.place };
  context.held = context.held.length === 0 ? [entry] : [...context.held, entry];
  kernel.monitor?.record({ kind: "acquire", context, lock });
}

export function noteReleased(kernel: Kernel, context: Context, lock: Lock): void {
  const only = context.held.length === 1 && context.held[0].lock === lock;
  context.held = only ? NO_LOCKS : context.held.filter((entry) => entry.lock !== lock);
  kernel.monitor?.record({ kind: "release", context, lock });
}

export function heldEntry(context: Context, lock: Lock): HeldLock | undefined {
  return context.held.find((entry) => entry.lock === lock);
}

export function isLock(object: KernelObject): object is Lock {
  return "holders" in object;
}

/** Why the memory of a lock may not go away, if someone holds it. */
export function stillHeld(lock: Lock): Omit<Violation, "rule"> | undefined {
  const [holder] = lock.holders;
  if (!holder) return undefined;
  return {
    bugCheck: verifierStop(
      0x100b,
      "a lock is deleted while it is owned",
      [lock.name, "the lock"],
      [holder.name, "its owner"],
    ),
    cause: `${holder.name} holds ${lock.name}, taken at ${lock.history()[0].place}.`,
    fix: "Release the lock, and make sure that nobody can ask for it again, before its memory goes.",
    related: lock.history(),
  };
}
