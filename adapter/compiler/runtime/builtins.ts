/** Calls of functions that were not compiled: JavaScript's own, and those of the API that never wait. */
import { isObject, FUNCTION_INFO, RESUMABLE, type Callable, type Resumable } from "../../kernel/code";
import { WEAK_COLLECTIONS, whyForbidden } from "../globals";
import { callbackModels } from "./callbacks";
import { effectModels, readEverything } from "./effects";
import { withPlace } from "./functions";
import { sourceOf, take } from "./iteration";
import { type NativeFunction, type Operation } from "./operation";
import { ownerOf } from "./protected";
import { reserveForCall, reserveForNew } from "./sizes";

/** Stands in for a built-in: announces what it accesses, and does its work or lets it. */
export type Model = (
  operation: Operation,
  receiver: unknown,
  args: unknown[],
  builtin: NativeFunction,
) => Resumable<unknown>;

let models: WeakMap<object, Model> | undefined;

function allModels(): WeakMap<object, Model> {
  return (models ??= new WeakMap([...effectModels(), ...callbackModels()]));
}

export function defineModel(builtin: object, model: Model): void {
  allModels().set(builtin, model);
}

const FORBIDDEN = new Map<unknown, string>([
  [Math.random, "Math.random"],
  [Date.now, "Date.now"],
  [Date, "Date()"],
  [Function, "Function"],
  [function* (): Resumable {}.constructor, "Function"],
]);

/** The name of the forbidden thing that a call would do. `newArguments` is given if the call is a `new`. */
export function forbiddenCall(callee: unknown, newArguments?: readonly unknown[]): string | undefined {
  if (callee === Date && newArguments) return newArguments.length === 0 ? "new Date()" : undefined;
  return FORBIDDEN.get(callee);
}

export function refuseForbidden(operation: Operation, callee: unknown, newArguments?: unknown[]): void {
  const thing = forbiddenCall(callee, newArguments);
  if (thing) operation.host.reject(whyForbidden(thing)!);
}

/** Calls any function on behalf of a built-in. */
export function* call(operation: Operation, callee: unknown, receiver: unknown, args: unknown[]): Resumable<unknown> {
  const entry = (callee as Callable | undefined)?.[RESUMABLE];
  const run =
    entry?.(operation.host, callee as Callable, receiver, ...args) ?? callNative(operation, callee, receiver, args);
  return operation.observe(yield* run);
}

export function requireFunction(callee: unknown, text?: string): asserts callee is NativeFunction {
  if (typeof callee === "function") return;
  throw new TypeError(`${text ?? (isObject(callee) ? "object" : String(callee))} is not a function`);
}

export function* callNative(
  operation: Operation,
  callee: unknown,
  receiver: unknown,
  args: unknown[],
  text?: string,
): Resumable<unknown> {
  requireFunction(callee, text);
  reserveForCall(operation.host, callee, receiver, args);
  let model = allModels().get(callee);
  if (!model) {
    if (FUNCTION_INFO in callee)
      throw new TypeError(`Class constructor ${callee.name} cannot be invoked without 'new'`);
    refuseForbidden(operation, callee);
    const owner = ownerOf(callee);
    if (owner === "javascript") model = readEverything;
    else if (owner === "api" && isClass(callee))
      operation.host.reject(`${text ?? "This"} is a structure, not a routine. Write new in front of it.`);
  }
  return operation.made(
    model ? yield* model(operation, receiver, args, callee) : Reflect.apply(callee, receiver, args),
  );
}

function isClass(callee: NativeFunction): boolean {
  return Object.getOwnPropertyDescriptor(callee, "prototype")?.writable === false;
}

const COLLECTIONS = new Set<unknown>([Map, Set, ...Object.values(WEAK_COLLECTIONS)]);

export function* construct(
  operation: Operation,
  callee: unknown,
  args: unknown[],
  target: unknown,
  text: string,
): Resumable<unknown> {
  if (typeof callee !== "function" || !callee.prototype) throw new TypeError(`${text} is not a constructor`);
  if (Object.hasOwn(callee, FUNCTION_INFO)) {
    return withPlace("a constructor", () => Reflect.construct(callee, args, target as NativeFunction));
  }
  refuseForbidden(operation, callee, args);
  reserveForNew(operation.host, callee, args);
  if (COLLECTIONS.has(callee) && isObject(args[0])) {
    const items = yield* take(operation, args[0], Infinity);
    if (callee === Map || callee === WEAK_COLLECTIONS.WeakMap) for (const pair of items) yield* operation.read(pair);
    args = [items];
  } else if (
    ownerOf(callee) === "javascript" &&
    callee !== Array &&
    !(callee.prototype instanceof Error) &&
    callee !== Error
  )
    yield* operation.read(sourceOf(args[0]));
  return operation.made(Reflect.construct(callee, args, target as NativeFunction));
}
