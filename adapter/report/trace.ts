import { describeDuration, UNITS_PER_MILLISECOND } from "../kernel/clock";
import { shortSite } from "../kernel/place";
import type { CallLog, LogEntry } from "./call-log";
import { formatCall, formatResult } from "./calls";
import { printable } from "./text";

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

export function describeEntry(entry: LogEntry, format: typeof formatCall): string {
  const { kind, operation, blocks, result, time, access } = entry;
  if (kind === "clock") return `the clock moves to ${describeDuration(time)}`;
  if (!operation) return access ?? (kind === "ends" ? "ends" : "is interrupted here");
  const returned = formatResult(operation, result);
  if (kind === "returns late") return `wakes${returned && ` → ${returned}`}`;
  return `${format(operation)}${blocks ? " blocks" : returned && ` → ${returned}`}`;
}
