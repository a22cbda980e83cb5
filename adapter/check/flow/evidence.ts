import type * as t from "@babel/types";
import type { Hint, Problem } from "../problem";
import { spanOf } from "../syntax";

interface Tally {
  paths: number;
  readonly byRule: Map<string, { readonly problem: Problem; readonly paths: number }>;
}

/** Keeps a problem only if every path through its place has it, since any single path may be impossible. */
export class Evidence {
  private readonly tallies = new Map<string, Tally>();

  /** Records one path through a place, with what is wrong on it. */
  observe(place: string, problems: readonly Problem[]): void {
    const tally = this.tallies.get(place) ?? { paths: 0, byRule: new Map() };
    this.tallies.set(place, tally);
    tally.paths++;
    for (const problem of problems) {
      tally.byRule.set(problem.rule, { problem, paths: (tally.byRule.get(problem.rule)?.paths ?? 0) + 1 });
    }
  }

  certainProblems(): Problem[] {
    return [...this.tallies.values()].flatMap((tally) =>
      [...tally.byRule.values()].filter(({ paths }) => paths === tally.paths).map(({ problem }) => problem),
    );
  }
}

/** Keeps a label only if every path gives its node the same one. */
export class Labels {
  private readonly labels = new Map<t.Node, string | undefined>();

  observe(node: t.Node, label: string | undefined): void {
    this.labels.set(node, this.labels.has(node) && this.labels.get(node) !== label ? undefined : label);
  }

  hints(): Hint[] {
    return [...this.labels].flatMap(([node, label]) => (label ? [{ offset: spanOf(node).end, label }] : []));
  }
}
