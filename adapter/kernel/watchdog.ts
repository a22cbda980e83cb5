import { bugCheck } from "./bug-checks";
import { TICK } from "./clock";
import type { Context } from "./context";
import { DISPATCH_LEVEL, explainIrql, irqlName, raisePlaces } from "./irql";
import type { Kernel } from "./kernel";
import type { Place } from "./place";

const TICKS_FOR_ONE_DPC = 0x500;
const TICKS_FOR_A_THREAD = 0x1e00;

export function restartWatchdog(kernel: Kernel): void {
  const { activity } = kernel.current;
  activity.stalledWhileRaised = 0;
  activity.raisedAtStatement = kernel.scheduler.ownStatements;
}

export function chargeWatchdog(kernel: Kernel, duration: number): void {
  const context = kernel.current;
  if (context.irql < DISPATCH_LEVEL) return;
  context.activity.stalledWhileRaised += duration;
  if (context.activity.stalledWhileRaised > allowedTicks(context) * TICK)
    reportWatchdog(kernel, context, context.place);
}

export function reportWatchdog(kernel: Kernel, context: Context, place: Place): never {
  const allowed = allowedTicks(context);
  const used = Math.max(Math.ceil(context.activity.stalledWhileRaised / TICK), allowed + 1);
  const howLong = kernel.scheduler.stepLimit.reached
    ? `for good, in the loop at ${place}`
    : `for more than ${(allowed * TICK) / 10_000_000} s`;
  kernel.fail({
    rule: "dpc-watchdog",
    context,
    place,
    bugCheck:
      context.kind === "thread"
        ? bugCheck(
            "DPC_WATCHDOG_VIOLATION",
            [1, "too long at DISPATCH_LEVEL or above"],
            [allowed, "the period, in ticks"],
          )
        : bugCheck(
            "DPC_WATCHDOG_VIOLATION",
            [0, "one DPC or ISR ran too long"],
            [used, "the ticks used"],
            [allowed, "the ticks allowed"],
          ),
    cause:
      `${context.name} is at ${irqlName(context.irql)}${explainIrql(context)}, and stays there ${howLong}. ` +
      "No thread can run on its processor meanwhile.",
    fix: "Keep work at DISPATCH_LEVEL to about 100 microseconds. Use a timer to come back later, or a work item.",
    related: raisePlaces(context),
  });
}

function allowedTicks(context: Context): number {
  return context.kind === "thread" ? TICKS_FOR_A_THREAD : TICKS_FOR_ONE_DPC;
}
