import type { Resumable } from "../code";
import { Event } from "../event";
import { Use } from "../footprint";
import type { Kernel } from "../kernel";
import { type Detail, KernelObject } from "../kernel-object";
import type { RelatedPlace } from "../outcome";
import { Status, statusName } from "../status";
import type { Thread } from "../thread";
import { plainWait, waitFor } from "../wait";
import { buildIrp, type IrpContents } from "./building";
import { cancelIrp } from "./cancel";
import type { Device } from "./device";
import { callDriver } from "./dispatch";
import { majorName } from "./function-codes";
import type { Irp, Requester, StatusBlock } from "./irp";

/** What the requester waits for. A hang is then told in terms of the IRP. */
class Completion extends Event {
  irp: Irp | undefined = undefined;

  override history(): RelatedPlace[] {
    const place = this.irp?.memory.endedAt ?? this.irp?.calls.at(-1)?.story.returnedAt;
    const note = this.irp?.memory.endedAt
      ? "its APC cannot run in the requester, though it was completed"
      : "the driver left it pending";
    return place ? [{ note, place }] : [];
  }

  protected override describeState(): string {
    return this.signalState > 0 ? "complete" : (this.irp?.summary ?? "not sent");
  }
}

/** I/O from outside the driver. It stands for an open handle too, and so keeps the devices from being freed. */
export class Request extends KernelObject implements Requester {
  readonly alwaysByApc = false;
  readonly done = new Completion();
  result: StatusBlock | undefined = undefined;
  devices: readonly Device[] = [];

  constructor(
    kernel: Kernel,
    readonly thread: Thread,
  ) {
    super();
    this.initialized = true;
    this.done.initialize(kernel, false, false);
  }

  get typeName(): string {
    return "IO_REQUEST";
  }

  /** Runs the dispatch routine of the topmost device of the stack. */
  *start(kernel: Kernel, target: Device, contents: IrpContents): Resumable {
    const name = `${majorName(contents.major)} from ${this.thread.name}`;
    this.done.suggestName(`the completion of ${name}`);
    const top = target.top(kernel);
    const driver = top.DriverObject;
    kernel.touchService(driver.DriverExtension, Use.Read);
    if (target.deletedAt || top.deletedAt || driver.state === "unloaded") {
      return this.deliver(kernel, { Status: Status.NO_SUCH_DEVICE, Information: 0 });
    }
    const irp = (this.done.irp = buildIrp(kernel, top, contents, this));
    irp.suggestName(name);
    irp.RequestorMode = this.thread.previousMode;
    this.devices = [target, top];
    for (const device of [...this.devices, kernel.remember(top)]) device.hold(kernel);
    driver.pin(kernel);
    yield* callDriver(kernel, top, irp);
    top.release(kernel);
    driver.unpin(kernel);
  }

  deliver(kernel: Kernel, result: StatusBlock): void {
    kernel.touch(this, Use.Write);
    this.result = result;
    for (const device of this.devices) device.release(kernel);
    this.devices = [];
    this.done.set(kernel, 0);
  }

  /** If the waiting thread is terminated, this cancels the request, and still waits for the driver to let go of it. */
  *awaitResult(kernel: Kernel): Resumable<StatusBlock> {
    const wait = plainWait(this.done);
    const mode = kernel.current.thread?.previousMode ?? wait.mode;
    if ((yield* waitFor(kernel, { ...wait, mode })) !== Status.SUCCESS) {
      yield* this.requestCancel(kernel);
      yield* waitFor(kernel, wait);
    }
    return kernel.host.made({ ...(this.result as StatusBlock) });
  }

  /** Safe at any time, as CancelIoEx is. Returns whether a cancel routine ran. */
  *requestCancel(kernel: Kernel): Resumable<boolean> {
    kernel.touch(this, Use.Read);
    const { irp } = this.done;
    if (!irp || this.result) return false;
    const driver = kernel.remember(this.devices[1].DriverObject);
    const top = kernel.remember(this.devices[1]);
    top.hold(kernel);
    driver.pin(kernel);
    const ran = yield* cancelIrp(kernel, irp);
    top.release(kernel);
    driver.unpin(kernel);
    return ran;
  }

  override details(): Detail[] {
    return [["Requester", this.thread], this.result ? ["IoStatus", this.result] : ["IRP", this.done.irp]];
  }

  protected describeState(): string {
    return this.result ? `completed with ${statusName(this.result.Status)}` : this.done.summary;
  }
}
