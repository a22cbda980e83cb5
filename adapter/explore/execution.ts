import type { Context, Guard } from "../kernel/context";
import { Sensitivities } from "../kernel/footprint";
import type { Kernel } from "../kernel/kernel";
import type { Move, Strategy } from "../kernel/strategy";
import { bootScenario } from "../run/boot";
import type { Scenario } from "../run/scenario-file";

/** A context that runs this many statements with no kernel call is stopped anyway, so that the others get a chance. */
const LONGEST_STEP = 10_000;

/** The clock jumps to the next deadline though something could still run. It uses up one of `clockJumps`. */
export const JUMP = "jump";
/** Nothing can go on: calls that can only block are made, and then the clock jumps. */
export const SETTLE = "settle";
/** All that can run only spins, so time passes for free. */
export const WAIT_OUT = "wait out";

/** Who takes a step: a context, by its id, or the clock. */
export type Actor = number | typeof JUMP | typeof SETTLE | typeof WAIT_OUT;

/** A step and the choices inside it. Choices beyond those given take their first option. */
export interface Decision {
  readonly actor: Actor;
  readonly choices: readonly number[];
}

export const NO_CHOICES: readonly number[] = [];

/** What shapes the steps of an execution. Decisions mean the same only under the same assumptions. */
export interface Assumptions {
  readonly postponesWaits: boolean;
  /** With `data-race` ignored: the sites whose accesses are switch points. */
  readonly switchSites: ReadonlySet<number>;
}

/** What the runs so far have shown about a scenario. When it grows, a search that relied on less starts over. */
export class Knowledge {
  readonly sensitivities = new Sensitivities();
  /** With `data-race` ignored: the sites that have raced. */
  readonly racySites = new Set<number>();
  assumptions: Assumptions = { postponesWaits: true, switchSites: new Set() };
  private settled = this.fingerprint();

  /** Takes in what the last run has shown. Returns whether that was anything. */
  absorb(): boolean {
    const fingerprint = this.fingerprint();
    if (fingerprint === this.settled) return false;
    this.settled = fingerprint;
    this.assumptions = { postponesWaits: !this.sensitivities.waiters, switchSites: new Set(this.racySites) };
    return true;
  }

  private fingerprint(): number {
    const { waiters, time, priority } = this.sensitivities;
    return this.racySites.size * 8 + Number(waiters) * 4 + Number(time) * 2 + Number(priority);
  }
}

/** Who could take the next step. */
export interface Survey {
  readonly enabled: readonly Context[];
  /** Those about to make a call that could only block. Until nothing else can run, they count as waiting already. */
  readonly postponed: readonly Context[];
  readonly canJump: boolean;
}

const NOBODY: Survey = { enabled: [], postponed: [], canJump: false };

/** One run of a scenario, driven a step at a time. A step is one kernel call and the plain code that follows it. */
export class Execution implements Strategy {
  readonly kernel: Kernel;
  jumpsLeft: number;
  /** How many options each choice in the last step had. */
  optionCounts: readonly number[] = NO_CHOICES;
  private choices: readonly number[] = NO_CHOICES;

  constructor(
    scenario: Scenario,
    knowledge: Knowledge,
    readonly assumptions: Assumptions = knowledge.assumptions,
  ) {
    this.kernel = bootScenario(scenario, "explore", this, { sensitivities: knowledge.sensitivities });
    this.kernel.races.racySites = knowledge.racySites;
    this.kernel.scheduler.switchSites = assumptions.switchSites;
    this.jumpsLeft = scenario.options.clockJumps;
  }

  next(): Move {
    throw new Error("An execution is told its moves.");
  }

  choose(count: number): number {
    const index = this.optionCounts.length;
    this.optionCounts = [...this.optionCounts, count];
    return (this.choices[index] ?? 0) % count;
  }

  /** Every other method that runs the kernel is to be called inside `action`. */
  drive(action: () => void): void {
    this.kernel.scheduler.guarded(action);
  }

  /** Throws the kernel's halt, which ends `drive`, if the run ends with this step. */
  take(actor: Actor, choices: readonly number[]): void {
    const { scheduler } = this.kernel;
    this.choices = choices;
    this.optionCounts = NO_CHOICES;
    if (typeof actor === "number") {
      this.run(scheduler.contexts[actor]);
    } else if (actor === JUMP) {
      this.jumpsLeft--;
      scheduler.take("jump");
    } else {
      this.letTimePass(actor);
    }
    scheduler.conclude();
  }

  /** Takes several steps of a context as one turn. None may have a choice, and each but the last must end at a call. */
  takeTogether(id: number, steps: number): void {
    const { scheduler } = this.kernel;
    const context = scheduler.contexts[id];
    scheduler.take({ context, operations: context.activity.pending ? steps : steps - 1, quantum: Infinity });
    // They count towards the step limit as they did one by one.
    scheduler.moves += steps - 1;
  }

  survey(): Survey {
    const { scheduler, clock, processors, host } = this.kernel;
    if (host.halted) return NOBODY;
    const enabled: Context[] = [];
    const postponed: Context[] = [];
    for (const context of scheduler.live) {
      if (scheduler.canRun(context)) (this.guardOf(context)?.blocks ? postponed : enabled).push(context);
    }
    return { enabled, postponed, canJump: this.jumpsLeft > 0 && clock.hasDeadline && processors.hasFree };
  }

  guardOf(context: Context): Guard | undefined {
    const { pending } = context.activity;
    if (!pending?.guard || !this.assumptions.postponesWaits || context.thread?.hasDeliverableApc) return undefined;
    return context.waitPromise ? undefined : pending.guard(this.kernel, context, pending.args);
  }

  private run(context: Context): void {
    this.kernel.scheduler.take({ context, operations: context.activity.pending ? 1 : 0, quantum: LONGEST_STEP });
  }

  private letTimePass(actor: typeof SETTLE | typeof WAIT_OUT): void {
    const { scheduler, clock } = this.kernel;
    for (const context of this.survey().postponed) if (this.guardOf(context)?.blocks) this.run(context);
    if (actor === SETTLE && scheduler.anyCanRun) return;
    scheduler.conclude();
    // Identities that nobody has any more are used again, so that a periodic timer leads back to known states.
    if (![...scheduler.live].some((context) => context.activity.stemsFromClock)) clock.expiries = 0;
    scheduler.take("jump");
  }
}

/** The actors of a survey. With no context to run, settling comes first. */
export function actorsOf({ enabled, canJump }: Survey): Actor[] {
  const actors: Actor[] = enabled.length > 0 ? enabled.map((context) => context.id) : [SETTLE];
  if (canJump) actors.push(JUMP);
  return actors;
}

/** The next set of choices for a step, counting like an odometer, or undefined after the last. */
export function nextChoices(choices: readonly number[], optionCounts: readonly number[]): number[] | undefined {
  for (let index = optionCounts.length - 1; index >= 0; index--) {
    const choice = choices[index] ?? 0;
    if (choice + 1 < optionCounts[index])
      return [...Array.from({ length: index }, (_, at) => choices[at] ?? 0), choice + 1];
  }
  return undefined;
}
