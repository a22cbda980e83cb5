/** The built-ins that the debugger may call, because they change nothing. */
import { runInNewContext } from "node:vm";
import { FUNCTION_INFO } from "../../kernel/code";
import { methodsOf, TYPED_ARRAY } from "../runtime/effects";
import { sourceOf } from "../runtime/iteration";
import type { NativeFunction } from "../runtime/operation";

const MAX_ELEMENTS = 1_000_000;
const MATCH_TIMEOUT_MS = 1000;

const READING_METHODS = `at concat entries every filter find findIndex findLast findLastIndex flat flatMap forEach get has
  includes indexOf join keys lastIndexOf map reduce reduceRight slice some toReversed toSorted toSpliced toString values with`;

const allMethodsOf = (owner: object): NativeFunction[] =>
  methodsOf(owner, Object.getOwnPropertyNames(owner).join(" ")).filter((method) => method !== Math.random);

let pure: Set<unknown> | undefined;

export function isPure(builtin: unknown): builtin is NativeFunction {
  pure ??= new Set([
    ...[Array, TYPED_ARRAY, Map, Set].flatMap(({ prototype }) => methodsOf(prototype, READING_METHODS)),
    ...[Math, JSON, Number, BigInt, String].flatMap(allMethodsOf),
    ...[String, Number, BigInt, Boolean].flatMap(({ prototype }) => allMethodsOf(prototype)),
    ...methodsOf(Object, "keys values entries fromEntries is hasOwn isFrozen getOwnPropertyNames"),
    ...methodsOf(Object.prototype, "hasOwnProperty toString"),
    ...methodsOf(Array, "from isArray of"),
    ...methodsOf(RegExp.prototype, "test exec toString"),
    ...methodsOf(Date.prototype, "getTime toISOString"),
    ...[isNaN, isFinite],
  ]);
  return typeof builtin === "function" && pure.has(builtin);
}

export function refuse(what: string): never {
  throw new Error(`Looking never changes a run, so the debugger does not ${what}.`);
}

/** Stepping through an iterator of the program's would use it up. */
export function refuseIterator(value: unknown): void {
  if (sourceOf(value) !== value) refuse("step through the program's iterators");
}

const MATCHING = new Set(methodsOf(String.prototype, "match matchAll search"));

export function callPure(
  builtin: NativeFunction,
  receiver: unknown,
  args: unknown[],
  isOwn: (value: unknown) => boolean,
): unknown {
  for (const value of [receiver, ...args]) refuseIterator(value);
  // The program's own functions refuse to run by themselves, and may be mere keys.
  const callback = args.find(
    (value) => typeof value === "function" && !(FUNCTION_INFO in value) && !isPure(value) && !isOwn(value),
  );
  if (callback) refuse(`pass ${(callback as NativeFunction).name} to a built-in`);
  if (builtin === Array.from && Object(args[0]).length > MAX_ELEMENTS)
    throw new RangeError("That array would be too long to make here.");
  if (!MATCHING.has(builtin) && ![receiver, ...args].some((value) => value instanceof RegExp))
    return builtin.apply(receiver, args);
  // Copies keep `lastIndex` as it is, and only a timeout can end a pattern that backtracks for ever.
  const [self, ...copies] = [receiver, ...args].map((value) => (value instanceof RegExp ? new RegExp(value) : value));
  return runInNewContext("match()", { match: () => builtin.apply(self, copies) }, { timeout: MATCH_TIMEOUT_MS });
}
