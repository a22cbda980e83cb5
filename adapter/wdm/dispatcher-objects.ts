import { bugCheck, type BugCheck, verifierStop } from "../kernel/bug-checks";
import type { DispatcherObject } from "../kernel/dispatcher-object";
import { Event } from "../kernel/event";
import { Use } from "../kernel/footprint";
import { APC_LEVEL, failIrql, irqlName, PASSIVE_LEVEL } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import { Mutex } from "../kernel/mutex";
import { Semaphore } from "../kernel/semaphore";
import { promiseWait } from "../kernel/wait-checks";
import { alias, ANY_IRQL, type ApiGroup, AT_PASSIVE, constants, objectClass, routine, UP_TO_DISPATCH } from "./define";
import { blank, flag, integer, object, oneOf } from "./parameters";

/** The members that every dispatcher object has in the published types. */
export const DISPATCHER_MEMBERS = "constructor(name?: string);\n  readonly Header: { SignalState: number };";

export const aboveDispatchStop = (): BugCheck =>
  verifierStop(0x20011, "the IRQL rule for routines that need DISPATCH_LEVEL or below");

export function readState(kernel: Kernel, subject: DispatcherObject): number {
  kernel.synchronize(subject, Use.Read);
  return subject.signalState;
}

/** Signals an object. With Wait = TRUE the caller may be at `highest` at most, and stays raised afterwards. */
function signal(kernel: Kernel, name: string, wait: boolean, highest: number, action: () => number): number {
  if (wait && kernel.current.irql > highest) {
    failIrql(
      kernel,
      `${name} with Wait = TRUE`,
      `A wait is to follow, so the limit is ${irqlName(highest)}.`,
      "Pass Wait = FALSE.",
      () =>
        name === "KeSetEvent"
          ? verifierStop(0x20016, "the IRQL rule for KeSetEvent")
          : bugCheck("DRIVER_VERIFIER_DETECTED_VIOLATION"),
    );
  }
  const previous = action();
  if (wait) promiseWait(kernel, name);
  return previous;
}

const WAIT_DOC = "Wait = TRUE promises that a wait comes next, and leaves the caller at DISPATCH_LEVEL until then.";
const increment = integer("Increment", "KPRIORITY", 0);
const mutex = object("Mutex", "KMUTEX", Mutex);
const event = object("Event", "KEVENT", Event);
const semaphore = object("Semaphore", "KSEMAPHORE", Semaphore);

export const mutexes: ApiGroup = {
  title: "Mutexes",
  definitions: [
    objectClass(
      "KMUTEX",
      Mutex,
      "A recursive lock that a thread waits for. Its owner gets no normal kernel APCs.",
      DISPATCHER_MEMBERS,
    ),
    routine({
      name: "KeInitializeMutex",
      doc: "Makes a mutex ready, and free. Level counts only on the nt4 kernel: pass 0.",
      parameters: [blank("Mutex", "KMUTEX", Mutex), integer("Level", "number", 0)],
      irql: ANY_IRQL,
      findings: ["paged-object"],
      run: (kernel, subject, level) => subject.initialize(kernel, level),
    }),
    routine({
      name: "KeReleaseMutex",
      doc: `Undoes one acquisition. Returns 0 if that gave the mutex up, and a waiter then owns it at once. ${WAIT_DOC}`,
      parameters: [mutex, flag("Wait")],
      returns: "number",
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      findings: ["mutex-not-owned", "wait-promise-broken", "paged-at-dispatch"],
      run: (kernel, subject, wait) => {
        const previous = subject.release(kernel);
        if (wait) promiseWait(kernel, "KeReleaseMutex");
        return previous;
      },
    }),
    routine({
      name: "KeReadStateMutex",
      doc: "Returns 1 if the mutex is free, 0 if it is held once, and less for each further acquisition.",
      parameters: [mutex],
      returns: "number",
      irql: UP_TO_DISPATCH,
      run: readState,
    }),
  ],
};

