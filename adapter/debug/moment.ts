import type { Moment } from "./requests";

/** A moment is the count of statements begun, and below that an ordinal among the pause points at that count. */
const POINTS_PER_STATEMENT = 2 ** 20;

export function momentAfter(previous: Moment, statements: number): Moment {
  return Math.max(previous + 1, statements * POINTS_PER_STATEMENT);
}

export function statementOf(moment: Moment): number {
  return Math.floor(moment / POINTS_PER_STATEMENT);
}
