import { type Actor, actorsOf, Execution, Knowledge } from "../../adapter/explore/execution";
import { History } from "../../adapter/explore/history";
import { Shapes } from "../../adapter/explore/shapes";
import type { Step } from "../../adapter/explore/step";
import { Stepper } from "../../adapter/explore/stepper";
import { Use } from "../../adapter/kernel/footprint";
import { DEFAULT_LIMITS } from "../../adapter/kernel/options";
import { type Scenario, ScenarioFile } from "../../adapter/run/scenario-file";

const LONGEST_RUN = 150;

interface Taken {
  /** A context's identity, or what the clock did. */
  who: Actor;
  choices: number[];
  step: Step;
  label: string;
}

/** Runs the given steps, and then `more` random ones. Undefined if one of the given ones cannot be taken. */
function run(scenario: Scenario, knowledge: Knowledge, given: Taken[], more: number, below: (limit: number) => number) {
  const execution = new Execution(scenario, knowledge);
  const { scheduler } = execution.kernel;
  const stepper = new Stepper(new History(new Shapes()));
  const identify = (actor: Actor) => (typeof actor === "number" ? scheduler.contexts[actor].identity : actor);
  const taken: Taken[] = [];
  while (taken.length < given.length + more && !execution.kernel.outcome) {
    const actors = actorsOf(execution.survey());
    const planned = given[taken.length];
    const actor = planned
      ? actors.find((candidate) => identify(candidate) === planned.who)
      : actors[below(actors.length)];
    if (actor === undefined) return undefined;
    const context = typeof actor === "number" ? scheduler.contexts[actor] : undefined;
    const label = context
      ? `${context.name}: ${context.activity.pending?.name ?? "resuming"} at ${context.place}`
      : String(actor);
    const choices = planned?.choices ?? [below(6), below(6)];
    taken.push({ who: identify(actor), choices, label, step: stepper.take(execution, actor, choices) });
  }
  const { outcome } = execution.kernel;
  return {
    taken,
    end: outcome ? (outcome.kind === "finding" ? outcome.finding.rule : outcome.kind) : stepper.digest(execution).low,
  };
}

/** Updates commute only up to the order of a set, which the digest still sees. */
function claimsToCommute(first: Taken, second: Taken): boolean {
  if (first.who === second.who || first.step.conflictsWith(second.step)) return false;
  return !first.step.touches.some(({ location, use }) => use === Use.Update && second.step.touchAt(location));
}

/** Swaps neighbouring steps of random runs that claim to commute, and lists those for which that makes a difference. */
export function checkCommuting(files: string[], runsEach: number) {
  const faults = new Set<string>();
  let swaps = 0;
  let state = 1;
  const below = (limit: number) => (state = (state * 48271) % 0x7fffffff) % limit;
  for (const scenario of files.flatMap(
    (file) => new ScenarioFile(file, "explore", { ...DEFAULT_LIMITS, steps: 50_000 }).scenarios,
  )) {
    const knowledge = new Knowledge();
    Object.assign(knowledge.sensitivities, { waiters: true, time: true });
    knowledge.absorb();
    for (let round = 0; round < runsEach && !scenario.options.ignore.includes("data-race"); round++) {
      const { taken } = run(scenario, knowledge, [], LONGEST_RUN, below)!;
      // The last step may have ended the run, which the search treats as a conflict with everything.
      for (let index = 0; index + 2 < taken.length; index++) {
        const [first, second] = taken.slice(index);
        if (!claimsToCommute(first, second)) continue;
        const before = taken.slice(0, index);
        const ends = [
          [first, second],
          [second, first],
        ].map((pair) => run(scenario, knowledge, [...before, ...pair], 0, below)?.end);
        swaps++;
        if (ends[0] !== ends[1])
          faults.add(
            `${scenario.name}: ${first.label}; ${second.label}: ${ends.join(" or ")}`.replace(/: -?\d+ or -?\d+$/, ""),
          );
      }
    }
  }
  return { swaps, faults: [...faults] };
}
