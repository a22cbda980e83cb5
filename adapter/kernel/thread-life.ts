import { deliverKernelApcs, deliverUserApcs } from "./apc";
import { bugCheck } from "./bug-checks";
import type { Callable, Resumable } from "./code";
import type { Context, Guard, Operation } from "./context";
import { reportUncaught } from "./exceptions";
import { Use } from "./footprint";
import { explainIrql, irqlName, PASSIVE_LEVEL, raisePlaces } from "./irql";
import type { Kernel } from "./kernel";
import { Mutex, ownedMutexes } from "./mutex";
import { DEFAULT_PRIORITY } from "./priority";
import { apcDisableCount, apcIndexMismatch, checkReturn, describeOpenRegions, entryState } from "./returns";
import { Thread } from "./thread";
import { plainWait, waitFor } from "./wait";
import { checkedWait, checkNoWaitPromised } from "./wait-checks";

export const THREAD_EXIT: Operation = { name: "the end of the thread", args: [] };
const SYSTEM_CALL_RETURN: Operation = { name: "the return to user mode", args: [] };

export interface ThreadPlan {
  readonly name: string;
  readonly isUser?: boolean;
  readonly priority?: number;
  /** Everything that `body` closes over. */
  readonly inputs: readonly unknown[];
  body(): Resumable<unknown>;
}

export function startThread(kernel: Kernel, plan: ThreadPlan): Thread {
  const { scheduler } = kernel;
  const context = scheduler.create({
    kind: "thread",
    name: plan.name,
    inputs: plan.inputs,
    body: () => runThread(kernel, plan),
  });
  if (context.id === 0) kernel.current = context;
  else context.activity.strand.follow(kernel.current.activity.strand);
  context.inUserMode = plan.isUser ?? false;
  const thread = new Thread(kernel, context, context.inUserMode, plan.priority ?? DEFAULT_PRIORITY);
  scheduler.ready(context);
  return thread;
}

function* runThread(kernel: Kernel, plan: ThreadPlan): Resumable {
  const { thread } = kernel.current;
  if (thread?.hasDeliverableApc) yield* deliverKernelApcs(kernel, "expectedly");
  if (!thread?.terminating) yield* plan.body();
  if (!kernel.scheduler.passesStraight(THREAD_EXIT)) yield* kernel.scheduler.switchPoint(THREAD_EXIT);
  endThread(kernel);
}

/** Ends the running thread from the middle of its code. No `finally` block runs, as none would in C. */
export function* exitThread(kernel: Kernel): Resumable<never> {
  const { activity } = kernel.current;
  if (activity.unsuspendable) kernel.host.rejectWait();
  const top = activity.frame;
  checkExit(kernel);
  while (activity.frame) kernel.host.leave(activity.frame);
  activity.lastFrame = top;
  endThread(kernel);
  for (;;) yield;
}

function endThread(kernel: Kernel): void {
  const context = kernel.current;
  const thread = context.thread as Thread;
  checkExit(kernel);
  for (const { lock } of context.held) if (lock instanceof Mutex) lock.abandon(kernel);
  kernel.synchronize(thread, Use.Write);
  thread.signalState = 1;
  thread.userApcs.length = 0;
  thread.wakeWaiters(kernel, 0);
  kernel.scheduler.end();
}

function checkExit(kernel: Kernel): void {
  const context = kernel.current;
  const { irql, criticalDepth, guardedDepth, name } = context;
  if (irql === PASSIVE_LEVEL && criticalDepth === 0 && guardedDepth === 0) return;
  checkNoWaitPromised(kernel, "ends");
  const pendingDuringExit = bugCheck(
    "KERNEL_APC_PENDING_DURING_EXIT",
    [context.thread?.kernelApcs[0]?.name ?? 0, "the APC that is pending"],
    [apcDisableCount(context), "the APC disable count"],
    [irql, "the IRQL"],
  );
  if (irql !== PASSIVE_LEVEL) {
    kernel.fail({
      rule: "irql-not-restored",
      bugCheck: pendingDuringExit,
      cause: `${name} ends at ${irqlName(irql)}${explainIrql(context)}.`,
      fix: "Before a thread ends, release each spin lock and fast mutex, and undo each KeRaiseIrql.",
      related: raisePlaces(context),
    });
  }
  const [mutex] = ownedMutexes(context);
  if (!mutex)
    kernel.fail({
      rule: "apcs-left-disabled",
      bugCheck: pendingDuringExit,
      ...describeOpenRegions(context, `${name} ends`),
    });
  kernel.fail({
    rule: "exit-holding-mutex",
    bugCheck: bugCheck("THREAD_TERMINATE_HELD_MUTEX", [name, "the thread"], [mutex.name, "the mutex"]),
    cause: `${name} ends while it owns ${mutex.name}, taken at ${mutex.history()[0].place}. Nobody else can ever release it.`,
    fix: "Release the mutex once for each acquisition, on every path.",
    related: mutex.history(),
  });
}

export function* joinThreads(kernel: Kernel, threads: readonly Thread[]): Resumable {
  if (threads.length > 0) yield* checkedWait(kernel, plainWait(threads[0]), "join");
  for (const thread of threads.slice(1)) yield* waitFor(kernel, plainWait(kernel.remember(thread)));
}

export function guardOfJoin(context: Context, threads: readonly Thread[]): Guard | undefined {
  if (context.irql > PASSIVE_LEVEL) return undefined;
  return { objects: threads, blocks: threads.some((thread) => thread.signalState <= 0), needsAll: true };
}

/** Runs `body` in kernel mode for a user thread. Nothing that it throws can reach user mode. */
export function* inKernelMode<T>(kernel: Kernel, body: Resumable<T>): Resumable<T> {
  const context = kernel.current;
  const wasInUserMode = context.inUserMode;
  context.inUserMode = false;
  try {
    const result = yield* body;
    context.inUserMode = wasInUserMode;
    return result;
  } catch (error) {
    if (kernel.host.halted || !wasInUserMode) throw error;
    reportUncaught(kernel, error);
  }
}

export function* systemCall(kernel: Kernel, routine: Callable): Resumable<unknown> {
  const entry = entryState(kernel.current);
  const result = yield* kernel.host.call(routine);
  const { activity } = kernel.current;
  const { lastFrame } = activity;
  yield* kernel.scheduler.switchPoint(SYSTEM_CALL_RETURN);
  activity.lastFrame = lastFrame;
  checkReturn(kernel, entry, {
    routine,
    destination: "user mode",
    irqlStop: (name, _before, after) =>
      bugCheck("IRQL_GT_ZERO_AT_SYSTEM_SERVICE", [name, "the system service"], [after, "the IRQL"]),
    apcStop: apcIndexMismatch(0),
  });
  return result;
}

/** What a user thread does whenever it is back in user mode. */
export function* resumeUserMode(kernel: Kernel, thread: Thread): Resumable {
  if (thread.terminating) yield* exitThread(kernel);
  if (thread.userApcsDue) yield* deliverUserApcs(kernel, thread);
}
