import type * as t from "@babel/types";
import type { Frame } from "./frame";
import type { Irql } from "./path";

export type Primitive = number | bigint | string | boolean | null | undefined;

export interface Constant {
  readonly kind: "constant";
  readonly value: Primitive;
}

/** A test of an unknown, by its id, against a constant. */
export interface Comparison {
  readonly subject: string;
  readonly operator: "===" | "<" | ">" | "truthy";
  readonly bound: Primitive;
}

/** Two unknowns with one id are the same value, which lets two tests of one flag agree. */
export interface Unknown {
  readonly kind: "unknown";
  readonly id: string;
  /** Names where it comes from in the source, alike in every pass. */
  readonly origin?: string;
  /** It may mirror what is locked, so a branch on it may be impossible. */
  readonly doubtful?: boolean;
  readonly imported?: boolean;
  readonly isNumber?: boolean;
  readonly negationOf?: Unknown;
  readonly comparison?: Comparison;
  /** For an OldIrql, what it restores. */
  readonly irql?: Irql;
}

export interface Allocation {
  readonly kind: "object";
  readonly id: string;
  readonly site: t.Node;
  /** "Array", or a global class such as "KMUTEX". */
  readonly className?: string;
  readonly fields: Map<string, Value>;
  onStack?: boolean;
  /** It stands for the result of an allocation, which can fail. */
  mayBeNull?: boolean;
}

export interface Closure {
  readonly kind: "function";
  readonly node: t.Function;
  readonly scope: Frame;
}

interface Class {
  readonly kind: "class";
  readonly node: t.Class;
  readonly scope: Frame;
}

/** A name of ntsim's or JavaScript's, such as "KeSetEvent" or "Math.min". */
interface Global {
  readonly kind: "global";
  readonly name: string;
}

export type Value = Constant | Unknown | Allocation | Closure | Class | Global;

let lastId = 0;

export function constant(value: Primitive): Constant {
  return { kind: "constant", value };
}

export function unknown(traits: Partial<Unknown> = {}): Unknown {
  return { kind: "unknown", id: `?${++lastId};`, ...traits };
}

export function allocate(site: t.Node, className?: string): Allocation {
  return { kind: "object", id: `@${++lastId};`, site, className, fields: new Map() };
}

export function allocateArray(
  site: t.Node,
  elements: readonly Value[],
  length: Value = constant(elements.length),
): Allocation {
  const array = allocate(site, "Array");
  elements.forEach((element, index) => array.fields.set(String(index), element));
  array.fields.set("length", length);
  return array;
}

export function idOf(value: Value): string {
  if (value.kind === "constant") return `${typeof value.value} ${String(value.value)}`;
  if (value.kind === "global") return value.name;
  return "id" in value ? value.id : `${value.scope.id}/${value.node.start}`;
}

export function isSame(first: Value, second: Value): boolean {
  return first === second || idOf(first) === idOf(second);
}

export function numberIn(value: Value | undefined): number | undefined {
  const isNumber = value?.kind === "constant" && (typeof value.value === "number" || typeof value.value === "bigint");
  return isNumber ? Number(value.value) : undefined;
}

export function isNull(value: Value | undefined): boolean {
  return value === undefined || (value.kind === "constant" && (value.value === null || value.value === undefined));
}

export function truthOf(value: Value | undefined): boolean | undefined {
  if (value?.kind === "unknown" || value?.kind === "global") return undefined;
  if (value?.kind === "object" && value.mayBeNull) return undefined;
  return value?.kind === "constant" ? Boolean(value.value) : value !== undefined;
}
