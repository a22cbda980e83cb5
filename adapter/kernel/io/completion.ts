import { type ApcRoutine, queueApc } from "../apc";
import { bugCheck, verifierStop } from "../bug-checks";
import type { Callable, Resumable } from "../code";
import { Use } from "../footprint";
import type { Kernel } from "../kernel";
import { checkReturn, entryState, type ReturnRules, routineName } from "../returns";
import { SpinLock } from "../spin-lock";
import { isSuccess, Status, statusName } from "../status";
import { callDriverRoutine, toStatus } from "./driver";
import { ioVerifierStop, type Irp, type Requester, type StatusBlock } from "./irp";
import {
  readField,
  SL_INVOKE_ON_CANCEL,
  SL_INVOKE_ON_ERROR,
  SL_INVOKE_ON_SUCCESS,
  SL_PENDING_RETURNED,
  writeFields,
} from "./stack-location";

/** The last stage of a completion. It needs the requester's address space, and so its thread. */
class Delivery implements ApcRoutine {
  readonly name = "IopCompleteRequest";

  constructor(
    readonly irp: Irp,
    readonly requester: Requester,
    readonly result: StatusBlock,
  ) {}

  *run(kernel: Kernel): Resumable {
    yield* kernel.scheduler.switchPoint({ name: this.name, args: [] });
    this.deliver(kernel);
  }

  deliver(kernel: Kernel): void {
    kernel.touch(this.irp, Use.Write);
    this.irp.isFreed = true;
    this.requester.deliver(kernel, this.result, this.irp.PendingReturned);
  }
}

export function setCompletionRoutine(
  kernel: Kernel,
  irp: Irp,
  routine: Callable | null,
  context: unknown,
  control: number,
): void {
  writeFields(kernel, irp.next(kernel), { CompletionRoutine: routine, Context: context, Control: control });
}

/** IoCompleteRequest: goes up the stack locations, until a completion routine keeps the IRP or none is left. */
export function* completeIrp(kernel: Kernel, irp: Irp, boost: number): Resumable {
  checkCompletable(kernel, irp);
  while (readField(kernel, irp, "CurrentLocation") <= irp.StackCount) {
    const pinned = irp.takePins(irp.current(kernel)).map((driver) => kernel.remember(driver));
    const goesOn = yield* leaveLocation(kernel, irp);
    for (const driver of pinned) driver.unpin(kernel);
    if (!goesOn) return;
  }
  const { requester } = irp;
  if (!requester) {
    irp.failMisuse(
      kernel,
      `completes ${irp.name} past its last stack location, but it came from IoAllocateIrp and has no requester to go back to.`,
      "Set a completion routine for all outcomes that returns STATUS_MORE_PROCESSING_REQUIRED, and free the IRP with IoFreeIrp.",
    );
  }
  const { IoStatus } = irp;
  const result = {
    Status: readField(kernel, IoStatus, "Status"),
    Information: readField(kernel, IoStatus, "Information"),
  };
  irp.retire(kernel, "completed");
  const delivery = new Delivery(irp, requester, result);
  const { thread } = requester;
  if (!irp.PendingReturned && !requester.alwaysByApc) return delivery.deliver(kernel);
  kernel.touch(thread, Use.Read);
  if (thread.context.state === "ended") return delivery.deliver(kernel);
  thread.priority.boost(boost);
  queueApc(kernel, thread, "special", delivery);
}

/** Returns whether the completion goes on. */
function* leaveLocation(kernel: Kernel, irp: Irp): Resumable<boolean> {
  const location = irp.current(kernel);
  const control = location.Control;
  const routine = readField(kernel, location, "CompletionRoutine");
  const context = readField(kernel, location, "Context");
  const status = readField(kernel, irp.IoStatus, "Status");
  for (const call of irp.calls) if (call.location === location) call.completed(kernel, status);
  irp.calls = irp.calls.filter((call) => call.location !== location);
  const pended = kernel.remember((control & SL_PENDING_RETURNED) !== 0);
  writeFields(kernel, irp, { PendingReturned: pended });
  writeFields(kernel, location, { Control: 0, CompletionRoutine: null, Context: null });
  irp.move(kernel, 1);
  const occasion =
    (isSuccess(status) ? SL_INVOKE_ON_SUCCESS : SL_INVOKE_ON_ERROR) | (irp.Cancel ? SL_INVOKE_ON_CANCEL : 0);
  const position = kernel.remember(irp.CurrentLocation);
  if (!routine || (control & occasion) === 0) {
    if (pended && position <= irp.StackCount) irp.markPending(kernel);
    return true;
  }
  const device = position <= irp.StackCount ? irp.device : null;
  const entry = kernel.remember(entryState(kernel.current));
  const result = yield* callDriverRoutine(kernel, device?.DriverObject ?? irp.creator, routine, device, irp, context);
  checkReturn(kernel, entry, {
    routine,
    destination: "IoCompleteRequest",
    irqlStop: changeStop(0xfa, "IRQL"),
    apcStop: changeStop(0xfb, "APC disable count"),
  });
  if (toStatus(kernel, routine, result) === Status.MORE_PROCESSING_REQUIRED) return false;
  kernel.synchronize(irp, Use.Write);
  if (irp.memory.endedAt || irp.CurrentLocation !== position) reportNotKept(kernel, irp, routine);
  const above = irp.calls.filter((call) => call.location === irp.locations[position - 1]);
  if (pended) for (const call of above) call.story.notPropagatedAt = kernel.current.returnPlace;
  return true;
}

