import type { BugCheck } from "./bug-checks";
import type { Context } from "./context";
import type { Place } from "./place";
import type { Access } from "./races/cell";
import type { Rule } from "./rules";

export interface RelatedPlace {
  /** What happened there, such as "queueLock was acquired". */
  readonly note: string;
  readonly place: Place;
  /** For the earlier access of a race. */
  readonly access?: Access;
}

/** What the code that detects a broken rule knows about it. */
export interface Violation {
  readonly rule: Rule;
  /** Absent where Windows does not stop. */
  readonly bugCheck?: BugCheck;
  /** What happened, to which objects and threads, and the earlier line that set it up. */
  readonly cause: string;
  /** The usual fix. */
  readonly fix: string;
  /** The first is the line that set it up. */
  readonly related?: readonly RelatedPlace[];
  /** These default to the running context and its current line. */
  readonly context?: Context;
  readonly place?: Place;
}

export interface Finding extends Violation {
  readonly related: readonly RelatedPlace[];
  readonly context: Context;
  readonly place: Place;
}

export type Outcome =
  | { readonly kind: "ended" }
  | { readonly kind: "finding"; readonly finding: Finding }
  /** The scenario is at fault, or ran into a limit. It says nothing about the driver. */
  | { readonly kind: "error"; readonly message: string; readonly place: Place };

export interface Warning {
  readonly message: string;
  readonly place: Place;
}

/** Thrown to get out of the running code once the kernel has halted. Not an Error, whose stack trace is costly. */
export const HALT = Object.freeze({ halt: true });
