import { deliverKernelApcs } from "./apc";
import { type Resumable, type Site, withHost } from "./code";
import { Activity, type Blockage, Context, type Operation } from "./context";
import { reportUncaught } from "./exceptions";
import { Use } from "./footprint";
import { hashText, mixLow } from "./hashing";
import type { Kernel } from "./kernel";
import type { PausePoint } from "./monitor";
import { Observations } from "./observations";
import { HALT } from "./outcome";
import { StepLimit } from "./step-limit";
import type { ClockMove, Move, Strategy, TakenMove } from "./strategy";
import { concludeIdle } from "./stuck";
import { TurnProgress } from "./turn-progress";

export interface ContextPlan {
  readonly kind: Context["kind"];
  readonly name: string;
  /** Defaults to one derived from the running context's. */
  readonly identity?: number;
  /** Everything that `body` closes over, so that states differ by it. */
  readonly inputs: readonly unknown[];
  body(context: Context): Resumable;
}

const NO_CHOICES: readonly number[] = [];

/** Runs contexts in turns. It is told who goes next, and never decides that itself. */
export class Scheduler {
  /** Every context so far, by id. */
  readonly contexts: Context[] = [];
  readonly live = new Set<Context>();
  /** Set it to an array to have the moves recorded. */
  taken: TakenMove[] | undefined = undefined;
  /** Beyond this many, each move that is recorded replaces the last. */
  mostTaken = Infinity;
  /** With `data-race` ignored: the ids of the sites whose accesses are switch points too. */
  switchSites: ReadonlySet<number> | undefined = undefined;
  /** Counts the stretches between switch points. Zero while the modules load. */
  step = 0;
  moves = 0;
  liveThreads = 0;
  /** Those that have blocked since the last look for a deadlock. Any new cycle goes through one of them. */
  readonly newlyBlocked = new Set<Context>();
  /** The first call that was made where contexts could not switch, though another was alive. */
  skippedSwitch: { readonly site: Site | undefined; readonly inside: string } | undefined = undefined;
  readonly stepLimit: StepLimit;

  private readyCount = 0;
  private readonly countsAccesses: boolean;
  /** The statement count at which `host.fuel` reaches zero. */
  private fuelledTo = 0;
  private turn: TurnProgress | undefined = undefined;
  private pausedAt: PausePoint | undefined = undefined;
  private choices: number[] | undefined = undefined;

  constructor(
    private readonly kernel: Kernel,
    public strategy: Strategy,
  ) {
    this.countsAccesses = kernel.ignores("data-race");
    this.stepLimit = new StepLimit(kernel);
  }

  /** How many statements have begun, in all contexts. */
  get statements(): number {
    return this.fuelledTo - this.kernel.host.fuel;
  }

  get ownStatements(): number {
    return this.statementsOf(this.kernel.current);
  }

  get anyCanRun(): boolean {
    if (this.readyCount === 0 || !this.kernel.processors.pinned) return this.readyCount > 0;
    return [...this.live].some((context) => this.canRun(context));
  }

  statementsOf(context: Context): number {
    return context.activity.statements + (this.turn?.plan.context === context ? this.statements - this.turn.began : 0);
  }

  canRun(context: Context): boolean {
    return context.state === "ready" && this.kernel.processors.canRun(context);
  }

  /** Runs until the kernel halts or its monitor pauses. */
  run(): void {
    this.guarded(() => {
      this.pausedAt = undefined;
      while (!this.pausedAt) {
        if (this.turn) {
          this.resume(this.turn.plan.context);
        } else {
          this.conclude();
          this.begin(this.strategy.next(this.kernel));
        }
      }
    });
  }

  /** Runs kernel code from outside a turn. A halt ends it quietly: the outcome says why. */
  guarded(action: () => void): void {
    const { host } = this.kernel;
    if (host.halted) return;
    try {
      withHost(host, action);
    } catch (error) {
      if (error !== HALT) throw error;
      if (this.kernel.outcome) this.endTurn();
    }
  }

  /** Makes one move, inside `guarded`. */
  take(move: Move): void {
    this.begin(move);
    if (this.turn) this.resume(this.turn.plan.context);
  }

  /** Halts if the run is over: because everything has ended, nothing can go on, or the step limit is reached. */
  conclude(): void {
    if (!this.anyCanRun) concludeIdle(this.kernel);
    this.stepLimit.check();
  }

  /** While paused: has the strategy asked again, at once if contexts can switch here, and otherwise as soon as they can. */
  reconsider(): void {
    if (this.turn && this.pausedAt === "local-call") this.turn.preempted = true;
    else this.endTurn();
  }

