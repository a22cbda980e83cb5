import type { Site } from "../kernel/code";
import type { Finding } from "../kernel/outcome";
import type { Place } from "../kernel/place";
import type { Rule } from "../kernel/rules";
import type { Run } from "../run/run";
import { findingMessage, findingReport } from "./finding-report";
import { displayPath } from "./text";

/** These shapes are the JSON that `--json` prints. Fields may be added; none may change. */
export interface Located {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface Note extends Located {
  readonly message: string;
}

export interface FindingResult extends Note {
  readonly rule: Rule;
  readonly code: number | null;
  readonly name: string | null;
  readonly parameters: readonly (number | string)[];
  readonly thread: string;
  readonly schedule: string;
  readonly related: readonly Note[];
  readonly report: string;
}

export interface ScenarioResult {
  readonly file: string;
  readonly name: string;
  readonly passed: boolean;
  readonly expect?: Rule;
  readonly coverage: "single" | "exhaustive" | "bounded" | "stopped";
  readonly bound?: string;
  readonly schedules: number;
  /** When exploring: the distinct states that were kept, and the scenario's clockJumps. */
  readonly states?: number;
  readonly clockJumps?: number;
  readonly seconds: number;
  readonly output: readonly string[];
  readonly warnings: readonly Note[];
  readonly finding: FindingResult | null;
  /** Why the scenario could not be run to its end. */
  readonly error?: Note;
  readonly trace?: readonly string[];
}

/** The result of one schedule. `appendix` goes at the end of a finding's report. */
export function resultOf(run: Run, seconds: number, appendix: readonly string[] = []): ScenarioResult {
  const { scenario, kernel } = run;
  const { outcome } = kernel;
  const { expect } = scenario.options;
  const finding = outcome?.kind === "finding" ? outcome.finding : undefined;
  const note = (message: string, place: Place): Note => ({
    ...locate(place.site ?? scenario.site, scenario.file.path),
    message,
  });
  return {
    file: displayPath(scenario.file.path),
    name: scenario.name,
    passed: outcome?.kind !== "error" && finding?.rule === expect,
    expect,
    coverage: "single",
    schedules: 1,
    seconds: Number(seconds.toFixed(3)),
    output: kernel.output.lines,
    warnings: kernel.warnings.map(({ message, place }) => note(message, place)),
    finding: finding ? findingResult(finding, run, note, appendix) : null,
    error: outcome?.kind === "error" ? note(outcome.message, outcome.place) : undefined,
  };
}

function findingResult(
  finding: Finding,
  run: Run,
  note: (message: string, place: Place) => Note,
  appendix: readonly string[],
): FindingResult {
  const { file } = run.scenario;
  return {
    rule: finding.rule,
    code: finding.bugCheck?.code ?? null,
    name: finding.bugCheck?.name ?? null,
    parameters: finding.bugCheck?.parameters.map(({ value }) => value) ?? [],
    thread: finding.context.name,
    ...note(findingMessage(finding, file), finding.place),
    schedule: run.schedule,
    related: finding.related.map((related) => note(related.note, related.place)),
    report: [...findingReport(finding, run.kernel, file).map(({ text }) => text), ...appendix].join("\n"),
  };
}

export function locate(site: Site | undefined, fallback: string): Located {
  return { file: displayPath(site?.file ?? fallback), line: site?.line ?? 1, column: site?.column ?? 1 };
}