export const events: ApiGroup = {
  title: "Events",
  definitions: [
    objectClass("KEVENT", Event, "A flag that threads wait for.", DISPATCHER_MEMBERS),
    alias("EVENT_TYPE", "number", "NotificationEvent or SynchronizationEvent."),
    ...constants("EVENT_TYPE", {
      NotificationEvent: [0, "Wakes every waiter, and stays set until it is cleared."],
      SynchronizationEvent: [1, "Wakes one waiter, whose wait clears it."],
    }),
    routine({
      name: "KeInitializeEvent",
      doc: "Makes an event ready, signaled if State is TRUE.",
      parameters: [
        blank("Event", "KEVENT", Event),
        oneOf("Type", "EVENT_TYPE", "NotificationEvent", "SynchronizationEvent"),
        flag("State"),
      ],
      irql: ANY_IRQL,
      findings: ["paged-object"],
      run: (kernel, subject, type, state) => subject.initialize(kernel, type === 1, state),
    }),
    routine({
      name: "KeSetEvent",
      doc: `Signals an event, and returns its earlier state. Setting it twice is the same as once. ${WAIT_DOC}`,
      parameters: [event, increment, flag("Wait")],
      returns: "number",
      irql: { ...UP_TO_DISPATCH, note: "APC_LEVEL or below with Wait = TRUE" },
      irqlStop: (irql, subject) =>
        verifierStop(0x80, "KeSetEvent above DISPATCH_LEVEL", [irql, "the IRQL"], [subject.name, "the event"]),
      findings: ["wait-promise-broken", "paged-at-dispatch"],
      run: (kernel, subject, boost, wait) =>
        signal(kernel, "KeSetEvent", wait, APC_LEVEL, () => subject.set(kernel, boost)),
    }),
    routine({
      name: "KePulseEvent",
      doc: "Wakes those who are waiting at this moment, and leaves the event clear. A thread that is about to wait misses it.",
      parameters: [event, increment, flag("Wait")],
      returns: "number",
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      findings: ["wait-promise-broken", "hang"],
      page: "ntddk",
      run: (kernel, subject, boost, wait) => {
        const previous = subject.pulse(kernel, boost);
        if (wait) promiseWait(kernel, "KePulseEvent");
        return previous;
      },
    }),
    routine({
      name: "KeClearEvent",
      doc: "Makes an event not signaled.",
      parameters: [event],
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      run: (kernel, subject) => void subject.reset(kernel),
    }),
    routine({
      name: "KeResetEvent",
      doc: "Makes an event not signaled, and returns its earlier state.",
      parameters: [event],
      returns: "number",
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      run: (kernel, subject) => subject.reset(kernel),
    }),
    routine({
      name: "KeReadStateEvent",
      doc: "Returns nonzero if the event is signaled. Reading does not clear it.",
      parameters: [event],
      returns: "number",
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      run: readState,
    }),
  ],
};

export const semaphores: ApiGroup = {
  title: "Semaphores",
  definitions: [
    objectClass("KSEMAPHORE", Semaphore, "A count that waits take from. It has no owner.", DISPATCHER_MEMBERS),
    routine({
      name: "KeInitializeSemaphore",
      doc: "Makes a semaphore ready. It is signaled while its count is above 0.",
      parameters: [
        blank("Semaphore", "KSEMAPHORE", Semaphore),
        integer("Count", "number", 0),
        integer("Limit", "number", 0),
      ],
      irql: AT_PASSIVE,
      findings: ["paged-object"],
      run: (kernel, subject, count, limit) => subject.initialize(kernel, count, limit),
    }),
    routine({
      name: "KeReleaseSemaphore",
      doc: `Adds Adjustment to the count, and returns the earlier count. Increment is only the waiters' boost. ${WAIT_DOC}`,
      parameters: [semaphore, increment, integer("Adjustment"), flag("Wait")],
      returns: "number",
      irql: { ...UP_TO_DISPATCH, note: "PASSIVE_LEVEL with Wait = TRUE" },
      findings: ["semaphore-limit", "wait-promise-broken", "paged-at-dispatch"],
      run: (kernel, subject, boost, adjustment, wait) =>
        signal(kernel, "KeReleaseSemaphore", wait, PASSIVE_LEVEL, () => subject.release(kernel, adjustment, boost)),
    }),
    routine({
      name: "KeReadStateSemaphore",
      doc: "Returns the count, so 0 if the semaphore is not signaled.",
      parameters: [semaphore],
      returns: "number",
      irql: ANY_IRQL,
      run: readState,
    }),
  ],
};
