import { verifierStop } from "./bug-checks";
import type { Callable, Resumable } from "./code";
import type { Operation } from "./context";
import { reportUncaught } from "./exceptions";
import { Incidental } from "./incidental";
import { APC_LEVEL, lowerIrql, PASSIVE_LEVEL, raiseIrql } from "./irql";
import type { Kernel } from "./kernel";
import type { KernelObject } from "./kernel-object";
import type { Place } from "./place";
import { Channel } from "./races/strand";
import { checkReturn, entryState, routineName } from "./returns";
import type { Thread } from "./thread";

const RETURN: Operation = { name: "the return from an APC", args: [] };

export type ApcKind = "special" | "normal" | "user";

/** An APC's work. An object, not a closure, so that comparing states sees what it holds. */
export interface ApcRoutine {
  readonly name: string;
  run(kernel: Kernel): Resumable;
}

export interface Apc {
  readonly kind: ApcKind;
  readonly name: string;
  readonly routine: ApcRoutine;
  readonly driver: KernelObject | undefined;
  readonly place: Place;
  readonly channel: Channel;
}

export class DriverApcRoutine implements ApcRoutine {
  constructor(readonly routine: Callable) {}

  get name(): string {
    const name = routineName(this.routine);
    return name === "the routine" ? "" : name;
  }

  *run(kernel: Kernel): Resumable {
    const entry = entryState(kernel.current);
    yield* kernel.host.call(this.routine);
    checkReturn(kernel, entry, { routine: this.routine, destination: "the code that it interrupted" });
  }
}

/** Present once there is a lock whose waiter holds off its APCs, as a thread that is only about to wait does not. */
export class WaitsWithApcsOff extends Incidental {}

export function queueApc(kernel: Kernel, thread: Thread, kind: ApcKind, routine: ApcRoutine): void {
  const name = `${kind} APC ${routine.name}`.trim();
  const apc = { kind, name, routine, driver: kernel.current.driver, place: kernel.here(), channel: new Channel() };
  kernel.current.activity.strand.release(apc.channel);
  if (thread.context !== kernel.current && kernel.services.has(WaitsWithApcsOff)) kernel.notice("waiters");
  thread.disturb(kernel, () => {
    if (kind === "user") return void thread.userApcs.push(apc);
    const firstNormal = kind === "special" ? thread.kernelApcs.findIndex((other) => other.kind === "normal") : -1;
    thread.kernelApcs.splice(firstNormal < 0 ? thread.kernelApcs.length : firstNormal, 0, apc);
  });
}

/**
 * Runs the kernel APCs that the running thread accepts now. "unexpectedly" is between two kernel calls: the APC could
 * just as well have come before the thread's latest accesses, and so races with them.
 */
export function* deliverKernelApcs(kernel: Kernel, arrival: "expectedly" | "unexpectedly"): Resumable {
  const context = kernel.current;
  const thread = context.thread as Thread;
  const { activity, inUserMode } = context;
  const own = activity.strand;
  const strand = (activity.strand = kernel.races.newStrand());
  strand.follow(own, arrival === "expectedly" ? own.epoch : own.sealed);
  context.inUserMode = false;
  context.apcDepth++;
  while (thread.hasDeliverableApc) {
    const apc = thread.kernelApcs.shift() as Apc;
    if (apc.kind === "special") raiseIrql(kernel, APC_LEVEL, "a special kernel APC");
    else thread.inNormalApc = true;
    yield* runApc(kernel, apc);
    if (apc.kind === "special") yield* lowerIrql(kernel, PASSIVE_LEVEL, "a special kernel APC");
    else thread.inNormalApc = false;
  }
  context.apcDepth--;
  context.inUserMode = inUserMode;
  activity.strand = own;
  own.follow(strand);
}

export function* deliverUserApcs(kernel: Kernel, thread: Thread): Resumable {
  thread.userApcsDue = false;
  for (let apc = thread.userApcs.shift(); apc; apc = thread.userApcs.shift()) yield* runApc(kernel, apc);
}

function* runApc(kernel: Kernel, apc: Apc): Resumable {
  const context = kernel.current;
  const { activity, driver, observations } = context;
  const { apcName, lastFrame } = activity;
  const before = observations?.mark();
  kernel.remember(apc);
  kernel.remember(driver);
  activity.strand.acquire(apc.channel);
  activity.apcName = apc.name;
  context.driver = apc.driver;
  kernel.monitor?.record({ kind: "apc", context, name: apc.name });
  try {
    yield* apc.routine.run(kernel);
  } catch (error) {
    // The interrupted code cannot catch what an APC throws.
    if (kernel.host.halted) throw error;
    reportUncaught(kernel, error);
  }
  yield* kernel.scheduler.switchPoint(RETURN);
  kernel.monitor?.record({ kind: "apc-end", context, name: apc.name });
  if (before) observations?.rewind(before.low, before.high, before.objects);
  context.driver = driver;
  activity.apcName = apcName;
  activity.lastFrame = lastFrame;
}

export function enterRegion(kernel: Kernel, kind: "critical" | "guarded"): void {
  const context = kernel.current;
  context[`${kind}Depth`]++;
  context.regions = [...context.regions, { kind, place: kernel.here() }];
}

export function leaveRegion(kernel: Kernel, kind: "critical" | "guarded"): void {
  const context = kernel.current;
  const index = context.regions.findLastIndex((region) => region.kind === kind);
  if (index < 0) {
    kernel.fail({
      rule: "apcs-left-disabled",
      bugCheck: kind === "critical" ? verifierStop(0x3e, "a critical region is left that was not entered") : undefined,
      cause: `${context.place.who} leaves a ${kind} region, but is in none. Its APC disable count is wrong from here on.`,
      fix: "Leave each region exactly once, in the thread that entered it.",
    });
  }
  context[`${kind}Depth`]--;
  context.regions = context.regions.toSpliced(index, 1);
}
