import type { Site } from "../kernel/code";
import type { Context } from "../kernel/context";
import type { Finding } from "../kernel/outcome";
import { type Place, shortSite } from "../kernel/place";
import type { ScenarioFile } from "../run/scenario-file";
import type { CallLog, LogEntry } from "./call-log";
import { formatCallBriefly } from "./calls";
import { printable, truncate } from "./text";
import { describeEntry } from "./trace";

/** Only one thread acts in a row, so its text may run on over the columns to its right. */
const COLUMN_WIDTH = 14;
const TEXT_WIDTH = 64;
const MOST_STEPS = 60;

/** The schedule that led to a finding, with a column for each thread. */
export function interleavingLines(log: CallLog, finding: Finding, file: ScenarioFile): string[] {
  for (const { access, place } of finding.related) if (access) log.insertAccess(access, place);
  const steps = log.entries.slice(-MOST_STEPS);
  const omitted = log.dropped + log.entries.length - steps.length;
  const actors = [...steps.filter(({ kind }) => kind !== "clock"), finding].map(({ context }) => context);
  const columns = [...new Set(actors)].sort((a, b) => a.id - b.id);
  const row = (context: Context, text: string): string =>
    `${"|".padEnd(COLUMN_WIDTH).repeat(columns.indexOf(context))}| ${truncate(printable(text), TEXT_WIDTH)}`;
  const heading = columns.map(({ name }) => `| ${truncate(printable(name), COLUMN_WIDTH - 3)}`.padEnd(COLUMN_WIDTH));
  const lines = [heading.join("").trimEnd(), "+".padEnd(COLUMN_WIDTH, "-").repeat(columns.length)];
  if (omitted > 0) lines.push(`(${omitted} earlier steps are left out)`);

  let lastSource = "";
  /** Adds the source line, unless the row before was on it. Returns it if it is new. */
  function showSource(context: Context, place: Place): string {
    const site = ownSite(place, file);
    const source = site
      ? `${site.file === file.path ? site.line : shortSite(site)}: ${file.sourceLine(site).trim()}`
      : "";
    if (!site || row(context, source) === lastSource) return "";
    lines.push((lastSource = row(context, source)));
    return source;
  }

  for (const step of steps) {
    const text = describeEntry(step, formatCallBriefly).replace("()", "");
    if (step.kind === "clock") {
      lines.push(`~~ ${text} ~~`);
    } else if (step.kind === "ends" || !saysItAll(showSource(step.context, step.place), step)) {
      lines.push(row(step.context, `    ${text}`));
    }
  }
  showSource(finding.context, finding.place);
  return [...lines, row(finding.context, `    *** ${finding.rule}`)];
}

function saysItAll(source: string, { operation, blocks, result }: LogEntry): boolean {
  return operation !== undefined && !blocks && result === undefined && source.includes(operation.name);
}

/** The innermost line in the scenario's own file says more than one in a helper that every thread uses. */
function ownSite(place: Place, file: ScenarioFile): Site | undefined {
  return place.stack.find(({ site }) => site.file === file.path)?.site ?? place.site;
}
