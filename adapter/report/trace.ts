import { describeDuration, UNITS_PER_MILLISECOND } from "../kernel/clock";
import type { Site } from "../kernel/code";
import type { Context } from "../kernel/context";
import type { Finding } from "../kernel/outcome";
import { type Place, shortSite } from "../kernel/place";
import type { ScenarioFile } from "../run/scenario-file";
import type { CallLog, LogEntry } from "./call-log";
import { formatCall, formatCallBriefly, formatResult } from "./calls";
import { printable, truncate } from "./text";

const TABLE_WIDTH = 132;
const NARROWEST_COLUMN = 26;
const WIDEST_COLUMN = 60;
const MOST_STEPS = 60;

/** One line for each kernel call: the time, the thread, the place, the call and its result. */
export function traceLines({ entries, dropped }: CallLog): string[] {
  const rows = entries.map((entry) => ({
    time: `${(entry.time / UNITS_PER_MILLISECOND).toFixed(3)} ms`,
    who: entry.kind === "clock" ? "clock" : printable(entry.place.who),
    where: entry.kind === "clock" || !entry.place.site ? "" : printable(shortSite(entry.place.site)),
    what: printable(describeEntry(entry, formatCall)),
  }));
  const widest = (key: "time" | "who" | "where"): number =>
    rows.reduce((most, row) => Math.max(most, row[key].length), 0);
  const [time, who, where] = [widest("time"), widest("who"), widest("where")];
  const lines = rows.map(
    (row) => `${row.time.padStart(time)}  ${row.who.padEnd(who)}  ${row.where.padEnd(where)}  ${row.what}`,
  );
  return dropped > 0 ? [`(${dropped} earlier steps are left out)`, ...lines] : lines;
}

/** The schedule that led to a finding, with a column for each thread. */
export function interleavingLines(log: CallLog, finding: Finding, file: ScenarioFile): string[] {
  const steps = log.entries
    .slice(-MOST_STEPS)
    .map((entry) => ({ ...entry, text: describeEntry(entry, formatCallBriefly) }));
  const omitted = log.dropped + log.entries.length - steps.length;
  steps.push({ kind: "call", context: finding.context, place: finding.place, time: 0, text: `*** ${finding.rule}` });
  const columns = [...new Set(steps.filter((step) => step.kind !== "clock").map((step) => step.context))].sort(
    (a, b) => a.id - b.id,
  );
  const width = Math.min(Math.max(Math.floor(TABLE_WIDTH / columns.length) - 3, NARROWEST_COLUMN), WIDEST_COLUMN);
  const row = (cell: (context: Context) => string): string =>
    columns
      .map((context) => truncate(printable(cell(context)), width).padEnd(width))
      .join(" | ")
      .trimEnd();
  const lines = [row((context) => context.name), columns.map(() => "-".repeat(width)).join("-+-")];
  if (omitted > 0) lines.push(`(${omitted} earlier steps are left out)`);
  let last: { context: Context; site: Site | undefined } | undefined;
  for (const { kind, context, place, text } of steps) {
    if (kind === "clock") {
      lines.push(`~~ ${text} ~~`);
      continue;
    }
    const site = ownSite(place, file);
    if (
      site &&
      kind !== "ends" &&
      (last?.context !== context || last.site?.line !== site.line || last.site.file !== site.file)
    ) {
      const source = `${site.file === file.path ? site.line : shortSite(site)}: ${file.sourceLine(site).trim()}`;
      lines.push(row((column) => (column === context ? source : "")));
    }
    last = { context, site };
    lines.push(row((column) => (column === context ? `  ${text}` : "")));
  }
  return lines;
}

/** The innermost line in the scenario's own file says more than one in a helper that every thread uses. */
function ownSite(place: Place, file: ScenarioFile): Site | undefined {
  return place.stack.find(({ site }) => site.file === file.path)?.site ?? place.site;
}

function describeEntry({ kind, operation, blocks, result, time }: LogEntry, format: typeof formatCall): string {
  if (kind === "clock") return `the clock moves to ${describeDuration(time)}`;
  if (!operation) return kind === "ends" ? "ends" : "is interrupted here";
  const returned = formatResult(operation, result);
  if (kind === "returns late") return `wakes${returned && ` → ${returned}`}`;
  return `${format(operation)}${blocks ? " blocks" : returned && ` → ${returned}`}`;
}
