import { closest } from "fastest-levenshtein";
import { type CompileMode, LoadError } from "../compiler";
import type { Limits } from "../kernel/options";
import { displaySite, printable } from "../report/text";
import { type Scenario, ScenarioFile } from "../run/scenario-file";
import { findFiles } from "./files";
import { UsageError } from "./usage-error";

export interface Shard {
  /** From 1. */
  readonly index: number;
  readonly count: number;
}

export interface SelectionOptions {
  readonly scenario?: string;
  readonly shard?: Shard;
  readonly limit: Limits;
}

export interface Selection {
  readonly scenarios: readonly Scenario[];
  /** Whether a file could not be loaded. That has been reported, and the others still run. */
  readonly incomplete: boolean;
}

export function selectScenarios(paths: readonly string[], mode: CompileMode, options: SelectionOptions): Selection {
  let incomplete = false;
  const all = findFiles(paths).flatMap((path) => {
    try {
      return new ScenarioFile(path, mode, options.limit).scenarios;
    } catch (error) {
      if (!(error instanceof LoadError)) throw error;
      process.stderr.write(`${printable(`${displaySite(error)}: ${error.message}`)}\n`);
      incomplete = true;
      return [];
    }
  });
  const { scenario: name, shard } = options;
  const named = all.filter((scenario) => name === undefined || scenario.name === name);
  if (name !== undefined && named.length === 0 && !incomplete) {
    throw new UsageError(
      `There is no scenario "${name}". Did you mean "${closest(
        name,
        all.map((scenario) => scenario.name),
      )}"?`,
    );
  }
  return { scenarios: named.filter((_, index) => !shard || index % shard.count === shard.index - 1), incomplete };
}