  private endTurn(): void {
    const { turn } = this;
    if (!turn) return;
    if (this.pausedAt === "statement") turn.stoppedAt ??= "statement";
    turn.plan.context.activity.statements += this.statements - turn.began;
    this.turn = undefined;
    if (this.taken) this.record(this.taken, turn.asTaken(this.statements, this.choices ?? NO_CHOICES));
  }

  private record(taken: TakenMove[], move: TakenMove): void {
    taken[Math.min(taken.length, this.mostTaken - 1)] = move;
  }

  choose(count: number): number {
    const choice = this.strategy.choose(count);
    if (this.taken) (this.choices ??= []).push(choice);
    return choice;
  }

  /** The new context is ready once the caller has set it up and called `ready`. */
  create(plan: ContextPlan): Context {
    const { kernel } = this;
    const limit = kernel.options.limits.threads;
    if (this.live.size >= limit) {
      kernel.reject(`More than ${limit} threads are alive at once. Start fewer, or raise the limit threads.`);
    }
    const parent = this.contexts.length > 0 ? kernel.current : undefined;
    const identity = plan.identity ?? (parent ? mixLow(parent.identity, ~++parent.children) : 1);
    const activity = new Activity(this.contexts.length, plan.name, kernel.races.newStrand(), parent?.place);
    const context = new Context(plan.kind, identity, activity, kernel.sensitivities && new Observations());
    for (const input of plan.inputs) context.observations?.observe(input);
    activity.history = hashText(plan.kind === "thread" ? plan.name : plan.kind);
    activity.code = plan.body(context);
    context.state = "blocked";
    context.driver = parent?.driver;
    activity.stemsFromClock = plan.identity !== undefined || (parent?.activity.stemsFromClock ?? false);
    this.contexts.push(context);
    this.live.add(context);
    if (plan.kind === "thread") this.liveThreads++;
    kernel.monitor?.record({ kind: "start", context });
    return context;
  }

  ready(context: Context): void {
    const { footprint, monitor } = this.kernel;
    footprint?.touch(context.identity, Use.Update, false);
    footprint?.enable(context.identity);
    if (context.blocked) monitor?.record({ kind: "wake", context, by: this.turn?.plan.context });
    context.state = "ready";
    context.blocked = undefined;
    this.readyCount++;
    this.strategy.readied?.(context);
  }

  /** Suspends the running context until someone calls `ready` for it. */
  *block(blockage: Blockage): Resumable {
    const { current: context, host, monitor } = this.kernel;
    if (context.activity.unsuspendable) host.rejectWait();
    context.state = "blocked";
    context.blocked = blockage;
    this.readyCount--;
    this.newlyBlocked.add(context);
    context.observations?.add(4);
    monitor?.record({ kind: "block", context });
    if (monitor?.pausesAt("block")) this.pausedAt = "block";
    yield;
  }

  /** The running context has ended. Its code is never resumed. */
  end(): void {
    const context = this.kernel.current;
    context.state = "ended";
    context.observations?.rewind(0, 0, 0);
    context.children = 0;
    this.readyCount--;
    this.live.delete(context);
    if (context.kind === "thread") this.liveThreads--;
    this.kernel.monitor?.record({ kind: "end", context });
  }

  /** A place where another context may go first, and where a kernel APC may arrive. */
  *switchPoint(operation: Operation): Resumable {
    const { kernel } = this;
    const context = kernel.current;
    if (context.activity.unsuspendable) return this.skipSwitch(operation);
    for (;;) {
      context.activity.pending = operation;
      while (this.turnEndsAtOperation()) yield;
      if (kernel.monitor && this.pauses("call", operation)) {
        do yield;
        while (this.turnEndsAtOperation());
      }
      context.activity.pending = undefined;
      this.pass(context, operation);
      if (!context.thread?.hasDeliverableApc) return;
      yield* deliverKernelApcs(kernel, "unexpectedly");
    }
  }

  /** The common case of `switchPoint`, without the cost of a generator. False means that it must be called. */
  passesStraight(operation: Operation): boolean {
    const { current, monitor } = this.kernel;
    if (monitor || current.activity.unsuspendable || this.turnEndsAtOperation()) return false;
    if (current.thread?.hasDeliverableApc) return false;
    this.pass(current, operation);
    return true;
  }

  *offerPause(operation: Operation): Resumable {
    if (this.pauses("local-call", operation)) yield;
  }

