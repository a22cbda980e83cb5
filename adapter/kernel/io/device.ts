import { Dpc } from "../dpc";
import { Use } from "../footprint";
import type { Kernel } from "../kernel";
import { type Detail, KernelObject } from "../kernel-object";
import { fillRegion, nameContents, reportDoubleFree } from "../memory/pool";
import type { Place } from "../place";
import { AccessKind } from "../races/cell";
import { Channel } from "../races/strand";
import { Region } from "../region";
import type { Driver } from "./driver";
import { ioVerifierStop, type Irp } from "./irp";

export const DO_EXCLUSIVE = 0x8;
export const DO_DEVICE_INITIALIZING = 0x80;

export interface DevicePlan {
  readonly extension: object | null;
  readonly path: string | null;
  readonly type: number;
  readonly characteristics: number;
  readonly exclusive: boolean;
}

/** The names that devices have taken. */
class DeviceNames {
  readonly taken = new Set<string>();
}

export class Device extends KernelObject {
  readonly DeviceExtension: object | null;
  readonly DeviceType: number;
  readonly Dpc = new Dpc();
  Characteristics: number;
  Flags: number;
  StackSize = 1;
  AttachedDevice: Device | null = null;
  NextDevice: Device | null = null;
  /** The device that it lies on, and the line that put it there. */
  attachment: { readonly lower: Device; readonly place: Place } | undefined = undefined;
  CurrentIrp: Irp | null = null;
  readonly path: string | undefined;
  /** The device object and its extension are one allocation. */
  readonly memory = new Region("nonpaged pool");
  /** Requests, work items, references and an attached device put off the freeing of a deleted device. */
  holds = 0;
  deletedAt: Place | undefined = undefined;
  readonly #released = new Channel();

  constructor(
    kernel: Kernel,
    readonly DriverObject: Driver,
    plan: DevicePlan,
  ) {
    super();
    this.initialized = true;
    this.DeviceExtension = plan.extension;
    this.DeviceType = plan.type;
    this.Characteristics = plan.characteristics;
    this.Flags = DO_DEVICE_INITIALIZING | (plan.exclusive ? DO_EXCLUSIVE : 0);
    this.path = plan.path?.toLowerCase();
    this.suggestName(plan.path ?? "the device");
    if (plan.extension) fillRegion(kernel, "IoCreateDevice", this.memory, plan.extension);
    nameContents(kernel, this.memory, "extension");
    this.shadow.region = this.Dpc.shadow.region = this.memory;
    this.memory.kernelObjects.push(this.Dpc);
    kernel.synchronize(DriverObject, Use.Write);
    this.NextDevice = DriverObject.DeviceObject;
    DriverObject.DeviceObject = this;
  }

  get typeName(): string {
    return "DEVICE_OBJECT";
  }

  override isVolatile(field: PropertyKey): boolean {
    return field === "AttachedDevice" || field === "NextDevice";
  }

  override suggestName(name: string): void {
    super.suggestName(name);
    this.memory.suggestName(`${name} with its extension`);
    this.Dpc.suggestName(`${name}.Dpc`);
  }

  /** The highest device of its stack. */
  top(kernel: Kernel): Device {
    kernel.synchronize(this, Use.Read);
    return this.AttachedDevice?.top(kernel) ?? this;
  }

  readStackSize(kernel: Kernel): number {
    kernel.races.accessHere(this, "StackSize", AccessKind.Read);
    return this.StackSize;
  }

  /** Returns the device that it now lies on, or null if that one is being deleted. */
  attachTo(kernel: Kernel, target: Device): Device | null {
    const lower = target.top(kernel);
    if (lower.deletedAt) return null;
    if (lower === this.top(kernel)) kernel.reject(`${this.name} is already in the stack of ${target.name}.`);
    kernel.races.accessHere(this, "StackSize", AccessKind.Write);
    this.StackSize = lower.readStackSize(kernel) + 1;
    kernel.synchronize(lower, Use.Write);
    lower.AttachedDevice = this;
    kernel.touch(this, Use.Write);
    this.attachment = { lower, place: kernel.here() };
    lower.hold(kernel);
    return lower;
  }

