/** What JavaScript's built-ins read and change. Those that are not listed read their receiver and arguments. */
import { isObject, type Resumable } from "../../kernel/code";
import { refuseForbidden, type Model } from "./builtins";
import { readArrays, readDeeply } from "./conversions";
import { withPlace } from "./functions";
import { UserGenerator } from "./generators";
import { countStep, sourceOf, take, trackIterator } from "./iteration";
import { type NativeFunction, type Operation } from "./operation";
import { fieldsOf, readKey, toKey, writtenKey } from "./properties";
import { ITERATOR_PROTOTYPES, requireWritable } from "./protected";

export const TYPED_ARRAY: { prototype: object } = Object.getPrototypeOf(Uint8Array);

export function methodsOf(owner: object, names: string): NativeFunction[] {
  return names.split(/\s+/).flatMap((name) => Reflect.get(owner, name) ?? []);
}

function methodsStarting(owner: object, prefix: string): NativeFunction[] {
  return methodsOf(
    owner,
    Object.getOwnPropertyNames(owner)
      .filter((name) => name.startsWith(prefix))
      .join(" "),
  );
}

type Effect = (operation: Operation, receiver: unknown, args: unknown[]) => Resumable;

/** Announces the effect, and then lets the built-in run. `place` is for the functions that it calls back. */
function after(effect: Effect, place?: string): Model {
  return function* (operation, receiver, args, builtin) {
    yield* effect(operation, receiver, args);
    if (!place) return Reflect.apply(builtin, receiver, args);
    for (const argument of args) refuseForbidden(operation, argument);
    return withPlace(place, () => Reflect.apply(builtin, receiver, args));
  };
}

const nothing: Effect = function* () {};
const readReceiver: Effect = (operation, receiver) => operation.read(receiver);

const readAll: Effect = function* (operation, receiver, args) {
  for (const value of [receiver, ...args])
    if (typeof value === "object" && !isNamespace(value)) yield* operation.read(sourceOf(value));
};

function isNamespace(value: unknown): boolean {
  return value === Math || value === JSON || value === Reflect;
}

const writeReceiver: Effect = (operation, receiver) => {
  requireWritable(operation.host, receiver);
  return operation.write(receiver);
};

const writeFirst: Effect = (operation, _, [target]) => writeReceiver(operation, target, []);
const readProperty: Effect = (operation, _, [target, key]) => operation.read(target, readKey(target, toKey(key)));

const writeProperty: Effect = (operation, _, [target, key]) =>
  Array.isArray(target)
    ? writeFirst(operation, _, [target])
    : operation.write(target, writtenKey(operation.host, target, toKey(key)));

/** A regular expression changes only if it remembers where it stopped. */
const useRegExp: Effect = (operation, pattern) =>
  pattern instanceof RegExp && (pattern.global || pattern.sticky)
    ? operation.write(pattern, "lastIndex")
    : nothing(operation, pattern, []);

const copyInto: Effect = function* (operation, receiver, [source]) {
  yield* operation.read(source);
  yield* operation.write(receiver);
};

const concat: Effect = function* (operation, receiver, args) {
  for (const value of [receiver, ...args]) if (Array.isArray(value)) yield* operation.read(value);
};

const stepIterator: Effect = function* (operation, iterator) {
  yield* operation.write(iterator);
  yield* operation.read(sourceOf(iterator));
  countStep(iterator);
};

/** `matchAll` copies its pattern, so later changes to that do not show in the iterator. */
function patternAsOf(argument: unknown): unknown {
  return argument instanceof RegExp ? `${argument.lastIndex}${argument}` : argument;
}

// eslint-disable-next-line require-yield -- Making an iterator accesses nothing; its steps do.
const openIterator: Model = function* (_, collection, args, builtin) {
  const iterator = Reflect.apply(builtin, collection, args) as object;
  trackIterator(iterator, collection, [builtin, ...args.map(patternAsOf)]);
  return iterator;
};

/** Writes only the fields that the sources have, so that threads may assign different ones. */
const assign: Model = function* (operation, _, [target, ...sources]) {
  for (const source of sources) {
    const fields = yield* fieldsOf(operation, source, []);
    for (const key of Reflect.ownKeys(fields)) {
      yield* writeProperty(operation, undefined, [target, key]);
      Object.assign(target as object, { [key]: fields[key] });
    }
  }
  return Object.assign(target as object);
};