  /** After a kernel call: lets the strategy take the processor away. */
  offerPreemption(): void {
    if (!this.turn || !this.strategy.preempts?.(this.kernel.current)) return;
    this.turn.preempted = true;
    this.fuelTo(this.statements + 1);
  }

  *atStatement(): Resumable {
    const { kernel } = this;
    const context = kernel.current;
    if (kernel.host.halted) throw HALT;
    this.stepLimit.atStatement();
    const canSuspend = !context.activity.unsuspendable;
    let resumed = false;
    if (canSuspend && this.turn && this.statements >= this.turn.lastStatement) {
      this.turn.stoppedAt = "statement";
      context.observations?.add(context.activity.frame?.site.id ?? 0);
      yield;
      resumed = true;
    }
    if (kernel.monitor && this.statements >= kernel.monitor.nextStatement && this.pauses("statement")) {
      const { moves } = this;
      yield;
      // A pause alone must not let an APC in.
      resumed ||= this.moves !== moves;
    }
    this.refuel();
    if (resumed && context.thread?.hasDeliverableApc) yield* deliverKernelApcs(kernel, "unexpectedly");
  }

  stopsAtAccess(site: Site): boolean {
    const { turn } = this;
    if (!this.countsAccesses || !turn) return false;
    const planned = turn.countAccess(this.statements);
    if (!planned && (this.kernel.loading || !this.switchSites?.has(site.id))) return false;
    const { unsuspendable } = turn.plan.context.activity;
    if (unsuspendable) this.skippedSwitch ??= { site, inside: unsuspendable };
    else turn.stoppedAt = "access";
    return !unsuspendable;
  }

  /** Works out anew how many statements may run before `atStatement` must look again. */
  refuel(): void {
    const watched = this.kernel.monitor?.nextStatement ?? Infinity;
    this.fuelTo(Math.min(this.turn?.lastStatement ?? Infinity, this.stepLimit.nextCheck(), watched));
  }

  private fuelTo(statement: number): void {
    const now = this.statements;
    this.fuelledTo = Math.max(statement - 1, now);
    this.kernel.host.fuel = this.fuelledTo - now;
  }

  private turnEndsAtOperation(): boolean {
    return this.turn?.endsAtOperation ?? true;
  }

  private pass(context: Context, operation: Operation): void {
    const { activity } = context;
    this.turn?.passOperation(this.statements);
    if (context.lateWrite && operation.name !== "IoCompleteRequest") this.kernel.fail(context.lateWrite);
    this.step++;
    context.observations?.add(5);
    activity.strand.epoch++;
    if (this.taken && this.taken.length < this.mostTaken)
      activity.history = mixLow(activity.history, hashText(operation.checkedAs ?? operation.name));
    if (this.turn?.plan.statements !== undefined) this.refuel();
  }

  private skipSwitch(operation: Operation): void {
    const { activity } = this.kernel.current;
    if (this.kernel.monitor) this.pauses("call", operation);
    activity.strand.epoch++;
    if (this.live.size === 1 && !this.kernel.clock.hasDeadline) return;
    if (operation.isPrivate?.(this.kernel, operation.args)) return;
    this.skippedSwitch ??= { site: activity.frame?.site, inside: activity.unsuspendable ?? "" };
  }

  private pauses(point: PausePoint, operation?: Operation): boolean {
    if (!this.kernel.monitor?.pausesAt(point, operation)) return false;
    if (this.kernel.current.activity.unsuspendable) this.kernel.halt(undefined);
    this.pausedAt = point;
    return true;
  }

  private begin(move: Move): void {
    this.moves++;
    this.choices = undefined;
    if (typeof move === "string") return this.moveClock(move);
    const { context } = move;
    if (!this.kernel.loading) this.step++;
    this.turn = new TurnProgress(move, this.statements);
    this.kernel.current = context;
    context.activity.started = true;
    context.activity.yielded = undefined;
    if (context.kind === "thread") this.stepLimit.threadRan();
    this.kernel.monitor?.record({ kind: "run", context });
  }

  private moveClock(move: ClockMove): void {
    try {
      this.kernel.clock.advance(move);
    } finally {
      const choices = this.choices ?? NO_CHOICES;
      if (this.taken)
        this.record(this.taken, { who: move, operations: 0, statements: undefined, accesses: 0, choices, history: 0 });
    }
  }

  private resume(context: Context): void {
    this.refuel();
    try {
      context.activity.code.next();
    } catch (error) {
      if (this.kernel.host.halted) throw HALT;
      reportUncaught(this.kernel, error);
    }
    if (!this.pausedAt || this.pausedAt === "block") this.endTurn();
  }
}
