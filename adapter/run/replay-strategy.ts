import type { Context } from "../kernel/context";
import type { Kernel } from "../kernel/kernel";
import type { Place } from "../kernel/place";
import { PriorityStrategy } from "../kernel/priority-strategy";
import type { Move, Strategy, TakenMove } from "../kernel/strategy";
import { checkOf, formatSchedule } from "./schedule";

/** A run's own moves beyond this many are left out of its schedule. They follow from the rest. */
const LONGEST_SPELLED_OUT = 300;

export interface Parting {
  readonly message: string;
  readonly place: Place;
}

/** Makes the moves of a schedule, checking that they still fit, and then goes on as a plain run. Needs `scheduler.taken`. */
export class ReplayStrategy implements Strategy {
  /** Set when the schedule and the code have parted. */
  parting: Parting | undefined = undefined;
  private kernel: Kernel | undefined = undefined;
  private begun = 0;
  private chosen = 0;
  private handedOver = false;

  constructor(
    private readonly moves: readonly TakenMove[],
    private readonly afterwards = new PriorityStrategy(),
  ) {}

  /** How many recorded moves it takes to tell that a run is too long to spell out. */
  get mostMovesNeeded(): number {
    return this.moves.length + LONGEST_SPELLED_OUT + 2;
  }

  next(kernel: Kernel): Move {
    this.kernel = kernel;
    if (this.handedOver) return this.afterwards.next(kernel);
    this.stopIf(kernel, this.mismatch(kernel));
    if (this.begun === this.moves.length) {
      this.handedOver = true;
      return this.afterwards.next(kernel);
    }
    const { who, operations, statements, accesses } = this.moves[this.begun++];
    this.chosen = 0;
    if (typeof who === "string") {
      if (who === "jump" && !kernel.clock.hasDeadline)
        this.stopIf(kernel, "it has the clock jump to a deadline, but none is pending");
      return who;
    }
    const context = kernel.scheduler.contexts[who] as Context | undefined;
    if (!context) this.part(kernel, `it runs thread number ${who}, which has not been started`);
    if (!kernel.scheduler.canRun(context)) {
      this.part(
        kernel,
        `it runs ${context.name}, which ${context.state === "ended" ? "has ended" : "cannot run"}`,
        context.place,
      );
    }
    return { context, operations, statements, accesses };
  }

  choose(count: number): number {
    if (this.handedOver || !this.kernel) return 0;
    const choice = this.moves[this.begun - 1].choices[this.chosen++] as number | undefined;
    if (choice === undefined || choice >= count)
      this.part(this.kernel, "the code has a choice here that the schedule does not make");
    return choice;
  }

  readied(context: Context): void {
    this.afterwards.readied(context);
  }

  preempts(context: Context): boolean {
    return this.handedOver && this.afterwards.preempts(context);
  }

  /** Call when the run has halted. A run that ends before its schedule does is not the run that was stored. */
  finish(kernel: Kernel): void {
    if (this.handedOver || this.parting || !kernel.outcome || kernel.outcome.kind === "error") return;
    const early =
      kernel.outcome.kind === "finding"
        ? `a finding (${kernel.outcome.finding.rule}) comes first`
        : "the scenario ends first";
    const problem = this.begun < this.moves.length ? early : this.mismatch(kernel);
    if (problem === undefined) return;
    this.parting = this.describe(problem, kernel.here());
    kernel.outcome = { kind: "error", ...this.parting };
  }

  /** The schedule of the run so far. */
  scheduleOf(kernel: Kernel): string {
    const taken = kernel.scheduler.taken ?? [];
    const abridged =
      this.handedOver && (kernel.scheduler.stepLimit.reached || taken.length > this.moves.length + LONGEST_SPELLED_OUT);
    return formatSchedule(abridged ? taken.slice(0, this.moves.length) : taken);
  }

  /** How the last move differed from the plan. */
  private mismatch(kernel: Kernel): string | undefined {
    const planned = this.moves[this.begun - 1] as TakenMove | undefined;
    const made = kernel.scheduler.taken?.[this.begun - 1];
    if (!planned || !made) return undefined;
    if (made.choices.length !== planned.choices.length) return "it makes a choice that the code no longer has";
    if (typeof planned.who === "string") return undefined;
    const { name } = kernel.current;
    if (made.operations !== planned.operations) {
      return `it has ${name} make ${planned.operations} kernel calls, but ${name} stops after ${made.operations}`;
    }
    if (checkOf(made.history) !== checkOf(planned.history))
      return `${name} is another thread, or makes other kernel calls, than it had`;
    const sameStop = made.statements === planned.statements && made.accesses === planned.accesses;
    return sameStop ? undefined : `it stops ${name} at a statement that is no longer there`;
  }

  private stopIf(kernel: Kernel, problem: string | undefined): void {
    if (problem !== undefined) this.part(kernel, problem);
  }

  private part(kernel: Kernel, problem: string, place: Place = kernel.here()): never {
    this.parting = this.describe(problem, place);
    kernel.reject(this.parting.message, place);
  }

  private describe(problem: string, place: Place): Parting {
    const message =
      `The schedule does not fit this code. They part here, at move ${this.begun} of ${this.moves.length}: ${problem}. ` +
      "If the code has changed, explore it again.";
    return { message, place };
  }
}
