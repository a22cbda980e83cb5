import type { ScenarioResult } from "./result";
import { noteLine, verdictOf } from "./summary";
import { printable } from "./text";

/** The results in the JUnit XML that CI systems read: a suite for each file. */
export function junitReport(results: readonly ScenarioResult[]): string {
  const files = [...new Set(results.map((result) => result.file))];
  const suites = files.map((file) => {
    const own = results.filter((result) => result.file === file);
    return [`  <testsuite name="${escape(file)}" ${totals(own)}>`, ...own.flatMap(testCase), "  </testsuite>"];
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="ntsim" ${totals(results)}>`,
    ...suites.flat(),
    "</testsuites>",
    "",
  ].join("\n");
}

function totals(results: readonly ScenarioResult[]): string {
  const errors = results.filter((result) => result.error).length;
  const failures = results.filter((result) => !result.passed).length - errors;
  const seconds = results.reduce((sum, result) => sum + result.seconds, 0);
  return `tests="${results.length}" failures="${failures}" errors="${errors}" time="${seconds.toFixed(3)}"`;
}

function testCase(result: ScenarioResult): string[] {
  const { finding, error, output } = result;
  const lines = [
    `    <testcase classname="${escape(result.file)}" name="${escape(result.name)}" time="${result.seconds}">`,
  ];
  if (error) {
    lines.push(`      <error message="${escape(noteLine(error))}"/>`);
  } else if (!result.passed) {
    const details = finding ? [...finding.report.split("\n"), "", `Schedule: ${finding.schedule}`] : [];
    const attributes = `type="${finding?.rule ?? result.coverage}" message="${escape(finding ? noteLine(finding) : verdictOf(result))}"`;
    lines.push(`      <failure ${attributes}>${details.map(escape).join("\n")}</failure>`);
  }
  if (output.length > 0) lines.push(`      <system-out>${output.map(escape).join("\n")}</system-out>`);
  return [...lines, "    </testcase>"];
}

/** XML has no way to write control characters or half of a surrogate pair, so those are spelled out or replaced. */
function escape(text: string): string {
  return printable(text)
    .replace(/[\p{Surrogate}\ufffe\uffff]/gu, "\ufffd")
    .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
