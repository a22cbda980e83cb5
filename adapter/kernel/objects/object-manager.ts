import { bugCheck, verifierStop } from "../bug-checks";
import { Use } from "../footprint";
import { Incidental } from "../incidental";
import { Device } from "../io/device";
import type { Kernel } from "../kernel";
import { type Detail, KernelObject } from "../kernel-object";
import { markFreed } from "../memory/pool";
import type { Place } from "../place";
import { Thread } from "../thread";

/** What keeps an object alive. */
interface Counts {
  handles: number;
  references: number;
  /** It was made for a handle, so that nothing else keeps it. */
  isTemporary: boolean;
}

/** The objects that have handles or references now. */
class ObjectCounts {
  readonly counts = new Map<KernelObject, Counts>();
}

class Dereferences extends Incidental {
  readonly last = new WeakMap<KernelObject, Place>();
}

export class Handle extends KernelObject {
  closedAt: Place | undefined = undefined;

  constructor(
    kernel: Kernel,
    readonly object: KernelObject,
    /** An application cannot use it. */
    readonly isKernelHandle: boolean,
  ) {
    super();
    this.initialized = true;
    this.suggestName(`the handle to ${object.name}`);
    const counts = countsOf(kernel, object);
    counts.handles++;
    counts.isTemporary = true;
  }

  get typeName(): string {
    return "HANDLE";
  }

  close(kernel: Kernel): void {
    kernel.touch(this, Use.Write);
    this.closedAt = kernel.here();
    countsOf(kernel, this.object).handles--;
    dropIfUnused(kernel, this.object);
  }

  override details(): Detail[] {
    return [["Object", this.object]];
  }

  protected describeState(): string {
    return this.closedAt ? `closed at ${this.closedAt}` : `open, to ${this.object.name}`;
  }
}

export function isOpen(kernel: Kernel, handle: Handle | null): handle is Handle {
  if (handle) kernel.touch(handle, Use.Read);
  return handle !== null && !handle.closedAt;
}

export function reportBadHandle(kernel: Kernel, handle: Handle | null, routine: string): never {
  const name = handle?.name ?? "NULL";
  const closedAt = handle?.closedAt;
  kernel.fail({
    rule: "bad-handle",
    bugCheck: kernel.current.inUserMode
      ? undefined
      : routine === "ObReferenceObjectByHandle"
        ? verifierStop(0x3c, "a bad handle is referenced", [name, "the handle"])
        : bugCheck("INVALID_KERNEL_HANDLE", [name, "the handle"], [1, "the handle is not valid"]),
    cause: closedAt
      ? `${kernel.here().who} passes ${name} to ${routine}, but ${closedAt.who} closed it at ${closedAt}. By now its value may name another object.`
      : `${kernel.here().who} passes ${routine} a handle that was never opened.`,
    fix: "Close a handle once, after its last use, and only if the call that opens it succeeded.",
    related: closedAt && [{ note: `${name} was closed`, place: closedAt }],
  });
}

export function reference(kernel: Kernel, object: KernelObject): void {
  countsOf(kernel, object).references++;
  if (object instanceof Device) object.hold(kernel);
}

export function dereference(kernel: Kernel, object: KernelObject): void {
  const counts = countsOf(kernel, object);
  const { last } = kernel.service(Dereferences);
  if (counts.references === 0) {
    const earlier = last.get(object);
    kernel.fail({
      rule: "over-dereference",
      bugCheck: bugCheck("REFERENCE_BY_POINTER", [object.typeName, "the object's type"], [object.name, "the object"]),
      cause: `${kernel.here().who} dereferences ${object.name}, but ${earlier ? `its last reference was given up at ${earlier}` : "no reference was taken on it"}.`,
      fix: "Call ObDereferenceObject once for each ObReferenceObject, and for each ObReferenceObjectByHandle that succeeded. A handle is closed with ZwClose.",
      related: [
        earlier
          ? { note: "the last reference was given up", place: earlier }
          : { note: `${object.name} was made`, place: object.createdAt },
      ],
    });
  }
  counts.references--;
  last.set(object, kernel.here());
  dropIfUnused(kernel, object);
  if (object instanceof Device) object.release(kernel);
}

function countsOf(kernel: Kernel, object: KernelObject): Counts {
  kernel.touch(object, Use.Write);
  const { counts } = kernel.service(ObjectCounts);
  const own = counts.get(object) ?? { handles: 0, references: 0, isTemporary: false };
  counts.set(object, own);
  return own;
}

function dropIfUnused(kernel: Kernel, object: KernelObject): void {
  const { handles, references, isTemporary } = countsOf(kernel, object);
  if (handles > 0 || references > 0) return;
  kernel.service(ObjectCounts).counts.delete(object);
  // A thread that runs keeps its own object.
  if (isTemporary && !(object instanceof Thread && object.context.state !== "ended")) markFreed(kernel, object);
}
