import type { Context } from "../kernel/context";
import type { Kernel } from "../kernel/kernel";
import { PriorityStrategy } from "../kernel/priority-strategy";
import type { Move, Strategy, TakenMove } from "../kernel/strategy";
import { ReplayStrategy } from "../run/replay-strategy";
import { formatSchedule } from "../run/schedule";

/** Others may be spinning for a thread that is held back. That must not pass for the driver's livelock. */
const MOST_STEPS_HELD_BACK = 500_000;

interface Listener {
  /** Either may throw to suspend the run. `next` is then asked again. */
  betweenMoves(): void;
  stalled(reason: string): void;
}

/** The schedule of `ntsim run`, until the user holds threads back. */
export class Steering implements Strategy {
  only: Context | undefined = undefined;
  readonly frozen = new Set<Context>();
  /** Nothing can happen until a thread is thawed. */
  isStuck = false;
  private readonly plain = new PriorityStrategy((context) => this.allows(context));
  private readonly replay: ReplayStrategy;
  private active: Strategy;
  private patienceEnds = Infinity;
  private lastSteeredMove = 0;

  constructor(
    moves: readonly TakenMove[],
    private readonly listener: Listener,
  ) {
    this.active = this.replay = new ReplayStrategy(moves, this.plain);
  }

  /** Whether the schedule that the run was launched with did not fit. */
  get refused(): boolean {
    return this.replay.parting !== undefined;
  }

  allows(context: Context): boolean {
    return this.only ? context === this.only : !this.frozen.has(context);
  }

  /** The user has changed the run, so what is left of the launch's schedule no longer applies. */
  takeOver({ scheduler, options }: Kernel): void {
    const { steps } = scheduler.stepLimit;
    this.active = this.plain;
    this.patienceEnds = steps + Math.min(MOST_STEPS_HELD_BACK, (options.limits.steps - steps) / 2);
    this.lastSteeredMove = (scheduler.taken?.length ?? 0) + 1;
  }

  releaseAll(): void {
    this.only = undefined;
    this.frozen.clear();
  }

  next(kernel: Kernel): Move {
    this.listener.betweenMoves();
    for (let reason = this.obstacle(kernel); reason; reason = this.obstacle(kernel)) this.listener.stalled(reason);
    return this.active.next(kernel);
  }

  choose(count: number): number {
    return this.active.choose(count);
  }

  readied(context: Context): void {
    this.plain.readied(context);
  }

  preempts(context: Context): boolean {
    return this.active.preempts?.(context) ?? false;
  }

  finish(kernel: Kernel): void {
    if (this.active === this.replay) this.replay.finish(kernel);
  }

  scheduleOf(kernel: Kernel): string {
    if (this.active === this.replay) return this.replay.scheduleOf(kernel);
    const { taken = [], stepLimit } = kernel.scheduler;
    const moves = stepLimit.reached ? taken.slice(0, Math.min(this.lastSteeredMove, taken.length - 1)) : taken;
    // A turn that the user ended before it did anything is one that no replay can stop in.
    return formatSchedule(moves.filter((move) => move.operations > 0 || move.statements !== 0 || move.accesses > 0));
  }

  /** Why the run cannot go on as it is being steered. Lifts what has served its purpose. */
  private obstacle({ scheduler, clock }: Kernel): string | undefined {
    const { only, frozen } = this;
    this.isStuck = false;
    if (!only && frozen.size === 0) return undefined;
    this.lastSteeredMove = (scheduler.taken?.length ?? 0) + 1;
    if (only && !scheduler.canRun(only)) {
      this.only = undefined;
      return `${only.name} ${only.state === "ended" ? "has ended" : "cannot go on by itself"}, so the others may run again.`;
    }
    const runnable = [...scheduler.live].filter((context) => scheduler.canRun(context));
    const heldBack = runnable.filter((context) => !this.allows(context));
    if (heldBack.length === 0) return undefined;
    const names = heldBack.map((context) => context.name).join(", ");
    if (scheduler.stepLimit.steps >= this.patienceEnds) {
      this.releaseAll();
      return `The run may be going round in circles without ${names}, so nothing is held back any more.`;
    }
    this.isStuck = heldBack.length === runnable.length && !clock.canWakeAnything;
    return this.isStuck ? `Only what is frozen could run. Thaw ${names} to go on.` : undefined;
  }
}
