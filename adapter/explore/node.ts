import { type Actor, NO_CHOICES } from "./execution";
import type { KnownState } from "./state-table";
import type { Step } from "./step";
import { NO_FUTURE, type Summary } from "./summary";

/** An agent is an actor under a number that stays the same across schedules. These two are the clock's. */
export const JUMP_AGENT = 0;
export const SETTLE_AGENT = 1;
export const FIRST_CONTEXT_AGENT = 2;

const enum Plan {
  NotNeeded,
  Wanted,
  Done,
}

/** A state on the current schedule, with the steps that have been and are still to be tried from it. */
export class Node {
  /** The option that the current schedule takes, and the choices inside its step. */
  current = -1;
  choices: readonly number[] = NO_CHOICES;
  optionCounts: readonly number[] = NO_CHOICES;
  /** The steps that have been tried from here. Later options need not repeat them before something conflicts. */
  readonly tried: Step[] = [];
  /** How many steps in a row the context that led here has taken. */
  streak = 0;
  /** Whether the current step had no choice, and left its context before a call or ended it. */
  isPlainStep = false;
  /** Whether a state at or above it is kept for merging, and so needs to know what can follow. */
  isSummarized = false;
  state: KnownState | undefined = undefined;
  summary: Summary = NO_FUTURE;
  leadsBackTo = Infinity;
  hasWayOut = false;
  /** Whether a deadline is pending that time could run on to. */
  canWaitOut = false;
  private readonly plans: Plan[];
  private notNeeded = 0;

  constructor(
    readonly number: number,
    readonly actors: Actor[],
    readonly agents: number[],
    /** Steps that an equivalent schedule has taken from here already. */
    readonly asleep: readonly Step[],
  ) {
    this.plans = agents.map((agent) => (asleep.some((step) => step.agent === agent) ? Plan.Done : Plan.NotNeeded));
    for (const plan of this.plans) if (plan === Plan.NotNeeded) this.notNeeded++;
  }

  get actor(): Actor {
    return this.actors[this.current];
  }

  get agent(): number {
    return this.agents[this.current];
  }

  /** Whether every option is going to be tried anyway. */
  get isFullyPlanned(): boolean {
    return this.notNeeded === 0;
  }

  get isExhausted(): boolean {
    return !this.plans.includes(Plan.Wanted);
  }

  /** Whether the agent can take a step here that is not yet planned, tried or asleep. */
  lacks(agent: number): boolean {
    return this.plans[this.agents.indexOf(agent)] === Plan.NotNeeded;
  }

  want(agent: number): void {
    if (!this.lacks(agent)) return;
    this.plans[this.agents.indexOf(agent)] = Plan.Wanted;
    this.notNeeded--;
  }

  wantAll(): void {
    for (const agent of this.agents) this.want(agent);
  }

  /** Of agents of which any one would do: the one to add, unless one is taken care of already or none can run. */
  neededOf(candidates: readonly number[]): number | undefined {
    const enabled = candidates.filter((agent) => this.agents.includes(agent));
    return enabled.every((agent) => this.lacks(agent)) ? enabled.at(-1) : undefined;
  }

  /** These are tried, and no others. */
  restrictTo(agents: readonly number[]): void {
    this.agents.forEach((agent, index) => (this.plans[index] = agents.includes(agent) ? Plan.Wanted : Plan.Done));
    this.notNeeded = 0;
  }

  addOption(actor: Actor, agent: number): void {
    this.actors.push(actor);
    this.agents.push(agent);
    this.plans.push(Plan.Wanted);
  }

  /** Moves on to the next option that is wanted. Returns whether there is one. */
  advance(): boolean {
    this.current = this.plans.indexOf(Plan.Wanted);
    this.choices = NO_CHOICES;
    if (this.current >= 0) this.plans[this.current] = Plan.Done;
    return this.current >= 0;
  }
}
