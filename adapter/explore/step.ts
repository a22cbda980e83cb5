import { type FootprintRecorder, locationOf, Use } from "../kernel/footprint";

export interface Touch {
  readonly location: number;
  use: Use;
  /** The step waits for this location, so it may race with more than the last change to it. */
  guarded: boolean;
  /** The step could not have been taken while the object was closed. */
  needed: boolean;
  /** The object was closed just before this step. */
  readonly wasClosed: boolean;
  /** False for the user's plain memory, which orders nothing. */
  readonly isKernelState: boolean;
}

export function conflict(first: Use, second: Use): boolean {
  return first !== second || first === Use.Write;
}

function combine(first: Use, second: Use): Use {
  return first === second ? first : Use.Write;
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

  constructor(
    readonly agent: number,
    /** Time passed because nothing else could. No step moves across such a one. */
    readonly isBarrier = false,
  ) {}

  touch(location: number, use: Use, wasClosed: boolean, isKernelState = true): Touch {
    let touch = this.touches.get(location);
    if (touch) touch.use = combine(touch.use, use);
    else
      this.touches.set(location, (touch = { location, use, guarded: false, needed: false, wasClosed, isKernelState }));
    return touch;
  }

  access(identity: number, key: number, use: Use): void {
    const location = locationOf(identity, key);
    this.touch(location, use, false, false);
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
}
