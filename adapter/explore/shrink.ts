import type { Outcome } from "../kernel/outcome";
import type { TakenMove } from "../kernel/strategy";
import type { Scenario } from "../run/scenario-file";
import { defaultContext } from "./default-order";
import {
  type Actor,
  actorsOf,
  type Decision,
  Execution,
  JUMP,
  type Knowledge,
  NO_CHOICES,
  SETTLE,
  WAIT_OUT,
} from "./execution";

/** Shrinking stops after this many steps in all, and keeps the best schedule so far. */
const MOST_STEPS = 300_000;

/** A step by its actor's identity, which outlasts a change of order where its id does not. */
interface Intent {
  readonly identity: Actor;
  readonly choices: readonly number[];
}

interface Trial {
  readonly intents: readonly Intent[];
  readonly moves: readonly TakenMove[];
  readonly outcome: Outcome | undefined;
}

/** Turns the decisions of an execution into a schedule's moves. */
export function movesOf(
  scenario: Scenario,
  knowledge: Knowledge,
  found: Execution,
  decisions: readonly Decision[],
): readonly TakenMove[] {
  return new Shrinker(scenario, knowledge, found).repeat(decisions).moves;
}

/** The moves of a schedule with as few switches as can be found that ends in the same finding at the same line. */
export function shrunkMovesOf(
  scenario: Scenario,
  knowledge: Knowledge,
  found: Execution,
  decisions: readonly Decision[],
): readonly TakenMove[] {
  const shrinker = new Shrinker(scenario, knowledge, found);
  return shrinker.shrink(shrinker.repeat(decisions)).moves;
}

class Shrinker {
  private steps = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly knowledge: Knowledge,
    private readonly found: Execution,
  ) {}

  repeat(decisions: readonly Decision[]): Trial {
    return this.trial((_execution, take) => decisions.forEach(take));
  }

  shrink(start: Trial): Trial {
    let best = start;
    for (let improved = true; improved;) {
      improved = false;
      for (const intents of simplifications(best.intents)) {
        if (this.steps > MOST_STEPS) return best;
        const trial = this.follow(intents, best.intents.length * 2);
        if (!isSameFinding(trial.outcome, start.outcome) || costOf(trial.intents) >= costOf(best.intents)) continue;
        best = trial;
        improved = true;
        break;
      }
    }
    return best;
  }

  /** Takes those of the steps that can be taken, and then goes on with few switches. */
  private follow(intents: readonly Intent[], mostSteps: number): Trial {
    return this.trial((execution, take) => {
      const { kernel } = execution;
      for (const { identity, choices } of intents) {
        const actors = actorsOf(execution.survey());
        const actor =
          typeof identity === "number"
            ? [...kernel.scheduler.live].find((context) => context.identity === identity)?.id
            : identity;
        if (actor !== undefined && (actors.includes(actor) || (actor === WAIT_OUT && kernel.clock.hasDeadline)))
          take({ actor, choices });
      }
      for (let step = intents.length; step < mostSteps; step++) {
        const { enabled } = execution.survey();
        take({
          actor: enabled.length > 0 ? defaultContext(enabled, kernel.current, 0).id : SETTLE,
          choices: NO_CHOICES,
        });
      }
    });
  }

  private trial(drive: (execution: Execution, take: (decision: Decision) => void) => void): Trial {
    const execution = new Execution(this.scenario, this.knowledge, this.found.assumptions);
    const { scheduler } = execution.kernel;
    const intents: Intent[] = [];
    const moves = (scheduler.taken = []);
    execution.drive(() =>
      drive(execution, ({ actor, choices }) => {
        intents.push({ identity: typeof actor === "number" ? scheduler.contexts[actor].identity : actor, choices });
        execution.take(actor, choices);
      }),
    );
    this.steps += intents.length + scheduler.statements / 10;
    return { intents, moves, outcome: execution.kernel.outcome };
  }
}

/** Leaves out an actor, or its last turn; or joins two of its turns, at the earlier place or at the later. */
function* simplifications(intents: readonly Intent[]): Generator<Intent[]> {
  const turns: Intent[][] = [];
  for (const intent of intents) {
    if (turns.at(-1)?.[0].identity === intent.identity) turns[turns.length - 1].push(intent);
    else turns.push([intent]);
  }
  for (const identity of new Set(intents.map((intent) => intent.identity)))
    yield intents.filter((intent) => intent.identity !== identity);
  for (let index = 0; index < turns.length; index++) {
    const next = turns.findIndex((turn, at) => at > index && turn[0].identity === turns[index][0].identity);
    if (next < 0) {
      yield turns.toSpliced(index, 1).flat();
    } else {
      yield turns
        .toSpliced(next, 1)
        .toSpliced(index + 1, 0, turns[next])
        .flat();
      yield turns.toSpliced(next, 0, turns[index]).toSpliced(index, 1).flat();
    }
  }
}

function costOf(intents: readonly Intent[]): number {
  const switches = intents.filter(
    (intent, index) => intent.identity !== intents[index - 1]?.identity || intent.identity === JUMP,
  ).length;
  return switches * MOST_STEPS + intents.length;
}

function isSameFinding(first: Outcome | undefined, second: Outcome | undefined): boolean {
  if (first?.kind !== "finding" || second?.kind !== "finding") return false;
  const [one, other] = [first.finding, second.finding];
  // Either thread of a cycle or a race may be the one that comes last.
  const lines = ({ place, related }: typeof one): (number | undefined)[] =>
    [place, ...related.map((note) => note.place)].map(({ site }) => site?.id);
  return (
    one.rule === other.rule && lines(other).includes(one.place.site?.id) && lines(one).includes(other.place.site?.id)
  );
}
