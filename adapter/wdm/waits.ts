import type { DueTime } from "../kernel/clock";
import { type Resumable, WHOLE } from "../kernel/code";
import type { DispatcherObject } from "../kernel/dispatcher-object";
import type { Kernel } from "../kernel/kernel";
import { runningKernel } from "../kernel/kernel-object";
import { checkUsable } from "../kernel/object-checks";
import { AccessKind } from "../kernel/races/cell";
import type { Rule } from "../kernel/rules";
import { Status } from "../kernel/status";
import { guardOfWait, isPoll, WAIT_REASONS, type WaitRequest } from "../kernel/wait";
import { checkedWait, checkWaitCount, MAXIMUM_WAIT_OBJECTS, THREAD_WAIT_OBJECTS } from "../kernel/wait-checks";
import {
  alias,
  type ApiGroup,
  constant,
  constants,
  type Definition,
  objectClass,
  routine,
  UP_TO_APC,
  UP_TO_DISPATCH,
} from "./define";
import {
  flag,
  integer,
  nullable,
  oneOf,
  parameter,
  type Parameter,
  time,
  toWaitable,
  waitMode,
  WRONG,
} from "./parameters";

const WAIT_ALL = 0;
const WAIT_IRQL = { ...UP_TO_DISPATCH, note: "DISPATCH_LEVEL only with a zero timeout" };
const WAIT_FINDINGS: Rule[] = [
  "wait-at-raised-irql",
  "wait-in-dpc",
  "user-mode-wait",
  "paged-object",
  "lock-order",
  "mutex-level",
  "mutex-limit",
  "deadlock",
  "hang",
];

/** The routines that the debugger's wait filters watch. */
export const WAIT_ROUTINES = [
  "KeWaitForSingleObject",
  "KeWaitForMutexObject",
  "KeWaitForMultipleObjects",
  "KeDelayExecutionThread",
];

class WaitBlock {
  static array(count: number): WaitBlock[] {
    const kernel = runningKernel();
    if (!Number.isInteger(count) || count < 0 || count > 1000)
      kernel.reject("KWAIT_BLOCK.array takes a count from 0 to 1000.");
    return kernel.host.made(Array.from({ length: count }, () => new WaitBlock()));
  }
}

function waitable(name: string, type: string): Parameter<DispatcherObject> {
  return {
    ...parameter(name, type, "", toWaitable),
    check: (value, kernel, routine) => checkUsable(kernel, value, routine),
  };
}

function list(name: string, type: string, expected: string): Parameter<unknown[]> {
  return parameter(name, type, expected, (value, kernel) => {
    if (!Array.isArray(value)) return WRONG;
    kernel.races.accessHere(value, WHOLE, AccessKind.Read);
    return kernel.remember(Array.from(value as unknown[]));
  });
}

function request(
  objects: DispatcherObject[],
  all: boolean,
  reason: number,
  mode: number,
  alertable: boolean,
  timeout: DueTime | null,
): WaitRequest {
  return { objects, all: all && objects.length > 1, reason, mode, alertable, timeout };
}

const WAIT_TERMS = [
  integer("WaitReason", "KWAIT_REASON", 0),
  waitMode(),
  flag("Alertable"),
  nullable(time("Timeout")),
] as const;

function singleWait(name: string, subject: Parameter<DispatcherObject>, doc: string): Definition {
  return routine({
    name,
    doc,
    parameters: [subject, ...WAIT_TERMS],
    returns: "NTSTATUS",
    irql: WAIT_IRQL,
    promise: "keeps",
    findings: WAIT_FINDINGS,
    page: "https://learn.microsoft.com/windows-hardware/drivers/ddi/wdm/nf-wdm-kewaitforsingleobject",
    guard: (_kernel, context, object, reason, mode, alertable, timeout) =>
      guardOfWait(context, request([object], false, reason, mode, alertable, timeout)),
    steps: (kernel, object, reason, mode, alertable, timeout) =>
      checkedWait(kernel, request([object], false, reason, mode, alertable, timeout), name),
  });
}

function firstObjects(kernel: Kernel, count: number, given: unknown[], all: boolean): DispatcherObject[] {
  const name = "KeWaitForMultipleObjects";
  if (count > given.length)
    kernel.reject(`${name}: Count is ${count}, but the array has only ${given.length} objects.`);
  const objects = given.slice(0, count).map((value) => toWaitable(value, kernel, name));
  for (const object of objects) checkUsable(kernel, object, name);
  const twice = all && objects.find((object, index) => objects.indexOf(object) !== index);
  if (twice)
    kernel.warn(`${name} is given ${twice.name} twice with WaitAll, and so takes it twice. Name each object once.`);
  return objects;
}

