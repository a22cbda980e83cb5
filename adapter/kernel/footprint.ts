/** How a step uses a location. Two steps commute if on every shared location both read or both update. */
export const enum Use {
  Read,
  /** A change that commutes with others of its kind, such as joining a set of waiters. */
  Update,
  Write,
}

/** The location of a part of an object. Key 0 is the object as the kernel touches it. */
export function locationOf(identity: number, key: number): number {
  return (identity + Math.imul(key, 0x9e3779b1)) | 0;
}

/** The search's view of a step. Whatever a step reads or changes that another context could must be reported here. */
export interface FootprintRecorder {
  /** Kernel state. `wasClosed`: just before this step, a wait for the object would have blocked. */
  touch(location: number, use: Use, wasClosed: boolean): void;
  /** The user's memory, which another context may race for until this one makes its next kernel call. */
  access(identity: number, key: number, use: Use): void;
  /** The step started or woke the context with this identity. */
  enable(identity: number): void;
}

/** What a run has done that the search's cheaper assumptions do not cover. The search then starts over without them. */
export class Sensitivities {
  /** It matters whether a thread is already waiting or only about to: after a pulse, for one. */
  waiters = false;
  /** The time was read, so states differ by it. */
  time = false;
  /** A priority was read, so states differ by their boosts. */
  priority = false;
}
