/** Versions of the built-ins that take a callback, in which the callback can wait. */
import { CAPTURED, FUNCTION_INFO, RESUMABLE } from "../../kernel/code";
import type { Callable, CodeHost, FunctionInfo, Resumable } from "../../kernel/code";
import { call, construct, requireFunction, type Model } from "./builtins";
import { methodsOf, TYPED_ARRAY } from "./effects";
import { callFromNative } from "./functions";
import { Cursor } from "./iteration";
import { Operation, type NativeFunction } from "./operation";

type List = Record<number, unknown> & { length: number };

interface Walk {
  readonly backwards?: boolean;
  readonly visitsHoles?: boolean;
}

/** A position in an array that may change between one element and the next. */
class Elements {
  index = -1;
  item: unknown;
  length = -1;
  private visited = 0;

  constructor(
    private readonly operation: Operation,
    readonly list: List,
    private readonly walk: Walk,
  ) {}

  *advance(): Resumable<boolean> {
    const { operation, list, walk } = this;
    if (this.visited === this.length) return false;
    yield* operation.read(list);
    if (this.length < 0) this.length = operation.observe(list.length >>> 0);
    while (this.visited < this.length) {
      this.index = walk.backwards ? this.length - ++this.visited : this.visited++;
      if (!walk.visitsHoles && !(this.index in list)) continue;
      operation.observe(this.index);
      this.item = operation.observe(list[this.index]);
      return true;
    }
    return false;
  }
}

/** Calls back for each element until `stops` says so, and gives the position at which it did. */
function* visit(
  operation: Operation,
  receiver: unknown,
  [callback, self]: unknown[],
  walk: Walk,
  stops: (result: unknown, at: Elements) => unknown,
): Resumable<Elements & { stopped: boolean }> {
  requireFunction(callback);
  const at = new Elements(operation, Object(receiver), walk);
  let stopped = false;
  while (!stopped && (yield* at.advance()))
    stopped = Boolean(stops(yield* call(operation, callback, self, [at.item, at.index, at.list]), at));
  return Object.assign(at, { stopped });
}

/** The results, in the receiver's kind of array. */
function like(receiver: unknown, items: unknown[]): unknown {
  return ArrayBuffer.isView(receiver) ? Reflect.construct(receiver.constructor, [items]) : items;
}

function find(backwards: boolean, wanted: "item" | "index"): Model {
  return function* (operation, receiver, args) {
    const at = yield* visit(operation, receiver, args, { backwards, visitsHoles: true }, (result) => result);
    if (at.stopped) return at[wanted];
    return wanted === "index" ? -1 : undefined;
  };
}

function reduce(backwards: boolean): Model {
  return function* (operation, receiver, args) {
    requireFunction(args[0]);
    const at = new Elements(operation, Object(receiver), { backwards });
    if (args.length < 2 && !(yield* at.advance())) throw new TypeError("Reduce of empty array with no initial value");
    let total = args.length < 2 ? at.item : args[1];
    while (yield* at.advance()) total = yield* call(operation, args[0], undefined, [total, at.item, at.index, at.list]);
    return total;
  };
}

const ARRAY_METHODS: Record<string, Model> = {
  *forEach(operation, receiver, args) {
    yield* visit(operation, receiver, args, {}, () => false);
  },
  *map(operation, receiver, args) {
    const results: unknown[] = [];
    const { length } = yield* visit(
      operation,
      receiver,
      args,
      {},
      (result, { index }) => void (results[index] = result),
    );
    results.length = length;
    return like(receiver, results);
  },
  *flatMap(operation, receiver, args) {
    const results = (yield* ARRAY_METHODS.map(
      operation,
      receiver,
      args,
      Array.prototype.map as NativeFunction,
    )) as unknown[];
    for (const result of results) if (Array.isArray(result)) yield* operation.read(result);
    return results.flat();
  },
  *filter(operation, receiver, args) {
    const kept: unknown[] = [];
    yield* visit(operation, receiver, args, {}, (result, { item }) => void (result && kept.push(item)));
    return like(receiver, kept);
  },
  *some(operation, receiver, args) {
    return (yield* visit(operation, receiver, args, {}, (result) => result)).stopped;
  },
  *every(operation, receiver, args) {
    return !(yield* visit(operation, receiver, args, {}, (result) => !result)).stopped;
  },
  find: find(false, "item"),
  findIndex: find(false, "index"),
  findLast: find(true, "item"),
  findLastIndex: find(true, "index"),
  reduce: reduce(false),
  reduceRight: reduce(true),
};

