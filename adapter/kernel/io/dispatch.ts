import type { ParameterInput } from "../bug-checks";
import type { Resumable } from "../code";
import { Use } from "../footprint";
import { Incidental } from "../incidental";
import type { Kernel } from "../kernel";
import { checkUsable } from "../object-checks";
import type { Place } from "../place";
import { apcIndexMismatch, checkReturn, entryState, routineName } from "../returns";
import { Status, statusName } from "../status";
import { completeIrp } from "./completion";
import type { Device } from "./device";
import { callDriverRoutine, toStatus } from "./driver";
import { ioVerifierStop, type Irp } from "./irp";
import { readField, SL_PENDING_RETURNED, type StackLocation, writeFields } from "./stack-location";

class CallStory extends Incidental {
  routine = "";
  markedAt: Place | undefined = undefined;
  returnedAt: Place | undefined = undefined;
  completedAt: Place | undefined = undefined;
  /** Where a completion routine saw PendingReturned and went on without marking this location. */
  notPropagatedAt: Place | undefined = undefined;
}

/** One call of a dispatch routine. Its return and the completion come in either order, and the later one checks. */
export class DispatchCall {
  status: number | undefined = undefined;
  passedDown = false;
  /** Set when the completion leaves the location. */
  outcome: "marked" | "unmarked" | undefined = undefined;
  /** IoStatus.Status at that moment. */
  finalStatus: number | undefined = undefined;
  readonly story = new CallStory();

  constructor(
    readonly irp: Irp,
    readonly location: StackLocation,
  ) {}

  noteMark(place: Place): void {
    this.story.markedAt ??= place;
  }

  returned(kernel: Kernel, status: number): void {
    kernel.touch(this.irp, Use.Write);
    this.status = status;
    this.story.returnedAt = kernel.current.returnPlace;
    const marked = this.outcome ? this.outcome === "marked" : this.isMarked;
    if (status === Status.PENDING) {
      // For an IRP that was passed down, the mark may still come up with the completion.
      if (!marked && (this.outcome || !this.passedDown)) this.reportUnmarked(kernel);
    } else if (marked) {
      this.reportMarked(kernel, status);
    } else if (!this.outcome) {
      this.reportDropped(kernel, status);
    } else if (status >>> 0 !== this.finalStatus) {
      this.reportOtherStatus(kernel, status);
    }
  }

  completed(kernel: Kernel, status: number): void {
    this.finalStatus = status >>> 0;
    this.story.completedAt = kernel.here();
    this.outcome = this.isMarked ? "marked" : "unmarked";
    if (this.status === Status.PENDING && !this.isMarked) this.reportUnmarked(kernel);
  }

  private get isMarked(): boolean {
    return (this.location.Control & SL_PENDING_RETURNED) !== 0;
  }

  private reportUnmarked(kernel: Kernel): never {
    const { routine, returnedAt, notPropagatedAt } = this.story;
    const lost = "The I/O manager then never tells the requester that the IRP is complete.";
    if (!notPropagatedAt) {
      this.fail(kernel, 0x23d, "STATUS_PENDING is returned for an IRP that is not marked", {
        cause: `${routine} returns STATUS_PENDING for ${this.irp.name} without having called IoMarkIrpPending. ${lost}`,
        fix: "Call IoMarkIrpPending before the IRP is queued or handed to anyone else.",
      });
    }
    this.fail(kernel, 0x228, "a completion routine did not pass on the pending mark", {
      cause:
        `${routine} returns STATUS_PENDING for ${this.irp.name} at ${returnedAt}, but its completion routine, which ` +
        `returned at ${notPropagatedAt}, did not mark the IRP pending. ${lost}`,
      fix: "In the completion routine, write: if (Irp.PendingReturned) IoMarkIrpPending(Irp).",
      place: notPropagatedAt,
      related: returnedAt && [{ note: "the dispatch routine returned STATUS_PENDING", place: returnedAt }],
    });
  }

  private reportMarked(kernel: Kernel, status: number): never {
    const { routine, markedAt } = this.story;
    this.fail(kernel, 0x23e, "an IRP is marked pending, but another status is returned", {
      cause: `${routine} returns ${statusName(status)} for ${this.irp.name}, which was marked pending${markedAt ? ` at ${markedAt}` : ""}.`,
      fix: "Once an IRP is marked pending, return STATUS_PENDING, even if it has been completed already.",
      related: markedAt && [{ note: "the IRP was marked pending", place: markedAt }],
    });
  }

