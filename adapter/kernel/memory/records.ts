import { SCOPE_MARK } from "../code";
import type { Kernel } from "../kernel";
import { KernelObject, runningKernel } from "../kernel-object";
import { ownedValues } from "../naming";
import { AccessKind } from "../races/cell";
import { Ref } from "../ref";
import { shadowOf } from "../shadow";

/** A field from which drivers find the structure around it, with CONTAINING_RECORD. */
export abstract class Embedded extends KernelObject {
  container: object | undefined = undefined;

  constructor(name?: string) {
    super(name);
    runningKernel().host.records ??= new RecordFinder();
  }
}

/**
 * JavaScript has only pointers, so an entry's container is the first structure that is seen to hold it: when a literal
 * is made, or when a field is written or read. Variables, arrays and refs only ever point to it.
 */
export class RecordFinder {
  /** A write is announced before it happens, so it is looked at later. */
  #written: [object, PropertyKey] | undefined;

  made(object: object): void {
    this.settle();
    if (isStructure(object)) for (const key of Object.keys(object)) claim(object, key);
  }

  accessed(object: object, key: PropertyKey, kind: AccessKind): void {
    this.settle();
    if (!isStructure(object)) return;
    if (kind === AccessKind.Read) claim(object, key);
    else this.#written = [object, key];
  }

  settle(): void {
    if (this.#written) claim(...this.#written);
    this.#written = undefined;
  }
}

function isStructure(object: object): boolean {
  if (typeof object === "function" || Array.isArray(object) || ArrayBuffer.isView(object)) return false;
  return !(object instanceof KernelObject || object instanceof Ref || Object.hasOwn(object, SCOPE_MARK));
}

function claim(object: object, key: PropertyKey): void {
  const value: unknown = Object.getOwnPropertyDescriptor(object, key)?.value;
  if (value instanceof Embedded) value.container ??= object;
}

/** Any other field is found only inside a block of pool or an extension. */
export function containerOf(kernel: Kernel, field: object): object | undefined {
  kernel.host.records?.settle();
  if (field instanceof Embedded && field.container) return field.container;
  const { region } = shadowOf(field, kernel);
  const members = new Set(region?.root ? [region.root] : []);
  for (const member of members) {
    for (const [, child] of member instanceof KernelObject ? [] : ownedValues(member)) {
      if (child === field) return member;
      if (shadowOf(child, kernel).region === region) members.add(child);
    }
  }
  return undefined;
}
