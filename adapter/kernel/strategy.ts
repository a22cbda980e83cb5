import type { Context } from "./context";
import type { Kernel } from "./kernel";

/**
 * How far a context is to run. It passes `operations` switch points and stops before the next, unless it blocks or ends
 * first. After the last of them it stops earlier at the given statement, or at that statement's given shared access.
 */
export interface Turn {
  readonly context: Context;
  readonly operations: number;
  readonly statements?: number;
  readonly accesses?: number;
  /** It also stops after this many statements in all. */
  readonly quantum?: number;
}

/** `jump`: the clock goes to the next deadline. `tick`: it goes on by one tick. */
export type ClockMove = "jump" | "tick";

export type Move = Turn | ClockMove;

/** A move as it turned out: enough to make it again. */
export interface TakenMove {
  /** The id of a context, or what the clock did. */
  readonly who: number | ClockMove;
  readonly operations: number;
  /** Undefined if it stopped at a switch point, blocked or ended. */
  readonly statements: number | undefined;
  readonly accesses: number;
  readonly choices: readonly number[];
  /** The context's `activity.history` afterwards. */
  readonly history: number;
}

/** Decides who goes next: the one thing that differs between running, replaying, steering and exploring. */
export interface Strategy {
  /** Asked only while some context can run or some deadline is pending. */
  next(kernel: Kernel): Move;
  choose(count: number): number;
  /** A context has started or woken, or its priority has changed while it was ready. */
  readied?(context: Context): void;
  /** Asked after each kernel call: whether the running context should stop at its next statement or call. */
  preempts?(context: Context): boolean;
}
