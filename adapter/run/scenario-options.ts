import { closest } from "fastest-levenshtein";
import { IGNORABLE_RULES, type Rule, RULES } from "../kernel/rules";
import { describeValue } from "../wdm/parameters";

export interface ScenarioOptions {
  readonly expect: Rule | undefined;
  readonly kernel: "modern" | "nt4";
  readonly processors: number | undefined;
  readonly ignore: readonly Rule[];
  readonly clockJumps: number;
}

export const DEFAULT_OPTIONS: ScenarioOptions = {
  expect: undefined,
  kernel: "modern",
  processors: undefined,
  ignore: [],
  clockJumps: 1,
};

const MOST_PROCESSORS = 64;

/** For each option: what is wrong with a value, if anything. */
const CHECKS: Record<keyof ScenarioOptions, (value: unknown) => string | undefined> = {
  expect: (value) => checkRule(value),
  kernel: (value) =>
    value === "modern" || value === "nt4" ? undefined : `must be "modern" or "nt4", not ${describeValue(value)}.`,
  processors: (value) => checkRange(value, 1, MOST_PROCESSORS),
  clockJumps: (value) => checkRange(value, 0, 1000),
  ignore: (value) => {
    if (!Array.isArray(value)) return `must be an array of rules, such as ["lock-order"], not ${describeValue(value)}.`;
    for (const rule of value as Rule[]) {
      if (IGNORABLE_RULES.includes(rule)) continue;
      return (
        checkRule(rule) ??
        `cannot hold "${rule}", because no run survives it. It can hold ${IGNORABLE_RULES.join(", ")}.`
      );
    }
    return undefined;
  },
};

/** Calls `fail`, which must throw, for options that are wrong. */
export function readOptions(given: unknown, fail: (message: string) => never): ScenarioOptions {
  if (given === undefined) return DEFAULT_OPTIONS;
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    fail(`A scenario's options must be an object, such as { expect: "deadlock" }, not ${describeValue(given)}.`);
  }
  const known = Object.keys(CHECKS);
  const entries = Object.entries(Object.getOwnPropertyDescriptors(given)).map(
    ([name, { value, get }]) => [name, (get ?? value) as unknown] as const,
  );
  for (const [name, value] of entries) {
    if (!known.includes(name))
      fail(`There is no option "${name}". Did you mean ${closest(name, known)}? The options are ${known.join(", ")}.`);
    const problem = value === undefined ? undefined : CHECKS[name as keyof ScenarioOptions](value);
    if (problem) fail(`The option ${name} ${problem}`);
  }
  return { ...DEFAULT_OPTIONS, ...Object.fromEntries(entries.filter(([, value]) => value !== undefined)) };
}

function checkRule(value: unknown): string | undefined {
  if (typeof value !== "string") return `must name a rule, such as "deadlock", not ${describeValue(value)}.`;
  if (Object.hasOwn(RULES, value)) return undefined;
  return `names ${describeValue(value)}, which is no rule. Did you mean "${closest(value, Object.keys(RULES))}"?`;
}

function checkRange(value: unknown, min: number, max: number): string | undefined {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return undefined;
  return `must be a whole number from ${min} to ${max}, not ${describeValue(value)}.`;
}
