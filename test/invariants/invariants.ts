import type { Context } from "../../adapter/kernel/context";
import { DispatcherObject } from "../../adapter/kernel/dispatcher-object";
import type { Kernel } from "../../adapter/kernel/kernel";
import type { KernelObject } from "../../adapter/kernel/kernel-object";
import { heldEntry, isLock } from "../../adapter/kernel/lock";
import { Resource } from "../../adapter/kernel/locks/resource";
import { Mutex, ownedMutexes } from "../../adapter/kernel/mutex";
import { Semaphore } from "../../adapter/kernel/semaphore";
import { Wait } from "../../adapter/kernel/wait";

export function hold(condition: unknown, invariant: string, subject: { name: string }): void {
  if (!condition) throw new Error(`${invariant}: ${subject.name}`);
}

/** What must be true of the kernel between any two steps. */
export function checkInvariants(kernel: Kernel, objects: readonly KernelObject[]): void {
  const live = [...kernel.scheduler.live];
  for (const object of objects.filter(({ initialized }) => initialized)) {
    checkOwners(object, live);
    if (object instanceof DispatcherObject) checkCounts(object);
  }
  for (const context of live) {
    const regions = context.regions.filter(({ kind }) => kind === "critical").length;
    hold(context.criticalDepth === regions + ownedMutexes(context).length, "counts match", context);
    hold((context.state === "blocked") === (context.blocked !== undefined), "states match", context);
    if (context.blocked instanceof Wait) checkWait(kernel, context.blocked);
  }
  for (const processor of kernel.processors.pinned ?? []) {
    const levels = processor.occupants.map(({ irql }) => irql);
    const rising = levels.every((irql, index) => irql > (levels[index - 1] ?? 1));
    hold(rising, "only a higher IRQL interrupts", { name: `processor ${processor.number}` });
  }
}

function checkOwners(object: KernelObject, live: Context[]): void {
  if (!isLock(object)) return;
  const believers = live.filter((context) => heldEntry(context, object));
  const isShared = object instanceof Resource && !object.isExclusive;
  hold(isShared || object.holders.length <= 1, "one owner", object);
  for (const context of believers) {
    hold(object.holders.includes(context) && heldEntry(context, object)!.shared === isShared, "one owner", object);
  }
  // A thread that is handed a resource notes that only when it runs again.
  const holders = object instanceof Resource ? [] : object.holders.filter(({ state }) => state !== "ended");
  for (const holder of holders) hold(believers.includes(holder), "one owner", object);
}

function checkCounts(object: DispatcherObject): void {
  const state = object.signalState;
  const limit = object instanceof Semaphore ? object.limit : 1;
  const isOwned = object instanceof Mutex && object.owner !== undefined;
  hold(isOwned ? state <= 0 : state >= Number(object instanceof Mutex) && state <= limit, "counts match", object);
  for (const wait of object.waiters) hold(wait.context.blocked === wait, "states match", object);
}

function checkWait(kernel: Kernel, wait: Wait): void {
  const { context, objects, request, deadline } = wait;
  const isOpen = (object: DispatcherObject) => object.canSatisfy(context);
  const couldGoOn =
    (request.all ? objects.every(isOpen) : objects.some(isOpen)) ||
    (deadline && deadline.due <= kernel.clock.now) ||
    context.thread?.hasDeliverableApc ||
    context.thread?.interruption(request) !== undefined;
  hold(!couldGoOn, "no satisfiable waiter asleep", context);
  const isListed = objects.every(({ waiters }) => waiters.includes(wait));
  hold(isListed && (!deadline || kernel.clock.deadlines.includes(deadline)), "states match", context);
}
