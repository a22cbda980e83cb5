import type { Note, ScenarioResult } from "./result";
import { count, printable } from "./text";

export function noteLine({ file, line, column, message }: Note, prefix = ""): string {
  return printable(`${file}:${line}:${column}: ${prefix}${message}`);
}

/** What the verdict rests on, in a few words. Empty for a plain run with nothing to add. */
export function verdictOf(result: ScenarioResult): string {
  const { finding, expect, coverage, schedules, states, clockJumps } = result;
  const parts: string[] = [];
  if (result.error) parts.push("could not be run to its end");
  else if (finding)
    parts.push(
      finding.rule === expect
        ? `${expect}, as expected`
        : expect
          ? `${finding.rule}, but expected ${expect}`
          : finding.rule,
    );
  else if (expect) parts.push(`expected ${expect}, but found nothing`);
  const effort = `${count(schedules, "schedule")}${states ? `, ${count(states, "state")}` : ""}`;
  if (coverage === "exhaustive") parts.push(`exhaustive with clockJumps ${clockJumps}: ${effort}`);
  else if (coverage === "bounded") parts.push(`bounded by ${result.bound}: ${effort}`);
  else if (coverage === "stopped") parts.push(`after ${count(schedules, "schedule")}`);
  return parts.join("; ");
}

/** One scenario, for a terminal. `detailed` shows the report of a finding that was expected too. */
export function summaryLines(result: ScenarioResult, detailed: boolean): string[] {
  const { finding, passed } = result;
  const verdict = verdictOf(result);
  const body = [
    ...(result.trace ?? []),
    ...result.output.map((line) => `| ${printable(line)}`),
    ...result.warnings.map((warning) => noteLine(warning, "warning: ")),
    ...(finding && (detailed || !passed)
      ? ["", ...finding.report.split("\n"), "", `Schedule: ${finding.schedule}`, ""]
      : []),
  ];
  const headline = printable(`${passed ? "PASS" : "FAIL"}  ${result.name}${verdict && `  (${verdict})`}`);
  return [headline, ...body.map((line) => line && `      ${line}`)];
}
