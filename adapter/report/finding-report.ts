import type { BugCheck } from "../kernel/bug-checks";
import type { Site } from "../kernel/code";
import type { Context } from "../kernel/context";
import { irqlName } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import type { Finding } from "../kernel/outcome";
import type { Place } from "../kernel/place";
import { hex } from "../kernel/status";
import type { ScenarioFile } from "../run/scenario-file";
import { displaySite, printable, truncate, wrap } from "./text";

const WIDTH = 100;
const MOST_STACKS = 8;
const MOST_FRAMES = 12;

/** The text is safe to print. A line with a site names it, and a console can make it a link. */
export interface ReportLine {
  readonly text: string;
  readonly site?: Site;
}

/** The kernel sees only that an assertion was false. Which one it was is in the source. */
function causeOf({ rule, cause, place }: Finding, file: ScenarioFile): string {
  if (rule !== "assertion" || !place.site) return cause;
  return cause.replace("An assertion", () => truncate(file.sourceOf(place.site as Site), 200));
}

export function findingMessage(finding: Finding, file: ScenarioFile): string {
  return `${causeOf(finding, file)} ${finding.fix}`;
}

/** Such as "DRIVER_VERIFIER_DETECTED_VIOLATION (0xC4): wrong-irql", or the rule alone where Windows has no code. */
export function findingTitle({ rule, bugCheck }: Finding): string {
  return bugCheck ? `${bugCheck.name ?? "Bug check"} (${hex(bugCheck.code)}): ${rule}` : rule;
}

/** In the manner of `!analyze -v`. A console that wraps lines by itself passes an infinite `width`. */
export function findingReport(finding: Finding, kernel: Kernel, file: ScenarioFile, width = WIDTH): ReportLine[] {
  const paragraph = (text: string): ReportLine[] =>
    wrap(printable(text), width - 2).map((line) => ({ text: `  ${line}` }));
  const section = (heading: string, lines: ReportLine[]): ReportLine[] =>
    lines.length > 0 ? [{ text: "" }, { text: `${heading}:` }, ...lines] : [];
  const lines = [
    { text: `*** ${finding.bugCheck ? "BUG CHECK" : "FINDING"} ${findingTitle(finding)}` },
    ...(finding.bugCheck ? parameterLines(finding.bugCheck) : []),
    ...section("Cause", paragraph(causeOf(finding, file))),
    ...section("Where", sourceLines(finding.place, finding.place.who, file)),
    ...section(
      "Set up by",
      finding.related.flatMap(({ note, place }) => sourceLines(place, note, file)),
    ),
    ...section("Fix", paragraph(finding.fix)),
    ...section("Stacks", stackLines(finding, kernel)),
  ];
  return lines.map((line) => ({ ...line, text: printable(line.text) }));
}

/** Such as "waiting on queueLock". */
export function describeState(context: Context, kernel: Kernel): string {
  if (context.blocked)
    return [context.blocked.verb, context.blocked.objects.map((object) => object.name).join(", ")].join(" ").trim();
  if (context.state === "ended") return "ended";
  return context === kernel.current ? "running" : "ready";
}

function parameterLines({ parameters }: BugCheck): ReportLine[] {
  const values = parameters.map(({ value }) => (typeof value === "number" ? hex(value) : value));
  const width = Math.min(Math.max(0, ...values.map((value) => value.length)), 24);
  return parameters.map(({ meaning }, index) => ({
    text: `  Arg${index + 1}: ${values[index].padEnd(width)}  ${meaning}`,
  }));
}

/** A line in a helper is shown with the lines that called it, down to the file in which its thread began. */
function sourceLines(place: Place, note: string, file: ScenarioFile): ReportLine[] {
  const { stack } = place;
  const home = stack.findIndex(({ site }) => site.file === stack[stack.length - 1].site.file);
  const shown = home > 0 ? [stack[0], stack[home]] : stack.slice(0, 1);
  return shown.flatMap(({ site }, index) => [
    { text: `  ${displaySite(site)}  ${index === 0 ? note : "(called from here)"}`, site },
    { text: `      ${truncate(file.sourceLine(site).trim(), WIDTH - 6)}` },
  ]);
}

function stackLines(finding: Finding, kernel: Kernel): ReportLine[] {
  const others = [...kernel.scheduler.live].filter(
    (context) => context !== finding.context && context.activity.started,
  );
  const lines = [finding.context, ...others].slice(0, MOST_STACKS).flatMap((context) => {
    const held = context.held.map(({ lock }) => lock.name).join(", ");
    const state = [describeState(context, kernel), irqlName(context.irql), ...(held ? [`holds ${held}`] : [])].join(
      ", ",
    );
    const stack = (context === finding.context ? finding.place : context.place).stack;
    const frames = stack
      .slice(0, MOST_FRAMES)
      .map(({ name, site }) => ({ text: `      ${name}  ${displaySite(site)}`, site }));
    const deeper = stack.length > MOST_FRAMES ? [{ text: `      and ${stack.length - MOST_FRAMES} more frames` }] : [];
    return [{ text: `  ${context.name} (${state})` }, ...frames, ...deeper];
  });
  return others.length < MOST_STACKS ? lines : [...lines, { text: `  and ${others.length + 1 - MOST_STACKS} more` }];
}