  /** Takes off the device that lies on this one. */
  detach(kernel: Kernel): void {
    kernel.synchronize(this, Use.Write);
    if (!this.AttachedDevice) {
      return kernel.warn(
        `Nothing is attached to ${this.name}. IoDetachDevice takes the lower device, not the caller's.`,
      );
    }
    kernel.touch(this.AttachedDevice, Use.Write);
    this.AttachedDevice.attachment = undefined;
    this.AttachedDevice = null;
    this.release(kernel);
  }

  hold(kernel: Kernel): void {
    this.touchHolds(kernel);
    this.holds++;
  }

  release(kernel: Kernel): void {
    this.touchHolds(kernel);
    kernel.current.activity.strand.release(this.#released);
    if (--this.holds > 0 || !this.deletedAt) return;
    kernel.current.activity.strand.acquire(this.#released);
    kernel.touch(this.memory, Use.Write);
    this.memory.end(kernel);
  }

  /** Until the device is deleted, nobody looks at the count, so requests commute. */
  private touchHolds(kernel: Kernel): void {
    kernel.touch(this, this.deletedAt ? Use.Write : Use.Read);
  }

  delete(kernel: Kernel): void {
    kernel.touch(this, Use.Write);
    this.hold(kernel);
    if (this.deletedAt) reportDoubleFree(kernel, this, this.deletedAt);
    this.checkDetached(kernel);
    this.deletedAt = kernel.here();
    if (this.path !== undefined) deviceNames(kernel).delete(this.path);
    const driver = this.DriverObject;
    kernel.synchronize(driver, Use.Write);
    if (driver.DeviceObject === this) driver.DeviceObject = this.NextDevice;
    for (let other = driver.DeviceObject; other; other = other.NextDevice) {
      if (other.NextDevice !== this) continue;
      kernel.synchronize(other, Use.Write);
      other.NextDevice = this.NextDevice;
    }
    this.release(kernel);
  }

  private checkDetached(kernel: Kernel): void {
    if (!this.attachment) return;
    const { lower, place } = this.attachment;
    const here = kernel.here();
    kernel.fail({
      rule: "freed-while-active",
      bugCheck: ioVerifierStop(0x201, "a device is deleted while it is attached", [String(here), "the code"]),
      cause: `${here.who} deletes ${this.name}, which is still attached to ${lower.name}, since ${place}. Requests for that stack would go on reaching it.`,
      fix: "Call IoDetachDevice first, with the device that IoAttachDeviceToDeviceStack returned.",
      related: [{ note: `${this.name} was attached`, place }],
    });
  }

  override details(): Detail[] {
    return [
      ["DeviceExtension", this.DeviceExtension],
      ["DriverObject", this.DriverObject],
      ["AttachedDevice", this.AttachedDevice],
      ["StackSize", this.StackSize],
      ["Flags", this.Flags],
    ];
  }

  protected describeState(): string {
    if (this.deletedAt) return `deleted at ${this.deletedAt}, but still referenced`;
    return `of ${this.DriverObject.name}${this.AttachedDevice ? `, under ${this.AttachedDevice.name}` : ""}`;
  }
}

/** Undefined if the name is taken. */
export function createDevice(kernel: Kernel, driver: Driver, plan: DevicePlan): Device | undefined {
  if (plan.path !== null) {
    const names = deviceNames(kernel);
    if (names.has(plan.path.toLowerCase())) return undefined;
    names.add(plan.path.toLowerCase());
  }
  return new Device(kernel, driver, plan);
}

function deviceNames(kernel: Kernel): Set<string> {
  const names = kernel.service(DeviceNames);
  kernel.touchService(names, Use.Write);
  return names.taken;
}
