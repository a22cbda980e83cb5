import type { ScenarioResult } from "./simulate";

export function countSchedules(count: number): string {
  return `${count.toLocaleString("en-US")} ${count === 1 ? "schedule" : "schedules"}`;
}

/** A result in a few words, which claim no more than the search covered. */
export function verdict(result: ScenarioResult): string {
  const { finding, expect, error } = result;
  if (error) return "could not run";
  if (finding) {
    if (expect === undefined) return finding.rule;
    return result.passed ? `${finding.rule}, as expected` : `${finding.rule}, but ${expect} was expected`;
  }
  const nothing = expect === undefined ? "no finding" : `expected ${expect}, but no finding`;
  const schedules = countSchedules(result.schedules);
  if (result.coverage === "exhaustive") return `${nothing} in any schedule (exhaustive, ${schedules})`;
  if (result.coverage === "bounded") return `${nothing} in ${schedules}; others remain (bounded: ${result.bound})`;
  return `${nothing} in one schedule`;
}