const forEachEntry: Model = function* (operation, collection, [callback, self]) {
  requireFunction(callback);
  const entries = (collection instanceof Map ? Map : Set).prototype.entries.call(collection);
  for (;;) {
    yield* operation.read(collection);
    const { done, value } = entries.next();
    if (operation.observe(done)) return;
    yield* call(operation, callback, self, [operation.observe(value![1]), operation.observe(value![0]), collection]);
  }
};

const from: Model = function* (operation, receiver, [source, callback, self], builtin) {
  if (callback !== undefined) requireFunction(callback);
  const isIterable = Symbol.iterator in Object(source ?? Array.from(source as never));
  if (!isIterable) yield* operation.read(source);
  const cursor = new Cursor(operation, isIterable ? source : Array.from(source as List));
  const results: unknown[] = [];
  try {
    for (;;) {
      if (isIterable) yield* cursor.announce();
      if (!operation.observe(cursor.advance())) break;
      const item = operation.observe(cursor.value);
      results.push(callback ? yield* call(operation, callback, self, [item, results.length]) : item);
    }
  } finally {
    cursor.close();
  }
  return receiver === Array ? results : builtin.call(receiver, results);
};

function* listOf(operation: Operation, list: unknown): Resumable<unknown[]> {
  yield* operation.read(list);
  return Array.from((list ?? []) as List, (item) => operation.observe(item));
}

interface Bound {
  readonly target: unknown;
  readonly receiver: unknown;
  readonly args: unknown[];
}

function boundEntry(exploring: boolean) {
  return (host: CodeHost, self: Callable, _: unknown, ...rest: unknown[]): Resumable<unknown> => {
    const { target, receiver, args }: Bound = Reflect.get(self, CAPTURED);
    const { site }: FunctionInfo = Reflect.get(self, FUNCTION_INFO);
    return call(new Operation(host, site, exploring), target, receiver, [...args, ...rest]);
  };
}

// eslint-disable-next-line require-yield -- Binding accesses nothing.
const bind: Model = function* ({ site, exploring }, target, [receiver, ...args]) {
  requireFunction(target);
  const bound = (...rest: unknown[]): unknown => callFromNative(bound, undefined, rest, "", exploring);
  const name = `bound ${target.name}`;
  Object.defineProperties(bound, {
    name: { value: name },
    length: { value: Math.max(0, target.length - args.length) },
  });
  const captured: Bound = { target, receiver, args };
  return Object.assign(bound, {
    [RESUMABLE]: boundEntry(exploring),
    [CAPTURED]: captured,
    [FUNCTION_INFO]: { name, site },
  });
};

const apply: Model = function* (operation, target, [receiver, list]) {
  return yield* call(operation, target, receiver, yield* listOf(operation, list));
};

const reflectConstruct: Model = function* (operation, _, [target, list, newTarget = target]) {
  return yield* construct(operation, target, yield* listOf(operation, list), newTarget, "The target");
};

export function callbackModels(): [object, Model][] {
  const arrayMethods = Object.entries(ARRAY_METHODS).flatMap(([name, model]) =>
    [Array, TYPED_ARRAY]
      .flatMap(({ prototype }) => methodsOf(prototype, name))
      .map((builtin): [object, Model] => [builtin, model]),
  );
  return [
    ...arrayMethods,
    [Map.prototype.forEach, forEachEntry],
    [Set.prototype.forEach, forEachEntry],
    [Array.from, from],
    [Uint8Array.from, from],
    [Function.prototype.call, (operation, target, [receiver, ...args]) => call(operation, target, receiver, args)],
    [Function.prototype.apply, apply],
    [Function.prototype.bind, bind],
    [Reflect.apply, (operation, _, [target, ...args], builtin) => apply(operation, target, args, builtin)],
    [Reflect.construct, reflectConstruct],
  ];
}
