import type { Site } from "../code";
import type { HeldLock } from "../lock";
import type { CallFrame } from "../place";
import type { Strand } from "./strand";

export const enum AccessKind {
  Read,
  /** Changes a part, and commutes with other such changes: one element, against the whole array. */
  Update,
  Write,
  AtomicRead,
  AtomicWrite,
}

export interface Access {
  readonly kind: AccessKind;
  readonly strandId: number;
  readonly epoch: number;
  readonly who: string;
  readonly frame: CallFrame | undefined;
  readonly site: Site | undefined;
  readonly held: readonly HeldLock[];
  readonly irql: number;
}

/** For each kind, the kinds that it races with, as bits. */
const RACES_WITH = [0b10110, 0b01101, 0b11111, 0b00110, 0b00111];

/** Up to this many accesses are kept in a list; a map by strand takes over beyond it. */
const LIST_LIMIT = 8;

/** The accesses to one location that a later access could still race with. */
export class Cell {
  private write: Access | undefined = undefined;
  private others: Access[] | Map<number, Access> | undefined = undefined;
  private otherKinds = 0;

  /** Records an access, of the given kind here, and returns an earlier one that it races with. */
  record(access: Access, kind: AccessKind, strand: Strand): Access | undefined {
    const rival = this.findRival(kind, strand);
    if (kind === AccessKind.Write) {
      this.write = access;
      this.others = undefined;
      this.otherKinds = 0;
    } else {
      this.remember(kind === access.kind ? access : { ...access, kind });
    }
    return rival;
  }

  private findRival(kind: AccessKind, strand: Strand): Access | undefined {
    if (this.write && !strand.follows(this.write.strandId, this.write.epoch)) return this.write;
    if (!this.others || (this.otherKinds & RACES_WITH[kind]) === 0) return undefined;
    for (const other of this.others.values()) {
      if (RACES_WITH[kind] & (1 << other.kind) && !strand.follows(other.strandId, other.epoch)) return other;
    }
    return undefined;
  }

  private remember(access: Access): void {
    this.otherKinds |= 1 << access.kind;
    const others = this.others;
    if (!others) {
      this.others = [access];
    } else if (!Array.isArray(others)) {
      others.set(slotOf(access), access);
    } else {
      let index = 0;
      while (index < others.length && slotOf(others[index]) !== slotOf(access)) index++;
      others[index] = access;
      if (others.length > LIST_LIMIT) this.others = new Map(others.map((other) => [slotOf(other), other]));
    }
  }
}

function slotOf(access: Access): number {
  return access.strandId * 8 + access.kind;
}
