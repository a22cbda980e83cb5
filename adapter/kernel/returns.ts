import { type BugCheck, bugCheck } from "./bug-checks";
import { type Callable, FUNCTION_INFO, type FunctionInfo } from "./code";
import type { Context } from "./context";
import { explainIrql, irqlName, raisePlaces } from "./irql";
import type { Kernel } from "./kernel";
import type { HeldLock } from "./lock";
import { Mutex, ownedMutexes } from "./mutex";
import type { RelatedPlace } from "./outcome";
import { checkNoWaitPromised } from "./wait-checks";

/** What a routine that the system calls must leave as it found it. */
export interface EntryState {
  readonly irql: number;
  readonly criticalDepth: number;
  readonly guardedDepth: number;
  readonly held: readonly HeldLock[];
}

/** How Windows stops for one kind of routine. A stop that is left out means that it does not. */
export interface ReturnRules {
  readonly routine: Callable;
  /** Completes "returns to", such as "user mode". */
  readonly destination: string;
  irqlStop?(routine: string, before: number, after: number): BugCheck;
  /** The counts are as Windows keeps them: see `apcDisableCount`. */
  apcStop?(routine: string, before: number, after: number): BugCheck;
}

export function entryState({ irql, criticalDepth, guardedDepth, held }: Context): EntryState {
  return { irql, criticalDepth, guardedDepth, held };
}

export function routineName(routine: Callable): string {
  const name = (routine as { [FUNCTION_INFO]?: FunctionInfo })[FUNCTION_INFO]?.name ?? routine.name;
  return name === "" || name === "(anonymous)" ? "the routine" : name;
}

/** Two negative 16-bit counts in one word: guarded regions above, critical regions and mutexes below. */
export function apcDisableCount({ criticalDepth, guardedDepth }: Omit<EntryState, "irql" | "held">): number {
  return ((-guardedDepth << 16) | (-criticalDepth & 0xffff)) >>> 0;
}

/** The stop for a system call (0) or a work item (1) that returns with APCs out of balance. */
export function apcIndexMismatch(callType: 0 | 1): NonNullable<ReturnRules["apcStop"]> {
  return (routine, _before, after) =>
    bugCheck(
      "APC_INDEX_MISMATCH",
      [routine, "the routine"],
      [0, "the thread's ApcStateIndex"],
      [after, "the APC disable counts: guarded regions in the high word, critical regions and mutexes in the low"],
      [callType, "0 for a system call, 1 for a work item"],
    );
}

export function checkReturn(kernel: Kernel, entry: EntryState, rules: ReturnRules): void {
  const context = kernel.current;
  const sameApcs = context.criticalDepth === entry.criticalDepth && context.guardedDepth === entry.guardedDepth;
  if (sameApcs && context.irql === entry.irql && context.held === entry.held && !context.waitPromise) return;
  const place = context.returnPlace;
  const isAnonymous = routineName(rules.routine) === "the routine";
  const routine = isAnonymous ? String(place) : routineName(rules.routine);
  const returns = `${isAnonymous ? context.name : `${routine}, in ${context.name},`} returns to ${rules.destination}`;
  checkNoWaitPromised(kernel, "returns", place);
  if (context.irql !== entry.irql) {
    kernel.fail({
      rule: "irql-not-restored",
      place,
      bugCheck: rules.irqlStop?.(routine, entry.irql, context.irql),
      cause: `${returns} at ${irqlName(context.irql)}${explainIrql(context)}. It was called at ${irqlName(entry.irql)}.`,
      fix: "On every path out, release each spin lock and fast mutex, and undo each KeRaiseIrql.",
      related: raisePlaces(context),
    });
  }
  const apcStop = (): BugCheck | undefined =>
    rules.apcStop?.(routine, apcDisableCount(entry), apcDisableCount(context));
  const mutex = ownedMutexes(context).find((owned) => !entry.held.some(({ lock }) => lock === owned));
  if (mutex) {
    const nt4 = kernel.options.profile === "nt4" && context.thread;
    kernel.fail({
      rule: "return-holding-mutex",
      place,
      bugCheck: nt4 ? bugCheck("SYSTEM_EXIT_OWNED_MUTEX", [routine, "the routine"]) : apcStop(),
      cause: `${returns} while it owns ${mutex.name}, taken at ${mutex.history()[0].place}.`,
      fix: "Release the mutex on every path out, early returns and error paths included.",
      related: mutex.history(),
    });
  }
  const released = entry.held.filter(({ lock }) => lock instanceof Mutex && !lock.isMutant && lock.owner !== context);
  if (context.criticalDepth + released.length === entry.criticalDepth && context.guardedDepth === entry.guardedDepth)
    return;
  kernel.fail({ rule: "apcs-left-disabled", place, bugCheck: apcStop(), ...describeOpenRegions(context, returns) });
}

/** A DPC or an ISR can keep a spin lock without changing the IRQL, so `checkReturn` does not notice it. */
export function checkNoLockKept(kernel: Kernel, entry: EntryState): void {
  const context = kernel.current;
  const kept = context.held.find((held) => !entry.held.includes(held));
  if (!kept) return;
  kernel.fail({
    rule: "return-holding-spin-lock",
    place: context.returnPlace,
    cause: `${context.name} returns while it holds ${kept.lock.name}, taken at ${kept.place}. Whoever asks for it next spins for good.`,
    fix: "Release the spin lock on every path out, early returns included.",
    related: kept.lock.history(),
  });
}

/** `leaves` says who leaves and how, such as "worker ends". */
export function describeOpenRegions(
  context: Context,
  leaves: string,
): { cause: string; fix: string; related: RelatedPlace[] } {
  const open = context.regions.at(-1);
  if (!open)
    return {
      cause: `${leaves} having left a region that it did not enter.`,
      fix: "Leave each region once.",
      related: [],
    };
  const leave = open.kind === "critical" ? "KeLeaveCriticalRegion" : "KeLeaveGuardedRegion";
  return {
    cause: `${leaves} inside the ${open.kind} region that it entered at ${open.place}, so its APCs stay disabled.`,
    fix: `Call ${leave} on every path out.`,
    related: [{ note: `the ${open.kind} region was entered`, place: open.place }],
  };
}
