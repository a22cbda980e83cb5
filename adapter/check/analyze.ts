import { Hindsight, Pass } from "./flow/pass";
import { followFile } from "./flow/roots";
import type { Hint, Problem } from "./problem";
import { withoutSilenced } from "./silence";
import type { Source } from "./source";

export interface Analysis {
  /** Both in the order of the text. */
  readonly problems: readonly Problem[];
  readonly hints: readonly Hint[];
}

/** Reads the file, and runs none of it. */
export function analyze(source: Source): Analysis {
  const hindsight = new Hindsight();
  followFile(new Pass(source, hindsight));
  const pass = new Pass(source, hindsight);
  const distinct = new Map(followFile(pass).map((problem) => [`${problem.start} ${problem.rule}`, problem]));
  return {
    problems: withoutSilenced(source.text, [...distinct.values()]).sort((first, second) => first.start - second.start),
    hints: pass.labels.hints().sort((first, second) => first.offset - second.offset),
  };
}
