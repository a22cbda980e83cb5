import type { Operation } from "../kernel/context";
import { describeDuration } from "../kernel/clock";
import { irqlName } from "../kernel/irql";
import { KernelObject } from "../kernel/kernel-object";
import { Ref } from "../kernel/ref";
import { routineName } from "../kernel/returns";
import { statusName } from "../kernel/status";
import { catalog } from "../wdm/catalog";
import type { RoutineEntry } from "../wdm/catalog-types";
import { describeValue } from "../wdm/parameters";
import type { Callable } from "../kernel/code";

const ENUMERATIONS = [
  "KPROCESSOR_MODE",
  "WAIT_TYPE",
  "KWAIT_REASON",
  "EVENT_TYPE",
  "TIMER_TYPE",
  "POOL_TYPE",
  "WORK_QUEUE_TYPE",
];
const routines = new Map(catalog.flatMap((entry) => (entry.kind === "routine" ? [[entry.name, entry]] : [])));

export function routineEntry(name: string): RoutineEntry | undefined {
  return routines.get(name);
}

/** A value as a driver developer would write it, given its published type. */
function formatTyped(value: unknown, type: string): string {
  if (value instanceof KernelObject) return value.name;
  if (Array.isArray(value))
    return `[${value
      .slice(0, 8)
      .map((item) => formatTyped(item, ""))
      .join(", ")}${value.length > 8 ? ", …" : ""}]`;
  if (value instanceof Ref) return "ref";
  if (typeof value === "boolean") return value ? "TRUE" : "FALSE";
  if (typeof value === "function") return routineName(value as Callable).replace("the routine", "() => …");
  if (typeof value !== "number" && typeof value !== "bigint") return describeValue(value);
  if (type.startsWith("number | bigint") && value < 0) return describeDuration(-Number(value));
  if (type === "NTSTATUS") return statusName(Number(value));
  if (type === "KIRQL") return irqlName(Number(value));
  const member =
    ENUMERATIONS.includes(type) &&
    catalog.find((entry) => entry.kind === "constant" && entry.type === type && entry.value === value);
  return member ? member.name : String(value);
}

export function formatCall({ name, args }: Operation): string {
  const parameters = routineEntry(name)?.parameters ?? [];
  const shown = args.flatMap((value, index) => {
    const parameter = parameters[index] as (typeof parameters)[number] | undefined;
    if (parameter?.arity === "rest") return (value as unknown[]).slice(0, 8).map((item) => formatTyped(item, ""));
    return value === undefined ? [] : [formatTyped(value, parameter?.type ?? "")];
  });
  return `${name}(${shown.join(", ")})`;
}

/** With only the objects among its arguments, for narrow columns. */
export function formatCallBriefly({ name, args }: Operation): string {
  // A timeline asks this of every call, and `flat` is slow.
  const flat = args.some(Array.isArray) ? args.flat() : args;
  const objects = flat.filter((value) => value instanceof KernelObject || typeof value === "string");
  return `${name}(${objects
    .slice(0, 4)
    .map((value) => formatTyped(value, ""))
    .join(", ")})`;
}

/** Empty for a routine that returns nothing. */
export function formatResult({ name }: Operation, result: unknown): string {
  return result === undefined ? "" : formatTyped(result, routineEntry(name)?.returns ?? "");
}
