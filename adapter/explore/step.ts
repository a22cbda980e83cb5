import { type FootprintRecorder, locationOf, Use } from "../kernel/footprint";

/** Summaries keep locations as bits. Beyond this many, locations share bits, which only makes them more cautious. */
const LOCATION_BITS = 256;

const USED = [0b001, 0b010, 0b100];
const CONFLICTS = [0b110, 0b101, 0b111];
/** The fourth bit of a location: a step that could not have been taken while the object was closed. */
const NEEDED = 0b1000;

/** In a summary: any use of any location. */
export const EVERYTHING = BigInt.asUintN(LOCATION_BITS * 4, -1n);

export interface Touch {
  readonly location: number;
  use: Use;
  /** The step waits for this location, so it may race with more than the last change to it. */
  guarded: boolean;
  /** The step could not have been taken while the object was closed. */
  needed: boolean;
  /** The object was closed just before this step. */
  readonly wasClosed: boolean;
}

export function conflict(first: Use, second: Use): boolean {
  return first !== second || first === Use.Write;
}

function combine(first: Use, second: Use): Use {
  return first === second ? first : Use.Write;
}

/** Gives locations their bits, for one search. */
export class LocationBits {
  private readonly shifts = new Map<number, bigint>();

  at(location: number, bits: number): bigint {
    let shift = this.shifts.get(location);
    if (shift === undefined) this.shifts.set(location, (shift = BigInt((this.shifts.size % LOCATION_BITS) * 4)));
    return BigInt(bits) << shift;
  }
}

export interface OpenAccess {
  readonly identity: number;
  readonly key: number;
  use: Use;
}

/** The accesses to the user's memory that a context has made since its last kernel call, by location. */
export type OpenAccesses = Map<number, OpenAccess>;

/**
 * What one step touched. An access to the user's memory counts for the step that made it and for that context's next
 * step. Two accesses race exactly when they can be open together, which is then a matter of the order of steps.
 */
export class Step implements FootprintRecorder {
  readonly touches = new Map<number, Touch>();
  /** The identities of the contexts that it started or woke. */
  readonly enables: number[] = [];
  open: OpenAccesses | undefined = undefined;
  private usedBits: bigint | undefined = undefined;
  private conflictBits: bigint | undefined = undefined;

  constructor(
    readonly agent: number,
    /** Time passed because nothing else could. No step moves across such a one. */
    readonly isBarrier = false,
  ) {}

  touch(location: number, use: Use, wasClosed: boolean): Touch {
    let touch = this.touches.get(location);
    if (touch) touch.use = combine(touch.use, use);
    else this.touches.set(location, (touch = { location, use, guarded: false, needed: false, wasClosed }));
    return touch;
  }

  access(identity: number, key: number, use: Use): void {
    const location = locationOf(identity, key);
    this.touch(location, use, false);
    const known = (this.open ??= new Map<number, OpenAccess>()).get(location);
    if (known) known.use = combine(known.use, use);
    else this.open.set(location, { identity, key, use });
  }

  enable(identity: number): void {
    this.enables.push(identity);
  }

  conflictsWith(other: Step): boolean {
    if (this.isBarrier || other.isBarrier) return true;
    if (this.touches.size > other.touches.size) return other.conflictsWith(this);
    for (const { location, use } of this.touches.values()) {
      const theirs = other.touches.get(location);
      if (theirs && conflict(use, theirs.use)) return true;
    }
    return false;
  }

  /** This step, for a summary. */
  used(bits: LocationBits): bigint {
    return (this.usedBits ??= this.fold(bits, ({ needed, use }) => (needed ? NEEDED : USED[use])));
  }

  /** The bits of a summary that stand for later steps which could have come before this one and conflict with it. */
  rivals(bits: LocationBits): bigint {
    return (this.conflictBits ??= this.fold(bits, ({ wasClosed, use }) => CONFLICTS[use] | (wasClosed ? 0 : NEEDED)));
  }

  private fold(bits: LocationBits, bitsOf: (touch: Touch) => number): bigint {
    let folded = 0n;
    for (const touch of this.touches.values()) folded |= bits.at(touch.location, bitsOf(touch));
    return folded;
  }
}
