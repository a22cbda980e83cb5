import { type BugCheck, bugCheck, verifierStop } from "./bug-checks";
import { warnIfPast } from "./clock";
import type { Resumable } from "./code";
import type { DispatcherObject } from "./dispatcher-object";
import { DISPATCH_LEVEL, explainIrql, irqlName, lowerIrql, raiseIrql, raisePlaces } from "./irql";
import type { Kernel } from "./kernel";
import { checkLockOrder } from "./lock-order";
import { Mutex } from "./mutex";
import { isPoll, USER_MODE, waitFor, type WaitRequest } from "./wait";

export const THREAD_WAIT_OBJECTS = 3;
export const MAXIMUM_WAIT_OBJECTS = 64;

/** A wait that driver code asked for, with all that can be wrong about it. */
export function checkedWait(kernel: Kernel, request: WaitRequest, routine: string): Resumable<number> {
  if (kernel.current.waitPromise) return keepWaitPromise(kernel, request, routine);
  checkWaitIrql(kernel, request, routine);
  if (request.timeout !== null) warnIfPast(kernel, request.timeout, routine);
  const waitsForSure = request.timeout === null && (request.all || request.objects.length === 1);
  for (const object of request.objects) {
    if (request.mode === USER_MODE && !kernel.current.inUserMode) checkUserModeWait(kernel, object);
    if (!(object instanceof Mutex) || object.owner === kernel.current) continue;
    object.checkLevel(kernel);
    if (waitsForSure) checkLockOrder(kernel, object);
  }
  return waitFor(kernel, request);
}

/** Wait = TRUE: the caller stays at DISPATCH_LEVEL until the wait that it has promised. */
export function promiseWait(kernel: Kernel, routine: string): void {
  const irql = raiseIrql(kernel, DISPATCH_LEVEL, `${routine} with Wait = TRUE`);
  kernel.current.waitPromise = { irql, routine, place: kernel.here() };
}

function* keepWaitPromise(kernel: Kernel, request: WaitRequest, routine: string): Resumable<number> {
  const irql = kernel.current.waitPromise?.irql ?? 0;
  kernel.current.waitPromise = undefined;
  yield* lowerIrql(kernel, irql, routine);
  return yield* checkedWait(kernel, request, routine);
}

/** `instead` continues "but then", such as "calls KeSetEvent". */
export function checkNoWaitPromised(kernel: Kernel, instead: string, place = kernel.here()): void {
  const promise = kernel.current.waitPromise;
  if (!promise) return;
  kernel.fail({
    rule: "wait-promise-broken",
    place,
    cause:
      `${place.who} passed Wait = TRUE to ${promise.routine} at ${promise.place}, but then ${instead}. ` +
      "Wait = TRUE promises that a wait comes next, and leaves the thread at DISPATCH_LEVEL until it does.",
    fix: "Pass Wait = FALSE, or wait straight after the call.",
    related: [{ note: "Wait = TRUE was passed", place: promise.place }],
  });
}

export function checkWaitCount(kernel: Kernel, count: number, waitBlocks: number | undefined): void {
  const room = Math.min(Math.max(waitBlocks ?? 0, THREAD_WAIT_OBJECTS), MAXIMUM_WAIT_OBJECTS);
  if (count <= room) return;
  const overMaximum = count > MAXIMUM_WAIT_OBJECTS;
  const why = overMaximum
    ? `No wait can take more than MAXIMUM_WAIT_OBJECTS, which is ${MAXIMUM_WAIT_OBJECTS}.`
    : waitBlocks === undefined
      ? `It passes no WaitBlockArray, and a thread has only ${THREAD_WAIT_OBJECTS} wait blocks of its own.`
      : `Its WaitBlockArray has only ${waitBlocks} wait blocks, and each object needs one.`;
  kernel.fail({
    rule: "too-many-wait-objects",
    bugCheck: bugCheck("MAXIMUM_WAIT_OBJECTS_EXCEEDED"),
    cause: `${kernel.here().who} waits for ${count} objects. ${why}`,
    fix: overMaximum
      ? "Split the wait, or have the sources share one event."
      : `Pass KWAIT_BLOCK.array(${count}) as the last argument.`,
  });
}

function checkWaitIrql(kernel: Kernel, request: WaitRequest, routine: string): void {
  const context = kernel.current;
  const isDelay = request.objects.length === 0;
  if (context.irql < DISPATCH_LEVEL || (context.irql === DISPATCH_LEVEL && isPoll(request) && !isDelay)) return;
  const target = request.objects.map((object) => object.name).join(", ");
  const inDpc = context.kind === "dpc" && context.irql === DISPATCH_LEVEL;
  const why =
    context.irql > DISPATCH_LEVEL
      ? "No wait is allowed above DISPATCH_LEVEL, not even with a zero timeout."
      : "The processor cannot switch threads at this level, so the call is wrong even when it would not block.";
  kernel.fail({
    rule: inDpc ? "wait-in-dpc" : "wait-at-raised-irql",
    bugCheck: inDpc
      ? bugCheck("ATTEMPTED_SWITCH_FROM_DPC", [context.name, "what tried to switch away"])
      : raisedWaitStop(context.irql, target, request),
    cause: `${context.place.who} calls ${routine}${isDelay ? "" : ` on ${target}`} at ${irqlName(context.irql)}${explainIrql(context)}. ${why}`,
    fix:
      context.kind === "thread"
        ? "Release the spin lock or lower the IRQL before waiting. At DISPATCH_LEVEL only a zero timeout is allowed."
        : "Guard what a DPC shares with a spin lock, or queue a work item and wait there.",
    related: raisePlaces(context),
  });
}

function raisedWaitStop(irql: number, target: string, { objects, timeout }: WaitRequest): BugCheck {
  if (objects.length === 0) return verifierStop(0x2000f, "the IRQL rule for KeDelayExecutionThread");
  const [subcode, meaning] =
    irql > DISPATCH_LEVEL
      ? [0x120, "a wait above DISPATCH_LEVEL"]
      : timeout === null
        ? [0x121, "a wait at DISPATCH_LEVEL with a NULL timeout"]
        : [0x122, "a wait at DISPATCH_LEVEL with a nonzero timeout"];
  return verifierStop(
    subcode,
    meaning,
    [irql, "the IRQL"],
    [target, "the object"],
    [timeout ? String(timeout) : 0, "the timeout"],
  );
}

function checkUserModeWait(kernel: Kernel, object: DispatcherObject): void {
  const region = object.shadow.region;
  const onStack = region?.kind === "stack";
  if (!onStack && !(object instanceof Mutex && !object.isMutant)) return;
  kernel.fail({
    rule: "user-mode-wait",
    bugCheck: onStack
      ? verifierStop(0x123, "a UserMode wait on an object on the stack", [object.name, "the object"])
      : undefined,
    cause: onStack
      ? `${kernel.here().who} waits in UserMode on ${object.name}, which it put on its stack at ${region.createdAt}. ` +
        "A UserMode wait lets the stack be paged out, and whoever signals the object then faults."
      : `${kernel.here().who} waits in UserMode on the mutex ${object.name}. A kernel mutex takes only KernelMode waits.`,
    fix: "Pass KernelMode as the WaitMode.",
    related: onStack ? [{ note: `${object.name} was put on the stack`, place: region.createdAt }] : [],
  });
}
