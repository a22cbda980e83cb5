import { mixLow } from "../kernel/hashing";
import type { Scenario } from "../run/scenario-file";
import { defaultContext } from "./default-order";
import { type Actor, actorsOf, type Decision, Execution, type Knowledge, nextChoices, type Survey } from "./execution";

/** A run with this many more steps than any so far is given up: it is probably spinning unfairly. */
const LONGEST_RUN = 20_000;
const MOST_DEVIATIONS = 3;
const DEEPEST_BUG = 5;

export interface Attempt {
  readonly execution: Execution;
  readonly decisions: readonly Decision[];
}

interface Guide {
  pick(execution: Execution, survey: Survey, steps: number): Decision;
  /** After the step, with the options that its choices had. */
  took?(decision: Decision, optionCounts: readonly number[]): void;
}

/** Looks for findings where the search cannot finish. It proves nothing. */
export class Hunt {
  private readonly deviations = new FewDeviations();
  private readonly random: () => number;
  private runs = 0;
  private longest = 10;

  /** Hunts with different seeds make different runs. Only the one with seed 0 makes the systematic ones. */
  constructor(
    private readonly scenario: Scenario,
    private readonly knowledge: Knowledge,
    private readonly seed: number,
  ) {
    let state = mixLow(0x5eed, seed);
    this.random = () => ((state = mixLow(mixLow(state, 1), this.runs)) >>> 0) / 2 ** 32;
  }

  run(): Attempt {
    const { deviations } = this;
    const systematic = this.seed === 0 && !deviations.isDone && (deviations.bound <= 1 || this.runs % 2 === 0);
    const depth = 1 + (this.runs++ % DEEPEST_BUG);
    const guide: Guide = systematic ? deviations : new RandomPriorities(this.random, depth, this.longest);
    const execution = new Execution(this.scenario, this.knowledge);
    const decisions: Decision[] = [];
    execution.drive(() => {
      while (decisions.length < LONGEST_RUN + this.longest) {
        const decision = guide.pick(execution, execution.survey(), decisions.length);
        decisions.push(decision);
        execution.take(decision.actor, decision.choices);
        guide.took?.(decision, execution.optionCounts);
      }
    });
    if (execution.kernel.outcome) this.longest = Math.max(this.longest, decisions.length);
    if (systematic) deviations.advance();
    return { execution, decisions };
  }
}

interface Fork {
  readonly actors: readonly Actor[];
  option: number;
  choices: readonly number[];
  optionCounts: readonly number[];
}

/** Every schedule that departs from the default order once, then twice, and so on. Most bugs need few preemptions. */
class FewDeviations implements Guide {
  bound = 1;
  private readonly forks: Fork[] = [];
  private streak = 0;
  private steps = 0;

  get isDone(): boolean {
    return this.bound > MOST_DEVIATIONS;
  }

  pick({ kernel }: Execution, survey: Survey, steps: number): Decision {
    const actors = actorsOf(survey);
    const first =
      survey.enabled.length > 0 ? defaultContext(survey.enabled, kernel.current, this.streak).id : actors[0];
    const ordered = [first, ...actors.filter((actor) => actor !== first)];
    const planned = this.forks[steps] as Fork | undefined;
    // What has been learnt about the scenario meanwhile can change the options, so they are taken afresh.
    const option = Math.min(planned?.option ?? 0, ordered.length - 1);
    this.forks[steps] = { actors: ordered, option, choices: planned?.choices ?? [], optionCounts: [] };
    this.streak = steps > 0 && ordered[option] === kernel.current.id ? this.streak + 1 : 0;
    this.steps = steps + 1;
    return { actor: ordered[option], choices: this.forks[steps].choices };
  }

  took(_decision: Decision, optionCounts: readonly number[]): void {
    this.forks[this.steps - 1].optionCounts = optionCounts;
  }

  advance(): void {
    const { forks } = this;
    const deviates = (fork: Fork): boolean => fork.option > 0 || fork.choices.length > 0;
    forks.length = this.steps;
    let used = forks.filter(deviates).length;
    for (let fork = forks.at(-1); fork; forks.pop(), fork = forks.at(-1)) {
      if (deviates(fork)) used--;
      if (used >= this.bound) continue;
      const choices = nextChoices(fork.choices, fork.optionCounts);
      fork.choices = choices ?? [];
      if (choices || ++fork.option < fork.actors.length) return;
    }
    this.bound++;
  }
}

/** Probabilistic concurrency testing: random priorities, of which `depth - 1` drop at random steps. */
class RandomPriorities implements Guide {
  private readonly priorities = new Map<Actor, number>();
  private readonly drops: number[];
  private lowest = 0;

  constructor(
    private readonly random: () => number,
    depth: number,
    private readonly length: number,
  ) {
    this.drops = Array.from({ length: depth - 1 }, () => Math.floor(random() * length));
  }

  pick({ kernel }: Execution, survey: Survey, steps: number): Decision {
    const { id, activity } = kernel.current;
    const overdue = steps > this.length && steps % 16 === 0;
    if (this.drops.includes(steps) || activity.yielded || overdue) this.priorities.set(id, --this.lowest);
    const actor = actorsOf(survey).reduce((best, other) =>
      this.priorityOf(other) > this.priorityOf(best) ? other : best,
    );
    // The number of options is not known in advance, and a choice beyond the last is taken modulo it.
    return { actor, choices: Array.from({ length: 4 }, () => Math.floor(this.random() * 5040)) };
  }

  private priorityOf(actor: Actor): number {
    if (!this.priorities.has(actor)) this.priorities.set(actor, this.random());
    return this.priorities.get(actor) ?? 0;
  }
}
