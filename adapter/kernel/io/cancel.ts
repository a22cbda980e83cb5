import { bugCheck } from "../bug-checks";
import type { Resumable } from "../code";
import type { Operation } from "../context";
import { Use } from "../footprint";
import { DISPATCH_LEVEL, lowerIrql, raiseIrql } from "../irql";
import type { Kernel } from "../kernel";
import { runningKernel } from "../kernel-object";
import { AccessKind } from "../races/cell";
import { checkReturn, entryState, routineName } from "../returns";
import { SpinLock } from "../spin-lock";
import { callDriverRoutine } from "./driver";
import type { Irp } from "./irp";

const CANCEL_LOCK_IDENTITY = 0xca9ce1;
const TAKE_ROUTINE: Operation = { name: "the taking of the cancel routine", args: [] };

class CancelLock {
  readonly lock: SpinLock;

  constructor() {
    // Whoever needs it first makes it. That must change neither its identity nor those of the maker's later objects.
    const { observations } = runningKernel().current;
    this.lock = new SpinLock("the cancel spin lock");
    if (observations) observations.made--;
    this.lock.initialized = true;
    this.lock.shadow.identity = CANCEL_LOCK_IDENTITY;
    this.lock.shadow.madeInStep = -1;
  }
}

export function cancelLock(kernel: Kernel): SpinLock {
  return kernel.service(CancelLock).lock;
}

/** IoCancelIrp. Its caller must know that the IRP is not freed yet, though it may have been completed. */
export function* cancelOwnIrp(kernel: Kernel, irp: Irp): Resumable<boolean> {
  const checkNotFreed = (): void => {
    kernel.touch(irp, Use.Read);
    if (!irp.isFreed || !irp.memory.endedAt) return;
    kernel.fail({
      ...irp.memory.describeLateUse(kernel.races.describe(AccessKind.Write, kernel.here().site), irp.memory.endedAt),
      fix: "Keep the IRP alive until IoCancelIrp has returned: have its completion routine return STATUS_MORE_PROCESSING_REQUIRED, and finish it afterwards.",
    });
  };
  return yield* cancelIrp(kernel, irp, checkNotFreed);
}

/** Returns whether a cancel routine ran. `beforeUse` runs before each of the two accesses to the IRP. */
export function* cancelIrp(kernel: Kernel, irp: Irp, beforeUse?: () => void): Resumable<boolean> {
  const context = kernel.current;
  const lock = cancelLock(kernel);
  const entry = kernel.remember(entryState(context));
  raiseIrql(kernel, DISPATCH_LEVEL, "IoCancelIrp");
  yield* lock.take(kernel, false);
  beforeUse?.();
  kernel.synchronize(irp, Use.Write);
  irp.Cancel = true;
  yield* kernel.scheduler.switchPoint(TAKE_ROUTINE);
  beforeUse?.();
  const routine = irp.swapCancelRoutine(kernel, null);
  if (!routine) {
    lock.give(kernel, false);
    yield* lowerIrql(kernel, entry.irql, "IoCancelIrp");
    return false;
  }
  irp.CancelIrql = entry.irql;
  const { device } = irp;
  yield* callDriverRoutine(kernel, device?.DriverObject ?? irp.creator, routine, device, irp);
  if (lock.owner === context) {
    kernel.fail({
      rule: "cancel-lock-held",
      place: context.returnPlace,
      bugCheck: bugCheck(
        "DRIVER_RETURNED_HOLDING_CANCEL_LOCK",
        [irp.name, "the IRP"],
        [routineName(routine), "the cancel routine"],
      ),
      cause:
        `The cancel routine of ${irp.name} returns while ${context.name} still holds the cancel spin lock, which ` +
        `every cancel routine starts with. It was taken at ${lock.history()[0].place}. No IRP in the system can be cancelled from now on.`,
      fix: "Call IoReleaseCancelSpinLock(Irp.CancelIrql) in the cancel routine, before completing the IRP.",
      related: lock.history(),
    });
  }
  checkReturn(kernel, entry, { routine, destination: "IoCancelIrp" });
  return true;
}