  private reportDropped(kernel: Kernel, status: number): never {
    this.fail(kernel, 0x226, "a dispatch routine returns without completing the IRP or passing it on", {
      cause: `${this.story.routine} returns ${statusName(status)}, which says that ${this.irp.name} is complete, but it is not.`,
      fix: this.passedDown
        ? "Return what IoCallDriver returned. If a completion routine keeps the IRP, wait for it and call IoCompleteRequest."
        : "Call IoCompleteRequest first, or call IoMarkIrpPending and return STATUS_PENDING.",
      related: [{ note: `${this.irp.name} was made`, place: this.irp.createdAt }],
    });
  }

  private reportOtherStatus(kernel: Kernel, status: number): never {
    const { routine, completedAt } = this.story;
    const expected = this.finalStatus as number;
    this.fail(
      kernel,
      0x224,
      "a dispatch routine returns another status than the IRP's",
      {
        cause: `${routine} returns ${statusName(status)} for ${this.irp.name}, which was completed with ${statusName(expected)} at ${completedAt}.`,
        fix: this.passedDown
          ? "Return what IoCallDriver returned. If a completion routine changes the status, mark the IRP pending first and return STATUS_PENDING."
          : "Keep the status in a local variable, store it in IoStatus.Status before IoCompleteRequest, and return it.",
        related: completedAt && [{ note: "the IRP was completed", place: completedAt }],
      },
      [expected, "the expected status"],
    );
  }

  private fail(
    kernel: Kernel,
    subcode: number,
    meaning: string,
    text: { cause: string; fix: string; place?: Place; related?: { note: string; place: Place }[] },
    status: ParameterInput = [this.status ?? 0, "the status"],
  ): never {
    const { routine, returnedAt } = this.story;
    kernel.fail({
      ...text,
      rule: "irp-pending-mismatch",
      bugCheck: ioVerifierStop(subcode, meaning, [routine, "the code"], [this.irp.name, "the IRP"], status),
      place: text.place ?? (this.outcome && returnedAt?.who !== kernel.current.name ? undefined : returnedAt),
    });
  }
}

/** IoCallDriver: steps down one location, and runs the device's dispatch routine in the calling context. */
export function* callDriver(kernel: Kernel, device: Device, irp: Irp): Resumable<number> {
  checkUsable(kernel, device, "IoCallDriver");
  kernel.synchronize(irp, Use.Write);
  irp.move(kernel, -1);
  irp.checkNoCancelRoutine(kernel, "passes down", () =>
    irp.callerStop(kernel, 0x203, "an IRP is passed down with its cancel routine set"),
  );
  const location = irp.current(kernel);
  writeFields(kernel, location, { DeviceObject: device });
  const driver = device.DriverObject;
  const routine = readField(kernel, driver.MajorFunction, readField(kernel, location, "MajorFunction"));
  for (const above of irp.calls) above.passedDown = true;
  if (typeof routine !== "function") {
    writeFields(kernel, irp.IoStatus, { Status: driver.defaultStatus });
    yield* completeIrp(kernel, irp, 0);
    return driver.defaultStatus;
  }
  const call = kernel.remember(new DispatchCall(irp, location));
  const name = routineName(routine);
  call.story.routine = name === "the routine" ? `The dispatch routine of ${device.name}` : name;
  irp.calls = [...irp.calls, call];
  const entry = kernel.remember(entryState(kernel.current));
  const result = yield* callDriverRoutine(kernel, driver, routine, device, irp);
  checkReturn(kernel, entry, {
    routine,
    destination: "the I/O manager",
    irqlStop: (_name, before, after) =>
      ioVerifierStop(
        0x5,
        "a dispatch routine changed the IRQL",
        [device.name, "the device"],
        [before, "the IRQL before"],
        [after, "the IRQL after"],
      ),
    apcStop: apcIndexMismatch(0),
  });
  const status = toStatus(kernel, routine, result);
  call.returned(kernel, status);
  return status;
}