const fromEntries: Model = function* (operation, _, [iterable]) {
  const pairs = yield* take(operation, iterable, Infinity);
  for (const pair of pairs) if (isObject(pair)) yield* operation.read(pair);
  return Object.fromEntries(pairs as [PropertyKey, unknown][]);
};

export const readEverything: Model = after(readAll, "a callback of a built-in function");

export function effectModels(): [NativeFunction, Model][] {
  const arrays = (names: string): NativeFunction[] =>
    [Array, TYPED_ARRAY].flatMap(({ prototype }) => methodsOf(prototype, names));
  const keyed = (names: string): NativeFunction[] => [Map, Set].flatMap(({ prototype }) => methodsOf(prototype, names));
  const table: [NativeFunction[], Model][] = [
    [arrays("push pop shift unshift splice reverse fill copyWithin"), after(writeReceiver)],
    [arrays("sort"), after(writeReceiver, "a sort comparator")],
    [arrays("toSorted"), after(readReceiver, "a sort comparator")],
    [arrays("at includes indexOf lastIndexOf slice with toReversed toSpliced"), after(readReceiver)],
    [arrays("join toString flat"), after(readArrays)],
    [arrays("concat"), after(concat)],
    [arrays("set"), after(copyInto)],
    [
      [...arrays("keys values entries"), ...keyed("keys values entries"), ...methodsOf(String.prototype, "matchAll")],
      openIterator,
    ],
    [[String.prototype[Symbol.iterator], RegExp.prototype[Symbol.matchAll]] as NativeFunction[], openIterator],
    [ITERATOR_PROTOTYPES.flatMap((prototype) => methodsOf(prototype, "next")), after(stepIterator)],
    [methodsOf(UserGenerator.prototype, "next return throw"), after(writeReceiver)],
    [keyed("set add delete clear"), after(writeReceiver)],
    [keyed("get has"), after(readReceiver)],
    [[...methodsStarting(Date.prototype, "set"), ...methodsStarting(DataView.prototype, "set")], after(writeReceiver)],
    [methodsOf(RegExp.prototype, "exec test"), after(useRegExp)],
    [methodsOf(String.prototype, "replace replaceAll"), after(nothing, "a replace callback")],
    [methodsOf(JSON, "parse"), after(nothing, "a JSON reviver")],
    [
      [...methodsOf(JSON, "stringify"), structuredClone as NativeFunction],
      after((operation, _, [value]) => readDeeply(operation, value), "a JSON replacer"),
    ],
    [[String as NativeFunction], after((operation, _, [value]) => readArrays(operation, value))],
    [methodsOf(Object, "assign"), assign],
    [methodsOf(Object, "fromEntries"), fromEntries],
    [
      [...methodsOf(Object, "defineProperties setPrototypeOf"), ...methodsOf(Reflect, "setPrototypeOf")],
      after(writeFirst),
    ],
    [
      [...methodsOf(Object, "freeze seal preventExtensions"), ...methodsOf(Reflect, "preventExtensions")],
      after(writeFirst),
    ],
    [
      [...methodsOf(Object, "defineProperty"), ...methodsOf(Reflect, "set defineProperty deleteProperty")],
      after(writeProperty),
    ],
    [methodsOf(Object.prototype, "__defineGetter__ __defineSetter__"), after(writeReceiver)],
    [[...methodsOf(Object, "hasOwn getOwnPropertyDescriptor"), ...methodsOf(Reflect, "get has")], after(readProperty)],
    [
      methodsOf(Object.prototype, "hasOwnProperty"),
      after((operation, receiver, [key]) => operation.read(receiver, toKey(key))),
    ],
    [
      [
        ...methodsOf(Object, "is getPrototypeOf create"),
        ...methodsOf(Object.prototype, "toString valueOf isPrototypeOf"),
      ],
      after(nothing),
    ],
    [
      [
        ...methodsOf(Array, "isArray of"),
        ...methodsOf(Number, "isInteger isFinite isNaN isSafeInteger"),
        Boolean as NativeFunction,
      ],
      after(nothing),
    ],
    [methodsOf(Math, "abs ceil floor max min round sign trunc imul"), after(nothing)],
  ];
  return table.flatMap(([builtins, model]) => builtins.map((builtin): [NativeFunction, Model] => [builtin, model]));
}
