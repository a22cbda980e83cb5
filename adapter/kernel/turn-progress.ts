import type { TakenMove, Turn } from "./strategy";

/** How far the turn in progress has come. Statement counts are the scheduler's, over all contexts. */
export class TurnProgress {
  stoppedAt: "statement" | "access" | undefined = undefined;
  /** It is to stop at its next statement or switch point. */
  preempted = false;
  private operations = 0;
  /** The statement count at its last switch point, or at its beginning. */
  private lastOperationAt: number;
  private accesses = 0;
  private lastAccessAt = -1;

  constructor(
    readonly plan: Turn,
    readonly began: number,
  ) {
    this.lastOperationAt = began;
  }

  get endsAtOperation(): boolean {
    return this.preempted || this.operations >= this.plan.operations;
  }

  /** The statement before which it stops, as far as that is known now. */
  get lastStatement(): number {
    if (this.preempted) return 0;
    const { quantum = Infinity, statements, accesses, operations } = this.plan;
    if (statements === undefined || accesses || this.operations < operations) return this.began + quantum;
    return Math.min(this.began + quantum, this.lastOperationAt + statements);
  }

  passOperation(now: number): void {
    this.operations++;
    this.lastOperationAt = now;
    this.lastAccessAt = -1;
  }

  /** Returns whether the plan stops it before this access. */
  countAccess(now: number): boolean {
    const { accesses, operations, statements } = this.plan;
    this.accesses = this.lastAccessAt === now ? this.accesses + 1 : 1;
    this.lastAccessAt = now;
    return this.accesses === accesses && this.operations === operations && now - this.lastOperationAt === statements;
  }

  asTaken(now: number, choices: readonly number[]): TakenMove {
    const { id, activity } = this.plan.context;
    return {
      who: id,
      operations: this.operations,
      statements: this.stoppedAt === undefined ? undefined : now - this.lastOperationAt,
      accesses: this.stoppedAt === "access" ? this.accesses : 0,
      choices,
      history: activity.history,
    };
  }
}