function changeStop(subcode: number, what: string): ReturnRules["irqlStop"] {
  return (routine, before, after) => {
    const values = [
      [before, `the ${what} before`],
      [after, `the ${what} after`],
    ] as const;
    // Windows gives the two APC disable counts in the other order than the two IRQLs.
    return verifierStop(
      subcode,
      `a completion routine changed the ${what}`,
      [routine, "the routine"],
      ...(subcode === 0xfb ? values.toReversed() : values),
    );
  };
}

function checkCompletable(kernel: Kernel, irp: Irp): void {
  const { who } = kernel.here();
  kernel.synchronize(irp, Use.Write);
  const { endedAt } = irp.memory;
  if (endedAt) {
    kernel.fail({
      rule: "irp-completed-twice",
      bugCheck: bugCheck("MULTIPLE_IRP_COMPLETE_REQUESTS", [irp.name, "the IRP"]),
      cause: `${who} completes ${irp.name}, which ${endedAt.who} has already ${irp.memory.summary}.`,
      fix: "Let exactly one path complete an IRP: the one that took it off the queue and got its cancel routine back from IoSetCancelRoutine. Do not complete one that you passed down.",
      related: [{ note: `${irp.name} was first completed`, place: endedAt }],
    });
  }
  if (kernel.current.lateWrite) kernel.fail(kernel.current.lateWrite);
  irp.checkNoCancelRoutine(kernel, "completes", (routine) =>
    ioVerifierStop(
      0x7,
      "an IRP is completed with its cancel routine set",
      [routine, "the cancel routine"],
      [irp.name, "the IRP"],
    ),
  );
  const status = readField(kernel, irp.IoStatus, "Status");
  if (typeof status !== "number")
    kernel.reject(`IoCompleteRequest: IoStatus.Status of ${irp.name} must be an NTSTATUS.`);
  if (status === Status.PENDING || status >>> 0 === 0xffffffff) {
    kernel.fail({
      rule: "irp-pending-mismatch",
      bugCheck: ioVerifierStop(
        0x6,
        "an IRP is completed with an invalid status",
        [status, "the status"],
        [irp.name, "the IRP"],
      ),
      cause: `${who} completes ${irp.name} with ${statusName(status)}, which is no final status.`,
      fix: "Set IoStatus.Status to the outcome first. STATUS_PENDING is only for a dispatch routine to return.",
    });
  }
  const spinLock = kernel.current.held.find(({ lock }) => lock instanceof SpinLock);
  if (!spinLock) return;
  kernel.warn(
    `IoCompleteRequest is called while ${spinLock.lock.name} is held, since ${spinLock.place}. A completion routine ` +
      "may call back into the driver and ask for it again. Release it first.",
  );
}

function reportNotKept(kernel: Kernel, irp: Irp, routine: Callable): never {
  const { endedAt } = irp.memory;
  kernel.fail({
    rule: "irp-completed-twice",
    place: kernel.current.returnPlace,
    bugCheck: bugCheck("MULTIPLE_IRP_COMPLETE_REQUESTS", [irp.name, "the IRP"]),
    cause:
      `The completion of ${irp.name} goes on after ${routineName(routine)} returns, but meanwhile the IRP was ` +
      `${endedAt ? irp.memory.summary : "sent or completed again"}.`,
    fix: "Return STATUS_MORE_PROCESSING_REQUIRED from a completion routine that frees or resends the IRP, or lets anyone else complete it.",
    related: endedAt ? [{ note: `${endedAt.who} was done with the IRP`, place: endedAt }] : [],
  });
}
