import { format } from "node:util";
import { isObject, CAPTURED, FUNCTION_INFO, RESUMABLE, type Resumable } from "../../kernel/code";
import { call, defineModel } from "./builtins";
import { readDeeply } from "./conversions";
import { type NativeFunction, type Operation } from "./operation";
import { isPrivateKey } from "./properties";
import { isApiInstance } from "./protected";

const METHODS = ["log", "info", "warn", "error", "debug"];
const HIDDEN_KEYS: PropertyKey[] = [RESUMABLE, CAPTURED, FUNCTION_INFO];

/** Deeper than Node prints, even for `%o`. */
const COPY_DEPTH = 6;

/** A `console` that prints through the API's DbgPrint. */
export function createConsole(api: Readonly<Record<string, unknown>>): object {
  const toPrint = (args: unknown[]): unknown[] => {
    const copies = new Map<object, object>();
    return ["%s\n", format(...args.map((value) => printable(value, copies, COPY_DEPTH)))];
  };
  const log = (...args: unknown[]): void => void (api.DbgPrint as NativeFunction)(...toPrint(args));
  defineModel(log, function* (operation: Operation, _receiver, args): Resumable {
    for (const value of args) yield* readDeeply(operation, value);
    yield* call(operation, api.DbgPrint, undefined, toPrint(args));
  });
  return Object.fromEntries(METHODS.map((name) => [name, log]));
}

/** A copy without what the compiler added, and without stacks, which differ from one machine to the next. */
function printable(value: unknown, copies: Map<object, object>, depth: number): unknown {
  if (!isObject(value) || depth === 0 || isApiInstance(value)) return value;
  if (copies.has(value)) return copies.get(value);
  const copy = emptyLike(value);
  if (!copy) return value;
  copies.set(value, copy);
  const inner = (item: unknown): unknown => printable(item, copies, depth - 1);
  if (value instanceof Map) value.forEach((item, key) => (copy as Map<unknown, unknown>).set(inner(key), inner(item)));
  if (value instanceof Set) value.forEach((item) => (copy as Set<unknown>).add(inner(item)));
  for (const key of Reflect.ownKeys(value)) {
    if (HIDDEN_KEYS.includes(key)) continue;
    const descriptor = Object.getOwnPropertyDescriptor(value, key)!;
    if ("value" in descriptor) descriptor.value = key === "prototype" ? descriptor.value : inner(descriptor.value);
    if (isPrivateKey(key)) descriptor.enumerable = false;
    Reflect.defineProperty(copy, key, descriptor);
  }
  if (value instanceof Error) Object.defineProperty(copy, "stack", { value: `${value.name}: ${value.message}` });
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(value));
}

function emptyLike(value: object): object | undefined {
  if (typeof value === "function") return RESUMABLE in value ? () => {} : FUNCTION_INFO in value ? class {} : undefined;
  if (Array.isArray(value)) return [];
  if (value instanceof Map) return new Map();
  if (value instanceof Set) return new Set();
  if (value instanceof Error) return new Error();
  return Object.prototype.toString.call(value) === "[object Object]" ? {} : undefined;
}