function* delay(kernel: Kernel, wait: WaitRequest): Resumable<number> {
  const status = yield* checkedWait(kernel, wait, "KeDelayExecutionThread");
  if (isPoll(wait)) kernel.current.activity.yielded = "equals";
  return status === Status.TIMEOUT ? Status.SUCCESS : status;
}

export const waits: ApiGroup = {
  title: "Waits",
  definitions: [
    alias(
      "DISPATCHER_OBJECT",
      "KMUTEX | KEVENT | KSEMAPHORE | KTIMER | KTHREAD",
      "What a thread can wait for. A handle is not one.",
    ),
    alias("KPROCESSOR_MODE", "number", "KernelMode or UserMode."),
    ...constants("KPROCESSOR_MODE", {
      KernelMode: [0, "The wait is the kernel's own: user APCs do not end it, and the stack stays resident."],
      UserMode: [1, "The wait is for an application: it can be ended early, and the stack may be paged out."],
    }),
    alias("WAIT_TYPE", "number", "WaitAll or WaitAny."),
    ...constants("WAIT_TYPE", {
      WaitAll: [WAIT_ALL, "Takes all the objects at once, and none until then."],
      WaitAny: [1, "Takes the signaled object with the lowest index."],
    }),
    alias("KWAIT_REASON", "number", "Why a thread waits. It is only for show."),
    ...Object.entries(WAIT_REASONS).map(([name, value]) =>
      constant(
        name,
        value,
        "A wait reason. Drivers pass Executive, or UserRequest when they wait for an application.",
        "KWAIT_REASON",
      ),
    ),
    constant("THREAD_WAIT_OBJECTS", THREAD_WAIT_OBJECTS, "How many objects a wait can take without a WaitBlockArray."),
    constant("MAXIMUM_WAIT_OBJECTS", MAXIMUM_WAIT_OBJECTS, "How many objects a wait can take at all."),
    objectClass(
      "KWAIT_BLOCK",
      WaitBlock,
      "The kernel's record of one object in a wait.",
      "static array(count: number): KWAIT_BLOCK[];",
    ),
    singleWait(
      "KeWaitForSingleObject",
      waitable("Object", "DISPATCHER_OBJECT"),
      "Waits until the object is signaled, and takes it. A NULL timeout waits for good, and 0 only tries. Returns " +
        "STATUS_SUCCESS, STATUS_TIMEOUT, STATUS_ALERTED or STATUS_USER_APC, all of which pass NT_SUCCESS.",
    ),
    singleWait(
      "KeWaitForMutexObject",
      waitable("Mutex", "KMUTEX"),
      "KeWaitForSingleObject, under the name that it has for mutexes.",
    ),
    routine({
      name: "KeWaitForMultipleObjects",
      doc:
        "Waits for all of the objects or for any one. WaitAny returns STATUS_WAIT_0 plus the index. " +
        "More than 3 objects need a WaitBlockArray, and 64 is the most.",
      parameters: [
        integer("Count", "number", 1),
        list("Object", "readonly DISPATCHER_OBJECT[]", "an array of objects"),
        oneOf("WaitType", "WAIT_TYPE", "WaitAll", "WaitAny"),
        ...WAIT_TERMS,
        nullable(list("WaitBlockArray", "KWAIT_BLOCK[]", "an array from KWAIT_BLOCK.array(count)")),
      ],
      returns: "NTSTATUS",
      irql: WAIT_IRQL,
      promise: "keeps",
      findings: ["too-many-wait-objects", "uninitialized-object", ...WAIT_FINDINGS],
      guard: (_kernel, context, count, given, type, reason, mode, alertable, timeout) => {
        const objects = given.slice(0, count) as DispatcherObject[];
        const valid = objects.length === count && objects.every((object) => typeof object?.canSatisfy === "function");
        return valid
          ? guardOfWait(context, request(objects, type === WAIT_ALL, reason, mode, alertable, timeout))
          : undefined;
      },
      steps: (kernel, count, given, type, reason, mode, alertable, timeout, blocks) => {
        checkWaitCount(kernel, count, blocks?.length);
        const objects = firstObjects(kernel, count, given, type === WAIT_ALL);
        return checkedWait(
          kernel,
          request(objects, type === WAIT_ALL, reason, mode, alertable, timeout),
          "KeWaitForMultipleObjects",
        );
      },
    }),
    routine({
      name: "KeDelayExecutionThread",
      doc: "Sleeps, and returns STATUS_SUCCESS when the time is up. An interval of 0 gives threads of the same priority a turn.",
      parameters: [waitMode(), flag("Alertable"), time("Interval")],
      returns: "NTSTATUS",
      irql: UP_TO_APC,
      promise: "keeps",
      findings: ["wait-at-raised-irql", "wait-in-dpc"],
      steps: (kernel, mode, alertable, interval) =>
        delay(kernel, request([], false, WAIT_REASONS.DelayExecution, mode, alertable, interval)),
    }),
  ],
};
