import { ownerOf } from "../../compiler/runtime/protected";
import type { Site } from "../../kernel/code";
import type { Kernel } from "../../kernel/kernel";
import { KernelObject } from "../../kernel/kernel-object";
import { Ref } from "../../kernel/ref";
import { existingShadow } from "../../kernel/shadow";
import type { WatchTarget } from "../watches";
import {
  entriesOf,
  fieldKeys,
  formatValue,
  isIndexed,
  isNamedAfter,
  keyName,
  type NumberType,
  ownValue,
  sizeOf,
  typeByName,
  typeNameOf,
} from "./format";

/** A line of the Variables pane. What lies under it is worked out when it is opened. */
export interface Row {
  readonly name: string;
  readonly value: string;
  readonly type?: string;
  /** An expression that gives it. */
  readonly expression?: string;
  /** The line that it is about. */
  readonly site?: Site;
  readonly fields?: () => Row[];
  readonly elements?: { readonly count: number; slice(start: number, end: number): Row[] };
  readonly assign?: (value: unknown) => void;
  readonly watch?: WatchTarget;
}

const IDENTIFIER = /^#?[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

export function textRow(name: string, value: string, fields: readonly Row[] = [], site?: Site): Row {
  return { name, value, site, fields: fields.length > 0 ? () => withUniqueNames(fields) : undefined };
}

/** Rows are found again by their names, and threads or objects may share one. */
export function withUniqueNames(rows: readonly Row[]): Row[] {
  const seen = new Map<string, number>();
  return rows.map((row) => {
    const count = (seen.get(row.name) ?? 0) + 1;
    seen.set(row.name, count);
    return count === 1 ? row : { ...row, name: `${row.name} (${count})` };
  });
}

export function objectRow(kernel: Kernel, object: KernelObject, name = object.name): Row {
  return {
    name,
    value: isNamedAfter(object, name) ? `${object.typeName}, ${object.summary}` : formatValue(object),
    type: object.typeName,
    site: object.createdAt.site,
    watch: { kind: "object", birth: object.serial, label: object.name },
    fields: () =>
      withUniqueNames([
        ...(object.initialized ? object.details() : []).map(([label, value]) =>
          typeof value === "string" ? textRow(label, value) : valueRow(kernel, label, value),
        ),
        ...(object.createdAt.site ? [textRow("Made at", String(object.createdAt), [], object.createdAt.site)] : []),
      ]),
  };
}

export function valueRow(kernel: Kernel, name: string, value: unknown, expression?: string, known?: NumberType): Row {
  if (value instanceof KernelObject) return { ...objectRow(kernel, value, name), expression };
  const numberType = known ?? typeByName(name);
  const type = (typeof value === "number" && numberType) || typeNameOf(value);
  const row = { name, value: formatValue(value, numberType), type, expression };
  if (typeof value !== "object" || value === null) return row;
  const field = (key: PropertyKey): Row =>
    fieldRow(
      kernel,
      value,
      key,
      expression ?? name,
      expression !== undefined,
      value instanceof Ref ? numberType : undefined,
    );
  const count = sizeOf(value);
  if (count === undefined) return { ...row, fields: () => withUniqueNames(fieldKeys(value).map(field)) };
  const slice = (start: number, end: number): Row[] =>
    isIndexed(value)
      ? Array.from({ length: Math.max(Math.min(end, value.length) - start, 0) }, (_, offset) => field(start + offset))
      : entriesOf(value as Set<unknown>, start, end).map((entry, offset) =>
          entryRow(kernel, value, String(start + offset), entry),
        );
  const size = isIndexed(value) ? "length" : "size";
  const watch = Array.isArray(value) ? fieldTarget(kernel, value, size, `${expression ?? name}.length`) : undefined;
  return { ...row, elements: { count, slice }, fields: () => [{ name: size, value: String(sizeOf(value)), watch }] };
}

/** A variable or field that holds a kernel object is watched for what happens to the object. */
export function slotRow(row: Row, assign: Row["assign"], watch: WatchTarget | undefined): Row {
  return { ...row, assign, watch: row.watch ?? watch };
}

function fieldRow(
  kernel: Kernel,
  owner: object,
  key: PropertyKey,
  path: string,
  isExpression: boolean,
  type: NumberType,
): Row {
  const name = keyName(key);
  const descriptor = Object.getOwnPropertyDescriptor(owner, key);
  if (descriptor?.get || descriptor?.set) return { name, value: "(a getter, which the debugger does not run)" };
  const label = IDENTIFIER.test(name) ? `${path}.${name}` : `${path}[${JSON.stringify(key)}]`;
  const canChange = descriptor?.writable && !ownerOf(owner);
  return slotRow(
    valueRow(kernel, name, ownValue(owner, key), isExpression ? label : undefined, type),
    canChange ? (value) => Reflect.set(owner, key, value) : undefined,
    canChange ? fieldTarget(kernel, owner, key, label) : undefined,
  );
}

function fieldTarget(kernel: Kernel, owner: object, key: PropertyKey, label: string): WatchTarget | undefined {
  const birth = existingShadow(owner, kernel)?.birth;
  return birth ? { kind: "field", birth, key, label } : undefined;
}

function entryRow(kernel: Kernel, collection: object, name: string, [key, value]: unknown[]): Row {
  if (!(collection instanceof Map)) return valueRow(kernel, name, value);
  const assign = (replacement: unknown): unknown => Map.prototype.set.call(collection, key, replacement);
  return {
    name,
    value: `${formatValue(key, undefined, 1)} => ${formatValue(value, undefined, 1)}`,
    fields: () => [
      valueRow(kernel, "key", key),
      slotRow(valueRow(kernel, "value", Map.prototype.get.call(collection, key)), assign, undefined),
    ],
  };
}
