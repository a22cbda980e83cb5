import type { DueTime } from "../kernel/clock";
import type { Callable } from "../kernel/code";
import { DispatcherObject } from "../kernel/dispatcher-object";
import { HIGH_LEVEL } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import { KernelObject } from "../kernel/kernel-object";
import { checkUsable, failUninitialized } from "../kernel/object-checks";
import { Ref } from "../kernel/ref";
import type { ParameterEntry } from "./catalog-types";

/** Returned by `convert` for a value of the wrong type. */
export const WRONG = Symbol("wrong");

/** One parameter of a routine: its published type and its check at run time. */
export interface Parameter<T> extends ParameterEntry {
  /** Completes "must be", such as "TRUE or FALSE". */
  readonly expected: string;
  /** Before the switch point: looks at the value alone, not at the state of what it points to. */
  convert(value: unknown, kernel: Kernel, routine: string): T | typeof WRONG;
  /** After the switch point. */
  check?(value: T, kernel: Kernel, routine: string): void;
}

export function parameter<T>(
  name: string,
  type: string,
  expected: string,
  convert: Parameter<T>["convert"],
): Parameter<T> {
  return { name, type, arity: "required", expected, convert };
}

export function anything(name: string, type = "unknown"): Parameter<unknown> {
  return parameter(name, type, "a value", (value) => value);
}

export function flag(name: string): Parameter<boolean> {
  return parameter(name, "BOOLEAN", "TRUE or FALSE", (value) =>
    typeof value === "boolean" ? value : value === 0 || value === 1 ? value === 1 : WRONG,
  );
}

export function integer(name: string, type = "number", min = -Infinity, max = Infinity): Parameter<number> {
  const range = max < Infinity ? ` from ${min} to ${max}` : min > -Infinity ? ` of at least ${min}` : "";
  return parameter(name, type, `a whole number${range}`, (value) =>
    typeof value === "number" && Number.isInteger(value) && value >= min && value <= max ? value : WRONG,
  );
}

export function irql(name: string): Parameter<number> {
  return integer(name, "KIRQL", 0, HIGH_LEVEL);
}

/** For an enumeration whose members count from 0. */
export function oneOf(name: string, type: string, ...members: string[]): Parameter<number> {
  return { ...integer(name, type, 0, members.length - 1), expected: members.join(" or ") };
}

export function waitMode(name = "WaitMode"): Parameter<number> {
  return oneOf(name, "KPROCESSOR_MODE", "KernelMode", "UserMode");
}

export function text(name: string): Parameter<string> {
  return parameter(name, "string", "a string", (value) => (typeof value === "string" ? value : WRONG));
}

export function time(name: string): Parameter<DueTime> {
  return parameter(name, "number | bigint", "a time in units of 100 ns, such as WDF_REL_TIMEOUT_IN_MS(500)", (value) =>
    typeof value === "bigint" || (typeof value === "number" && Number.isFinite(value)) ? value : WRONG,
  );
}

export function callback(name: string, type: string): Parameter<Callable> {
  return parameter(name, type, "a function", (value) => (typeof value === "function" ? (value as Callable) : WRONG));
}

/** An out-parameter, or the target of an interlocked routine. */
export function pointer<T = unknown>(name: string, target: string): Parameter<Ref<T>> {
  return parameter(name, `Ref<${target}>`, "a pointer made with ref(), such as ref(0), not its .value", (value) =>
    value instanceof Ref ? (value as Ref<T>) : WRONG,
  );
}

export function nullable<T>(inner: Parameter<T>): Parameter<T | null> {
  const { check } = inner;
  return {
    ...inner,
    type: `${inner.type.includes("=>") ? `(${inner.type})` : inner.type} | null`,
    expected: `${inner.expected}, or NULL`,
    convert: (value, kernel, routine) => (value === null ? null : inner.convert(value, kernel, routine)),
    check: check && ((value, kernel, routine) => void (value !== null && check(value, kernel, routine))),
  };
}

export function optional<T>(inner: Parameter<T>): Parameter<T | undefined> {
  const { check } = inner;
  return {
    ...inner,
    arity: "optional",
    convert: (value, kernel, routine) => (value === undefined ? undefined : inner.convert(value, kernel, routine)),
    check: check && ((value, kernel, routine) => void (value !== undefined && check(value, kernel, routine))),
  };
}

/** The remaining arguments, each like `inner`, as one array. `type` is that of the array. */
export function rest<T>(inner: Parameter<T>, type = `${inner.type}[]`): Parameter<T[]> {
  return { ...inner, type, arity: "rest", check: undefined } as unknown as Parameter<T[]>;
}

type ObjectClass<T> = abstract new (...args: never[]) => T;

/** An object that the routine initializes or fills in. */
export function blank<T extends KernelObject>(name: string, type: string, kind: ObjectClass<T>): Parameter<T> {
  return parameter(name, type, `a ${type}`, (value, kernel, routine) => {
    if (value instanceof kind) return value;
    if (value === null || value === undefined || value instanceof KernelObject)
      failWrongKind(kernel, value, routine, `a ${type}`);
    return WRONG;
  });
}

/** An object that must be initialized and in usable memory. */
export function object<T extends KernelObject>(name: string, type: string, kind: ObjectClass<T>): Parameter<T> {
  return { ...blank(name, type, kind), check: (value, kernel, routine) => checkUsable(kernel, value, routine) };
}

export function toWaitable(value: unknown, kernel: Kernel, routine: string): DispatcherObject {
  if (value instanceof DispatcherObject) return value;
  failWrongKind(kernel, value, routine, "a dispatcher object: a mutex, event, semaphore, timer or thread");
}

function failWrongKind(kernel: Kernel, value: unknown, routine: string, expected: string): never {
  const given = value instanceof KernelObject ? value : undefined;
  const name = given?.name ?? describeValue(value);
  const fix =
    given?.typeName === "HANDLE"
      ? "Get the object behind a handle with ObReferenceObjectByHandle, and pass that."
      : given
        ? `Use the routines that are made for a ${given.typeName}.`
        : "Pass the object itself, and make sure that the variable is set by then.";
  const what = `passes ${name}${given ? `, a ${given.typeName},` : ""} to ${routine}, which takes ${expected}.`;
  failUninitialized(kernel, name, what, fix, given);
}

/** Runs none of the user's code. */
export function describeValue(value: unknown): string {
  if (value === null) return "NULL";
  if (value instanceof KernelObject) return `the ${value.typeName} ${value.name}`;
  if (value instanceof Ref) return "a ref (its content is .value)";
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}...` : value);
  if (typeof value === "function") return "a function";
  if (typeof value === "object") return Array.isArray(value) ? "an array" : "an object";
  return String(value);
}
