import { type BugCheck, verifierStop } from "../kernel/bug-checks";
import { failIrql, PASSIVE_LEVEL } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import { type KernelObject, runningKernel } from "../kernel/kernel-object";
import { GuardedMutex } from "../kernel/locks/fast-mutex";
import { apcDisableCount } from "../kernel/returns";

export function apcStateStop(subcode: number, meaning: string): (irql: number, lock: KernelObject) => BugCheck {
  return (irql, lock) =>
    verifierStop(
      subcode,
      meaning,
      [irql, "the IRQL"],
      [apcDisableCount(runningKernel().current), "the APC disable count"],
      [lock.name, "the lock"],
    );
}

/** For locks whose routines leave it to the caller to keep APCs out. */
export function requireApcsOff(kernel: Kernel, name: string, lock: KernelObject, subcode: number): void {
  const [kind, title] = lock instanceof GuardedMutex ? ["guarded", "Guarded"] : ["critical", "Critical"];
  const { irql, criticalDepth, guardedDepth } = kernel.current;
  if (irql > PASSIVE_LEVEL || guardedDepth > 0 || (kind === "critical" && criticalDepth > 0)) return;
  failIrql(
    kernel,
    name,
    `It is in no ${kind} region, so an APC could ${kind === "critical" ? "suspend" : "interrupt"} it while it holds ${lock.name}, and stall everyone who waits.`,
    `Call KeEnter${title}Region before the acquisition, and KeLeave${title}Region after the release.`,
    () => apcStateStop(subcode, "a lock is used while APCs are enabled")(irql, lock),
  );
}
