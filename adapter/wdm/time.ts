import { TICK, warnIfPast, type DueTime } from "../kernel/clock";
import { Dpc } from "../kernel/dpc";
import type { Kernel } from "../kernel/kernel";
import { store } from "../kernel/ref";
import { Timer } from "../kernel/timer";
import { chargeWatchdog } from "../kernel/watchdog";
import {
  alias,
  ANY_IRQL,
  type ApiGroup,
  constants,
  type Definition,
  objectClass,
  routine,
  UP_TO_DISPATCH,
} from "./define";
import { aboveDispatchStop, DISPATCHER_MEMBERS, readState } from "./dispatcher-objects";
import { blank, integer, nullable, object, oneOf, pointer, time } from "./parameters";

const timer = object("Timer", "KTIMER", Timer);
const dpc = nullable(object("Dpc", "KDPC", Dpc));

function relativeTimeout(suffix: string, unit: string, unitsEach: number): Definition {
  return routine({
    name: `WDF_REL_TIMEOUT_IN_${suffix}`,
    doc: `A timeout of so many ${unit} from now: a negative number, in units of 100 ns.`,
    parameters: [time("Time")],
    returns: "number",
    page: "wdfcore",
    run: (_kernel, amount) => 0 - Math.round(Number(amount) * unitsEach),
  });
}

function setTimer(
  kernel: Kernel,
  name: string,
  subject: Timer,
  due: DueTime,
  period: number,
  deferred: Dpc | null,
): boolean {
  warnIfPast(kernel, due, name);
  return subject.set(kernel, due, period, deferred ?? undefined);
}

export const clock: ApiGroup = {
  title: "Time",
  definitions: [
    relativeTimeout("SEC", "seconds", 10_000_000),
    relativeTimeout("MS", "milliseconds", 10_000),
    relativeTimeout("US", "microseconds", 10),
    routine({
      name: "KeQuerySystemTime",
      doc: "Stores the time of day, in units of 100 ns since 1601. It moves once in a tick.",
      parameters: [pointer("CurrentTime", "bigint")],
      irql: ANY_IRQL,
      page: "https://learn.microsoft.com/windows-hardware/drivers/ddi/wdm/nf-wdm-kequerysystemtime-r1",
      run: (kernel, target) => store(kernel, target, kernel.clock.readSystemTime()),
    }),
    routine({
      name: "KeQueryInterruptTime",
      doc: "Returns the time since the boot, in units of 100 ns. Setting the clock does not change it.",
      parameters: [],
      returns: "bigint",
      irql: ANY_IRQL,
      run: (kernel) => kernel.clock.readInterruptTime(),
    }),
    routine({
      name: "KeQueryTickCount",
      doc: "Stores the number of ticks since the boot.",
      parameters: [pointer("CurrentCount", "bigint")],
      irql: ANY_IRQL,
      page: "ntddk",
      run: (kernel, target) => store(kernel, target, kernel.clock.readInterruptTime() / BigInt(TICK)),
    }),
    routine({
      name: "KeQueryTimeIncrement",
      doc: "Returns the length of a tick: 156250, which is 15.625 ms.",
      parameters: [],
      returns: "number",
      irql: ANY_IRQL,
      local: true,
      run: () => TICK,
    }),
    routine({
      name: "KeStallExecutionProcessor",
      doc: "Keeps the processor busy for a time. Stay under 50 microseconds.",
      parameters: [integer("MicroSeconds", "number", 0, 0xffffffff)],
      irql: ANY_IRQL,
      findings: ["dpc-watchdog"],
      run: (kernel, microseconds) => {
        chargeWatchdog(kernel, microseconds * 10);
        kernel.clock.stall(microseconds * 10);
        kernel.current.activity.yielded = "spin";
      },
    }),
    routine({
      name: "YieldProcessor",
      doc: "Marks a round of a spin loop. In a run, everything else that is ready gets a turn.",
      parameters: [],
      irql: ANY_IRQL,
      mode: "either",
      page: "https://learn.microsoft.com/windows/win32/api/winnt/nf-winnt-yieldprocessor",
      run: (kernel) => void (kernel.current.activity.yielded = "spin"),
    }),
    routine({
      name: "setSystemTime",
      doc: "Sets the time of day. Absolute deadlines move with it, and expire if they are now past.",
      parameters: [time("time")],
      irql: ANY_IRQL,
      mode: "either",
      run: (kernel, value) => kernel.clock.setSystemTime(typeof value === "bigint" ? value : BigInt(Math.trunc(value))),
    }),
  ],
};

export const timers: ApiGroup = {
  title: "Timers",
  definitions: [
    objectClass(
      "KTIMER",
      Timer,
      "An object that becomes signaled at a time, and can queue a DPC then.",
      DISPATCHER_MEMBERS,
    ),
    alias("TIMER_TYPE", "number", "NotificationTimer or SynchronizationTimer."),
    ...constants("TIMER_TYPE", {
      NotificationTimer: [0, "Wakes every waiter, and stays signaled until it is set again, even if it is periodic."],
      SynchronizationTimer: [1, "Wakes one waiter for each expiry."],
    }),
    routine({
      name: "KeInitializeTimer",
      doc: "Makes a notification timer ready, neither armed nor signaled.",
      parameters: [blank("Timer", "KTIMER", Timer)],
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      findings: ["paged-object"],
      run: (kernel, subject) => subject.initialize(kernel, false),
    }),
    routine({
      name: "KeInitializeTimerEx",
      doc: "Makes a timer of either type ready, neither armed nor signaled.",
      parameters: [
        blank("Timer", "KTIMER", Timer),
        oneOf("Type", "TIMER_TYPE", "NotificationTimer", "SynchronizationTimer"),
      ],
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      findings: ["paged-object"],
      run: (kernel, subject, type) => subject.initialize(kernel, type === 1),
    }),
    routine({
      name: "KeSetTimer",
      doc: "Arms a timer, replacing any earlier setting, and clears its signal. Returns TRUE if it was armed already.",
      parameters: [timer, time("DueTime"), dpc],
      returns: "BOOLEAN",
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      findings: ["freed-while-active", "unload-while-active"],
      run: (kernel, subject, due, deferred) => setTimer(kernel, "KeSetTimer", subject, due, 0, deferred),
    }),
    routine({
      name: "KeSetTimerEx",
      doc: "KeSetTimer with a period. DueTime is in units of 100 ns, but Period is in milliseconds; 0 expires once.",
      parameters: [timer, time("DueTime"), integer("Period", "number", 0, 0x7fffffff), dpc],
      returns: "BOOLEAN",
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      findings: ["freed-while-active", "unload-while-active"],
      run: (kernel, subject, due, period, deferred) => setTimer(kernel, "KeSetTimerEx", subject, due, period, deferred),
    }),
    routine({
      name: "KeCancelTimer",
      doc: "Disarms a timer, and returns TRUE if it was armed. Its DPC may still be queued or running: see KeFlushQueuedDpcs.",
      parameters: [timer],
      returns: "BOOLEAN",
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      run: (kernel, subject) => subject.cancel(kernel),
    }),
    routine({
      name: "KeReadStateTimer",
      doc: "Returns TRUE if the timer is signaled.",
      parameters: [timer],
      returns: "BOOLEAN",
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      run: (kernel, subject) => readState(kernel, subject) > 0,
    }),
  ],
};
