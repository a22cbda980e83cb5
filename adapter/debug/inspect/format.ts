import { isPrivateKey } from "../../compiler/runtime/properties";
import { UNINITIALIZED } from "../../compiler/runtime/variables";
import type { Callable } from "../../kernel/code";
import { HIGH_LEVEL, irqlName } from "../../kernel/irql";
import { KernelObject } from "../../kernel/kernel-object";
import { Ref } from "../../kernel/ref";
import { routineName } from "../../kernel/returns";
import { hex, statusName } from "../../kernel/status";
import { truncate } from "../../report/text";
import { routineEntry } from "../../report/calls";

const PREVIEWED_MEMBERS = 6;
const LONGEST_STRING = 10_000;
const LONGEST_PREVIEWED_STRING = 40;

/** What a number stands for. */
export type NumberType = "NTSTATUS" | "KIRQL" | undefined;

export function asNumberType(type: string | undefined): NumberType {
  return type === "NTSTATUS" || type === "KIRQL" ? type : undefined;
}

/** Going by the last name in an expression, or by the routine that it calls. `linkStatus` may be anything. */
export function typeByName(expression: string): NumberType {
  const called = /^(\w+)\([^()]*\)$/.exec(expression.trim());
  if (called) return asNumberType(routineEntry(called[1])?.returns);
  const name = /^[\w$.?#[\]]+$/.test(expression.trim()) ? expression.trim().replace(/\.value$/, "") : "";
  if (/(^|\.)(nt|wait|exit|final)?status$|^STATUS_\w+$/i.test(name)) return "NTSTATUS";
  return /irql$|^(PASSIVE|APC|DISPATCH|HIGH)_LEVEL$/i.test(name) ? "KIRQL" : undefined;
}

export function formatIrql(irql: number): string {
  return irqlName(irql).endsWith("_LEVEL") ? `${irqlName(irql)} (${irql})` : irqlName(irql);
}

/** No getter runs. */
export function ownValue(object: object, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(object, key)?.value;
}

export function isIndexed(value: object): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

/** Fields and #private members, without the compiler's own marks. */
export function fieldKeys(object: object): (string | symbol)[] {
  if (object instanceof Error) return Object.getOwnPropertyNames(object).filter((key) => key !== "stack");
  return Reflect.ownKeys(object).filter((key) => typeof key === "string" || isPrivateKey(key));
}

export function keyName(key: PropertyKey): string {
  return typeof key === "symbol" ? (key.description ?? "") : String(key);
}

export function typeNameOf(value: unknown): string {
  if (value instanceof KernelObject) return value.typeName;
  if (typeof value !== "object" || value === null) return value === null ? "null" : typeof value;
  const constructor = ownValue(Object.getPrototypeOf(value) ?? {}, "constructor");
  const name = typeof constructor === "function" ? ownValue(constructor, "name") : undefined;
  return typeof name === "string" ? name : "Object";
}

/** Beside the variable or field that it was made for, an object's name would only repeat it. */
export function isNamedAfter({ name }: KernelObject, slot: string): boolean {
  return name === slot || name.endsWith(`.${slot}`);
}

/** One line. It runs none of the user's code. */
export function formatValue(value: unknown, type?: NumberType, depth = 0): string {
  if (typeof value === "number") return formatNumber(value, type);
  if (typeof value === "string")
    return JSON.stringify(truncate(value, depth > 0 ? LONGEST_PREVIEWED_STRING : LONGEST_STRING));
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return `ƒ ${routineName(value as Callable).replace("the routine", "")}()`;
  if (typeof value !== "object" || value === null) return value === UNINITIALIZED ? "(not set)" : String(value);
  if (value instanceof KernelObject) {
    const { name, typeName, summary } = value;
    return depth > 0 ? name : `${name.startsWith(typeName) ? "" : `${typeName} `}${name}: ${summary}`;
  }
  if (value instanceof Ref && depth < 3) return `ref(${formatValue(ownValue(value, "value"), type, depth + 1)})`;
  if (value instanceof Error)
    return `${typeNameOf(value)}: ${formatValue(ownValue(value, "message") ?? "", undefined, 1)}`;
  if (value instanceof RegExp) return RegExp.prototype.toString.call(new RegExp(value));
  if (value instanceof Date) return `Date(${Date.prototype.getTime.call(value)})`;
  return formatContainer(value, depth);
}

function formatNumber(value: number, type: NumberType): string {
  if (!Number.isInteger(value) || value < 0) return String(value);
  if (type === "KIRQL" && value <= HIGH_LEVEL) return formatIrql(value);
  // Nothing but a status is likely to have the value of an error.
  const isError = value > 0xc0000000;
  const name = type === "NTSTATUS" || isError ? statusName(value) : "";
  return name.startsWith("STATUS_") ? `${name} (${hex(value)})` : type === "NTSTATUS" ? hex(value) : String(value);
}

/** The first few entries of a collection, without making a list of them all. */
export function entriesOf(collection: Map<unknown, unknown> | Set<unknown>, start: number, end: number): unknown[][] {
  const entries: unknown[][] = [];
  let index = 0;
  const all =
    collection instanceof Map ? Map.prototype.entries.call(collection) : Set.prototype.entries.call(collection);
  for (const entry of all) {
    if (index >= end) break;
    if (index++ >= start) entries.push(entry);
  }
  return entries;
}

export function sizeOf(value: object): number | undefined {
  if (isIndexed(value)) return value.length;
  if (value instanceof Map) return Reflect.get(Map.prototype, "size", value);
  return value instanceof Set ? Reflect.get(Set.prototype, "size", value) : undefined;
}

function formatContainer(value: object, depth: number): string {
  const name = typeNameOf(value);
  const size = sizeOf(value);
  if (depth > 0) return size === undefined ? (name === "Object" ? "{…}" : name) : `${name}(${size})`;
  const member = (item: unknown, type?: NumberType): string => formatValue(item, type, 1);
  const list = (items: string[], total: number): string =>
    [...items, ...(total > items.length ? ["…"] : [])].join(", ");
  if (isIndexed(value)) {
    const length = Math.min(value.length, PREVIEWED_MEMBERS);
    const items = Array.from({ length }, (_, index) => member(ownValue(value, index)));
    return `${name === "Array" ? "" : name}(${size}) [${list(items, value.length)}]`;
  }
  if (value instanceof Map || value instanceof Set) {
    const items = entriesOf(value, 0, PREVIEWED_MEMBERS).map(([key, item]) =>
      value instanceof Map ? `${member(key)} => ${member(item)}` : member(item),
    );
    return `${name}(${size}) {${list(items, size ?? 0)}}`;
  }
  const keys = fieldKeys(value);
  const fields = keys.slice(0, PREVIEWED_MEMBERS).map((key) => {
    const isAccessor = Object.getOwnPropertyDescriptor(value, key)?.get;
    const [field, item] = [keyName(key), ownValue(value, key)];
    if (item instanceof KernelObject && isNamedAfter(item, field)) return `${field}: ${item.typeName}`;
    return `${field}: ${isAccessor ? "(getter)" : member(item, typeByName(field))}`;
  });
  return `${name === "Object" ? "" : `${name} `}{${list(fields, keys.length)}}`;
}
