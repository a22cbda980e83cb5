import type { Decision, Path, Result } from "./path";
import { truthOf, type Primitive } from "./values";

function agrees({ operator, bound, outcome }: Decision, candidate: Primitive): boolean {
  if (operator === "truthy") return Boolean(candidate) === outcome;
  if (operator === "===") return (String(candidate) === String(bound)) === outcome;
  return (operator === "<" ? Number(candidate) < Number(bound) : Number(candidate) > Number(bound)) === outcome;
}

/** Values that would take every one of these decisions. If there are any, some lie next to a bound. */
function witnesses(decisions: readonly Decision[]): Primitive[] {
  const near = ({ bound }: Decision): Primitive[] => [bound, Number(bound) - 1, Number(bound) + 1];
  return [0, 1, ...decisions.flatMap(near)].filter((candidate) =>
    decisions.every((decision) => agrees(decision, candidate)),
  );
}

/** The path, if the condition can come out as `outcome` on it. */
export function assume({ path, value }: Result, outcome: boolean): Path[] {
  if (value.kind !== "unknown") return truthOf(value) === !outcome ? [] : [path];
  if (value.negationOf) return assume({ path, value: value.negationOf }, !outcome);
  const decided = path.decisions.get(value.id);
  if (decided) return decided.outcome === outcome ? [path] : [];
  const decision: Decision = { subject: value.id, operator: "truthy", bound: 0, ...value.comparison, outcome };
  const related = [...path.decisions.values(), decision].filter(({ subject }) => subject === decision.subject);
  const possible = witnesses(related);
  if (related.length > 1 && possible.length === 0) return [];
  // A count is never negative, and a value that is neither of two constants may have no third to be.
  const isUnlikely =
    related.length > 1 &&
    (possible.every((witness) => Number(witness) < 0) ||
      related.every((each) => each.operator === "===" && !each.outcome));
  const doubtful = path.doubtful || value.doubtful || isUnlikely;
  // The condition may be the status of a timed wait in disguise.
  const misses = path.misses.filter(({ overlooked }) => overlooked && !overlooked.byNtSuccess && !value.doubtful);
  return [{ ...path, decisions: new Map(path.decisions).set(value.id, decision), doubtful, misses }];
}
