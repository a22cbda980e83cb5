import { KernelObject } from "../kernel/kernel-object";

import type { Outcome } from "../kernel/outcome";
import { formatCallBriefly } from "../report/calls";
import { describeState } from "../report/finding-report";
import { WAIT_ROUTINES } from "../wdm/waits";
import type { Playback } from "./playback";

export const FILTERS = {
  bugcheck: { label: "Bug checks", description: "Every finding but hangs and races.", isOn: true, isWait: false },
  hang: { label: "Deadlocks and hangs", description: "Deadlock, hang and livelock.", isOn: true, isWait: false },
  race: { label: "Data races", description: "Two accesses that nothing orders.", isOn: true, isWait: false },
  blockingWait: {
    label: "Waits that block",
    description: "Stops with the thread already waiting.",
    isOn: false,
    isWait: true,
  },
  anyWait: { label: "All waits", description: "Stops before the call.", isOn: false, isWait: true },
} as const;

export type FilterName = keyof typeof FILTERS;

/** The filters that are on, each with the names of the objects that it is limited to. */
export type Filters = ReadonlyMap<FilterName, readonly string[]>;

export const DEFAULT_FILTERS: Filters = new Map(
  (Object.keys(FILTERS) as FilterName[]).filter((name) => FILTERS[name].isOn).map((name) => [name, []]),
);

export function filterFor(outcome: Outcome): FilterName {
  const rule = outcome.kind === "finding" ? outcome.finding.rule : "";
  return rule === "data-race" ? "race" : ["deadlock", "hang", "livelock"].includes(rule) ? "hang" : "bugcheck";
}

/** Describes the wait at this point, if a filter stops at it. ntsim's own, such as `join`, are left alone. */
export function filteredWait(filters: Filters, playback: Playback): string | undefined {
  const { point, operation, kernel, lastCalls } = playback;
  const { current } = kernel;
  const names = filters.get(point === "block" ? "blockingWait" : "anyWait");
  if (!names) return undefined;
  const matches = (values: readonly unknown[]): boolean =>
    names.length === 0 || values.some((value) => value instanceof KernelObject && names.includes(value.name));
  if (point === "block") {
    const objects = current.blocked?.objects ?? [];
    const routine = lastCalls[current.id]?.name ?? "";
    const isWait = WAIT_ROUTINES.includes(routine) || (objects.length > 0 && !/^[a-z]/.test(routine));
    return isWait && matches(objects) ? `${current.name} is ${describeState(current, kernel)}` : undefined;
  }
  if (!operation || !WAIT_ROUTINES.includes(operation.name) || !matches(operation.args.flat())) return undefined;
  return `${current.name} is about to call ${formatCallBriefly(operation)}`;
}
