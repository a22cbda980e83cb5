import { type BugCheck, verifierStop } from "./bug-checks";
import type { Resumable } from "./code";
import type { Context } from "./context";
import type { Kernel } from "./kernel";
import type { RelatedPlace } from "./outcome";
import { restartWatchdog } from "./watchdog";

export const PASSIVE_LEVEL = 0;
export const APC_LEVEL = 1;
export const DISPATCH_LEVEL = 2;
export const HIGHEST_DEVICE_LEVEL = 12;
export const HIGH_LEVEL = 15;

const NAMES = new Map([
  [PASSIVE_LEVEL, "PASSIVE_LEVEL"],
  [APC_LEVEL, "APC_LEVEL"],
  [DISPATCH_LEVEL, "DISPATCH_LEVEL"],
  [12, "SYNCH_LEVEL"],
  [13, "CLOCK_LEVEL"],
  [14, "IPI_LEVEL"],
  [HIGH_LEVEL, "HIGH_LEVEL"],
]);

export function irqlName(irql: number): string {
  return NAMES.get(irql) ?? `device IRQL ${irql}`;
}

/** Why a context is at its IRQL, such as "raised by KeAcquireSpinLock at a.ts:3". Empty at PASSIVE_LEVEL. */
export function irqlReason(context: Context): string {
  if (context.irql === PASSIVE_LEVEL) return "";
  const raise = context.activity.raisedBy?.[context.irql];
  if (raise) return `raised by ${raise.routine} at ${raise.place}`;
  return context.kind === "thread" ? "" : `as every ${context.kind.toUpperCase()} is`;
}

/** The reason as an aside, to follow the name of the level. */
export function explainIrql(context: Context): string {
  const reason = irqlReason(context);
  return reason === "" ? "" : `, ${reason}`;
}

export function raisePlaces(context: Context): RelatedPlace[] {
  const raise = context.irql > PASSIVE_LEVEL ? context.activity.raisedBy?.[context.irql] : undefined;
  if (raise) return [{ note: `${raise.routine} raised the IRQL to ${irqlName(context.irql)}`, place: raise.place }];
  const { origin } = context.activity;
  if (context.kind === "thread" || !origin) return [];
  return [{ note: context.kind === "dpc" ? "the DPC was requested" : "the interrupt was raised", place: origin }];
}

/** Returns the earlier level. */
export function raiseIrql(kernel: Kernel, level: number, routine: string): number {
  const context = kernel.current;
  const old = context.irql;
  if (level < old) {
    failIrql(kernel, `${routine}(${irqlName(level)})`, "That would lower it.", "Use KeLowerIrql to go down.", () =>
      verifierStop(0x30, "KeRaiseIrql to a lower level", [old, "the current IRQL"], [level, "the requested IRQL"]),
    );
  }
  if (level === old) return old;
  if (old < DISPATCH_LEVEL) restartWatchdog(kernel);
  const raisedBy = (context.activity.raisedBy ??= []);
  raisedBy.fill({ routine, place: kernel.here() }, old + 1, (raisedBy.length = level + 1));
  if (level >= DISPATCH_LEVEL) kernel.processors.raise(level);
  context.irql = level;
  kernel.monitor?.record({ kind: "irql", context });
  return old;
}

/** Queued DPCs run before this returns. APCs run when the kernel routine that called it ends. */
export function* lowerIrql(kernel: Kernel, level: number, routine: string): Resumable {
  const context = kernel.current;
  const old = context.irql;
  const leavesDpc = context.kind !== "thread" && level < DISPATCH_LEVEL;
  if (level > old || leavesDpc) {
    failIrql(
      kernel,
      routine,
      `It asks for ${irqlName(level)}, ${leavesDpc ? "but neither a DPC nor an ISR may go below DISPATCH_LEVEL" : "which is higher"}.`,
      "Lower only to the level that the matching raise returned, in the reverse order of the raises.",
      () =>
        verifierStop(
          0x31,
          "KeLowerIrql to an invalid level",
          [old, "the current IRQL"],
          [level, "the requested IRQL"],
          [leavesDpc ? 1 : 0, "1 if the level is invalid because this is a DPC"],
        ),
    );
  }
  if (level === old) return;
  context.irql = level;
  kernel.monitor?.record({ kind: "irql", context });
  if (context.processor) yield* kernel.processors.lower(old);
}

export function failIrql(kernel: Kernel, call: string, why: string, fix: string, stop?: () => BugCheck): never {
  const context = kernel.current;
  kernel.fail({
    rule: "wrong-irql",
    bugCheck: stop?.(),
    cause: `${context.place.who} calls ${call} at ${irqlName(context.irql)}${explainIrql(context)}. ${why}`,
    fix,
    related: raisePlaces(context),
  });
}
