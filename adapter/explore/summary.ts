import { MARK_WORDS, type Shape, type Shapes, type ShapesOfStep } from "./shapes";

/**
 * The steps that can follow a state, up to the next barrier. Each entry is the id of a shape, and then the marks of
 * the steps that come before it on every way from the state. Entries are sorted by id, and never changed.
 */
export type Summary = readonly number[];

export const ENTRY_SIZE = 1 + MARK_WORDS;
export const NO_FUTURE: Summary = [];

export function summaryOf(shape: Shape): Summary {
  return [shape.id, ...shape.follows];
}

export function summaryOfStep({ whole, waiting }: ShapesOfStep): Summary {
  return waiting ? [...summaryOf(whole), ...summaryOf(waiting)] : summaryOf(whole);
}

/** Either future. A shape that both have is sure to follow only what it follows in both. */
export function unite(first: Summary, second: Summary): Summary {
  if (first.length === 0 || first === second) return second;
  if (second.length === 0) return first;
  const united: number[] = [];
  let [left, right] = [0, 0];
  while (left < first.length || right < second.length) {
    const leftId = left < first.length ? first[left] : Infinity;
    const rightId = right < second.length ? second[right] : Infinity;
    for (let word = 0; word < ENTRY_SIZE; word++) {
      united.push(
        leftId < rightId
          ? first[left + word]
          : rightId < leftId
            ? second[right + word]
            : first[left + word] & second[right + word],
      );
    }
    if (leftId <= rightId) left += ENTRY_SIZE;
    if (rightId <= leftId) right += ENTRY_SIZE;
  }
  return united;
}

/** The summary as seen from one step earlier. What must follow the step also follows all that the step follows. */
export function prefixed(step: ShapesOfStep, after: Summary, shapes: Shapes): Summary {
  const { uses, changes } = step.whole;
  const entries = after.slice();
  for (let entry = 0; entry < entries.length; entry += ENTRY_SIZE) {
    const own = shapes.byId[entries[entry]].uses;
    let follows = 0;
    for (let word = 0; word < MARK_WORDS; word++) follows |= (entries[entry + 1 + word] | own[word]) & changes[word];
    if (follows !== 0) for (let word = 0; word < MARK_WORDS; word++) entries[entry + 1 + word] |= uses[word];
  }
  return unite(entries, summaryOfStep(step));
}

/** On a cycle there are more ways to each step than the search has gone, so nothing is sure to come before it. */
export function withoutOrder(summary: Summary): Summary {
  return summary.map((value, index) => (index % ENTRY_SIZE === 0 ? value : 0));
}
