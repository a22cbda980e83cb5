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
  open: OpenAccess | undefined;
}

export function conflict(first: Use, second: Use): boolean {
  return first !== second || first === Use.Write;
}

function combine(first: Use, second: Use): Use {
  return first === second ? first : Use.Write;
}

/** An access to the user's memory that a context has made since its last kernel call. */
export interface OpenAccess {
  readonly identity: number;
  readonly key: number;
  use: Use;
}

/** Up to this many touches are searched one by one, which beats a map. */
const FEW_TOUCHES = 12;

/**
 * What one step touched. An access to the user's memory counts for the step that made it and for that context's next
 * step. Two accesses race exactly when they can be open together, which is then a matter of the order of steps.
 */
export class Step implements FootprintRecorder {
  readonly touches: Touch[] = [];
  /** The identities of the contexts that it started or woke. */
  readonly enables: number[] = [];
  readonly open: OpenAccess[] = [];
  private byLocation: Map<number, Touch> | undefined = undefined;

  constructor(
    readonly agent: number,
    /** Time passed because nothing else could. No step moves across such a one. */
    readonly isBarrier = false,
  ) {}

  touchAt(location: number): Touch | undefined {
    if (this.byLocation) return this.byLocation.get(location);
    for (const touch of this.touches) if (touch.location === location) return touch;
    return undefined;
  }

  touch(location: number, use: Use, wasClosed: boolean, isKernelState = true): Touch {
    let touch = this.touchAt(location);
    if (touch) {
      touch.use = combine(touch.use, use);
      return touch;
    }
    touch = { location, use, guarded: false, needed: false, wasClosed, isKernelState, open: undefined };
    if (this.touches.push(touch) > FEW_TOUCHES)
      this.byLocation ??= new Map(this.touches.map((other) => [other.location, other]));
    this.byLocation?.set(location, touch);
    return touch;
  }

  access(identity: number, key: number, use: Use): void {
    const touch = this.touch(locationOf(identity, key), use, false, false);
    if (touch.open) touch.open.use = combine(touch.open.use, use);
    else this.open.push((touch.open = { identity, key, use }));
  }

  enable(identity: number): void {
    this.enables.push(identity);
  }

  conflictsWith(other: Step): boolean {
    if (this.isBarrier || other.isBarrier) return true;
    if (this.touches.length > other.touches.length) return other.conflictsWith(this);
    for (const { location, use } of this.touches) {
      const theirs = other.touchAt(location);
      if (theirs && conflict(use, theirs.use)) return true;
    }
    return false;
  }
}
