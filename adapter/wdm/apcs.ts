import { type ApcKind, DriverApcRoutine, enterRegion, leaveRegion, queueApc } from "../kernel/apc";
import { verifierStop } from "../kernel/bug-checks";
import { APC_LEVEL } from "../kernel/irql";
import { Thread } from "../kernel/thread";
import { ANY_IRQL, type ApiGroup, type Definition, routine, UP_TO_APC, UP_TO_DISPATCH } from "./define";
import { callback, object, parameter, WRONG } from "./parameters";

const APC_KINDS: readonly unknown[] = ["special", "normal", "user"];
const target = object("thread", "KTHREAD", Thread);
const FROM_OUTSIDE = { irql: UP_TO_DISPATCH, mode: "either" } as const;

function regionRoutines(kind: "critical" | "guarded", title: string, effect: string): Definition[] {
  const shared = {
    parameters: [],
    irql: UP_TO_APC,
    irqlStop: () => verifierStop(0x20010, "the IRQL rule for regions"),
    findings: ["apcs-left-disabled"],
    page: "ntddk",
  } as const;
  return [
    routine({
      ...shared,
      name: `KeEnter${title}Region`,
      doc: `${effect} Regions nest.`,
      run: (kernel) => enterRegion(kernel, kind),
    }),
    routine({
      ...shared,
      name: `KeLeave${title}Region`,
      doc: `Leaves a ${kind} region. APCs that were held off run as the outermost one is left.`,
      run: (kernel) => leaveRegion(kernel, kind),
    }),
  ];
}

export const apcs: ApiGroup = {
  title: "APCs and alerts",
  definitions: [
    ...regionRoutines(
      "critical",
      "Critical",
      "Holds off normal kernel APCs, user APCs and termination. Special kernel APCs still run.",
    ),
    ...regionRoutines("guarded", "Guarded", "Holds off every kind of APC."),
    routine({
      name: "KeAreApcsDisabled",
      doc: "Returns TRUE in a critical or guarded region, and while the caller owns a mutex. It does not look at the IRQL.",
      parameters: [],
      returns: "BOOLEAN",
      irql: UP_TO_DISPATCH,
      local: true,
      run: ({ current }) => current.criticalDepth > 0 || current.guardedDepth > 0,
    }),
    routine({
      name: "KeAreAllApcsDisabled",
      doc: "Returns TRUE in a guarded region, and at APC_LEVEL or above.",
      parameters: [],
      returns: "BOOLEAN",
      irql: UP_TO_DISPATCH,
      local: true,
      run: ({ current }) => current.guardedDepth > 0 || current.irql >= APC_LEVEL,
    }),
    routine({
      ...FROM_OUTSIDE,
      name: "queueApc",
      doc:
        "Has a thread run a routine. A kernel APC interrupts even a wait, which then goes on. " +
        "A user APC runs on the way back to user mode, after an alertable UserMode wait.",
      parameters: [
        target,
        parameter("kind", '"special" | "normal" | "user"', '"special", "normal" or "user"', (value) =>
          APC_KINDS.includes(value) ? (value as ApcKind) : WRONG,
        ),
        callback("routine", "() => void"),
      ],
      run: (kernel, thread, kind, code) => queueApc(kernel, thread, kind, new DriverApcRoutine(code)),
    }),
    routine({
      ...FROM_OUTSIDE,
      name: "alertThread",
      doc: "Ends the thread's alertable wait with STATUS_ALERTED, or its next one.",
      parameters: [target],
      run: (kernel, thread) => thread.disturb(kernel, () => (thread.alerted = true)),
    }),
    routine({
      ...FROM_OUTSIDE,
      irql: ANY_IRQL,
      name: "terminateThread",
      doc: "Asks a user thread to end. That ends a UserMode or alertable wait, and the thread ends once it is back in user mode.",
      parameters: [target],
      run: (kernel, thread) => {
        if (!thread.isUser) {
          kernel.reject(
            `${thread.name} is a system thread, which only it can end. Signal an event that it waits for, or use a userThread.`,
          );
        }
        thread.disturb(kernel, () => (thread.terminating = true));
      },
    }),
  ],
};
