import type { Context } from "./context";
import { raisePlaces } from "./irql";
import { DispatcherObject } from "./dispatcher-object";
import type { Kernel } from "./kernel";
import type { KernelObject } from "./kernel-object";
import { heldEntry, isLock } from "./lock";
import { ownedMutexes } from "./mutex";
import type { RelatedPlace } from "./outcome";

const MOST_THREADS_NAMED = 6;

export interface Holdup {
  readonly waiter: Context;
  readonly object: KernelObject;
  readonly holder: Context;
}

/** Nothing can run. Halts, unless a deadline may still change that. */
export function concludeIdle(kernel: Kernel): void {
  const { scheduler, clock } = kernel;
  if (scheduler.live.size === 0) {
    if (!clock.hasOneShot) kernel.halt({ kind: "ended" });
    return;
  }
  reportDeadlock(kernel);
  if (!clock.canWakeAnything) reportHang(kernel, "");
}

/** A cycle of contexts, each of which cannot go on before the next does. */
export function findWaitCycle(contexts: Iterable<Context>): Holdup[] | undefined {
  const cleared = new Set<Context>();
  for (const start of contexts) {
    const path: Holdup[] = [];
    const onPath = new Map<Context, number>();
    const untried = [holdupsOf(start)];
    while (untried.length > 0) {
      const next = untried[untried.length - 1].pop();
      if (!next) {
        untried.pop();
        const done = path.pop();
        cleared.add(done?.holder ?? start);
        if (done) onPath.delete(done.waiter);
      } else if (!cleared.has(next.holder)) {
        onPath.set(next.waiter, path.length);
        path.push(next);
        const closing = onPath.get(next.holder);
        if (closing !== undefined) return path.slice(closing);
        untried.push(holdupsOf(next.holder));
      }
    }
  }
  return undefined;
}

function holdupsOf(waiter: Context): Holdup[] {
  return waiter.blocked?.holdups().map((holdup) => ({ waiter, ...holdup })) ?? [];
}

export function reportDeadlock(kernel: Kernel): void {
  const { newlyBlocked } = kernel.scheduler;
  const cycle = findWaitCycle([...newlyBlocked].reverse());
  newlyBlocked.clear();
  if (!cycle) return;
  const links = cycle.map(({ waiter, object, holder }) => {
    const taken = takenAt(object, holder);
    const why = taken ? `${object.name}, which ${holder.name} took at ${taken.place}` : `${holder.name} to end`;
    return `${waiter.name} waits at ${waiter.place} for ${why}`;
  });
  kernel.fail({
    rule: "deadlock",
    context: cycle[0].waiter,
    cause: `${links.join("; ")}. ${cycle.length > 1 ? "None of them can" : "It can never"} go on.`,
    fix: cycle.every(({ object }) => isLock(object))
      ? "Take these locks in the same order everywhere."
      : "Do not wait for a thread to end while you hold what it needs.",
    related: [
      ...cycle.flatMap(({ object, holder }) => takenAt(object, holder) ?? []),
      ...cycle
        .slice(1)
        .map(({ waiter, object }) => ({ note: `${waiter.name} waits for ${object.name}`, place: waiter.place })),
    ],
  });
}

export function reportHang(kernel: Kernel, remark: string): never {
  const blocked = [...kernel.scheduler.live].filter((context) => context.blocked);
  // One that waits for another stuck thread is a victim. The story starts with one that waits for nobody in particular.
  const isVictim = (context: Context): boolean => holdupsOf(context).some(({ holder }) => holder.state !== "ended");
  const ordered = [...blocked.filter((context) => !isVictim(context)), ...blocked.filter(isVictim)];
  const named = ordered.slice(0, MOST_THREADS_NAMED);
  const more = ordered.length > named.length ? `, and ${ordered.length - named.length} more wait too` : "";
  const objects = ordered[0]?.blocked?.objects ?? [];
  const held = ordered.find(({ thread }) => thread?.kernelApcs.length);
  kernel.fail({
    rule: "hang",
    context: ordered[0],
    cause: `${named.map(describeStuck).join("; ")}${more}. Nothing is left that could end ${ordered.length > 1 ? "these waits" : "the wait"}.${remark}`,
    fix: hangFix(ordered[0], held),
    related: [
      ...(held ? whatHoldsOffApcs(held) : []),
      ...objects.flatMap((object) => object.history()),
      ...named.slice(1).map((context) => ({ note: `${context.name} waits`, place: context.place })),
    ],
  });
}

function hangFix(first: Context | undefined, withApcHeldOff: Context | undefined): string {
  if (withApcHeldOff) {
    return withApcHeldOff.thread?.kernelApcs[0].kind === "special"
      ? "Do not wait for I/O, or for anything else that an APC delivers, at APC_LEVEL or in a guarded region, as under a fast or guarded mutex. A kernel mutex or an ERESOURCE lets special APCs through."
      : "Release the lock or leave the region before waiting for something that a normal APC delivers.";
  }
  // What is no dispatcher object is a lock or a count, which somebody holds.
  if (first?.blocked?.objects.some((object) => isLock(object) || !(object instanceof DispatcherObject))) {
    return "Release it once for each acquisition, on every path, error paths included.";
  }
  return first?.thread?.terminating
    ? "Make a wait that may last a UserMode or alertable one, with APCs enabled, and return when it is cut short. Or pend the IRP with a cancel routine."
    : "Make sure that on every path something signals the object, and that the signal is not cleared or pulsed away before the wait begins.";
}

function whatHoldsOffApcs(context: Context): RelatedPlace[] {
  const special = context.thread?.kernelApcs[0].kind === "special";
  const mutexes = special ? [] : ownedMutexes(context);
  return [
    ...raisePlaces(context),
    ...context.regions
      .filter(({ kind }) => kind === "guarded" || !special)
      .map(({ kind, place }) => ({ note: `the ${kind} region was entered`, place })),
    ...mutexes.flatMap((mutex) => mutex.history()),
  ];
}

function describeStuck(context: Context): string {
  const objects = context.blocked?.objects.map((object) => {
    const history = object.history().map(({ note, place }) => `; ${note} at ${place}`);
    return `${object.name} (${object.summary}${history.join("")})`;
  });
  const apc = context.thread?.kernelApcs[0];
  const heldOff = apc ? `, with APCs disabled, so its ${apc.name}, queued at ${apc.place}, cannot run` : "";
  const ending = context.thread?.terminating ? ", and its termination does not end such a wait" : "";
  return `${context.name} is ${[context.blocked?.verb, objects?.join(" and ")].join(" ").trim()} at ${context.place}${heldOff}${ending}`;
}

function takenAt(object: KernelObject, holder: Context): RelatedPlace | undefined {
  const place = isLock(object) ? heldEntry(holder, object)?.place : undefined;
  return place && { note: `${holder.name} took ${object.name}`, place };
}
