import { IrpMemory } from "../kernel/io/irp-memory";
import type { KernelObject } from "../kernel/kernel-object";
import { Region } from "../kernel/region";

const KEPT_AT_EACH_END = 10_000;

/** As against a stack, or the memory of an IRP. */
export function isPoolBlock(object: KernelObject): object is Region & { readonly tag: string } {
  return object instanceof Region && "tag" in object;
}

/** The kernel objects of a run. Of very many it keeps the oldest, which are the globals, and the newest. */
export class ObjectList {
  readonly all: KernelObject[] = [];
  dropped = 0;

  /** Those whose memory is still there. */
  get living(): KernelObject[] {
    return this.all.filter((object) => !(object instanceof Region ? object : object.shadow.region)?.endedAt);
  }

  /** An IRP stands for its own memory. */
  add(object: KernelObject): void {
    if (object instanceof IrpMemory) return;
    if (this.all.push(object) === 3 * KEPT_AT_EACH_END)
      this.dropped += this.all.splice(KEPT_AT_EACH_END, KEPT_AT_EACH_END).length;
  }
}
