import { isObject, CAPTURED, type Resumable } from "../../kernel/code";
import { withPlace } from "./functions";
import { type Operation } from "./operation";
import { reserveForCopy } from "./sizes";

/** What a built-in iterator hides, kept where accesses can be announced and states compared. */
interface Progress {
  readonly collection: unknown;
  /** The built-in that made it, and its arguments. */
  readonly origin: readonly unknown[];
  steps: number;
}

const progress = new WeakMap<object, Progress>();

export function trackIterator(iterator: object, collection: unknown, origin: readonly unknown[]): void {
  const state = { collection, origin, steps: 0 };
  progress.set(iterator, state);
  Object.defineProperty(iterator, CAPTURED, { value: state });
}

export function countStep(iterator: unknown): void {
  const state = progress.get(iterator as object);
  if (state) state.steps++;
}

/** What stepping through an iterable reads: the collection behind `map.keys()`, or else the iterable itself. */
export function sourceOf(iterable: unknown): unknown {
  return progress.get(iterable as object)?.collection ?? iterable;
}

/** A position in an iterable. Whoever advances it does what `announce` does first. */
export class Cursor {
  readonly source: unknown;
  /** An iterator or generator that was made earlier, and that another thread might therefore step too. */
  readonly consumed: unknown;
  /** Whether `index` is the whole position, as it is in a plain array. */
  readonly isIndexed: boolean;
  index = 0;
  value: unknown;
  /** Undefined once it has ended or failed. */
  private iterator: Iterator<unknown> | undefined;

  constructor(
    private readonly operation: Operation,
    iterable: unknown,
  ) {
    const open = (iterable as Partial<Iterable<unknown>> | undefined)?.[Symbol.iterator];
    if (typeof open !== "function") throw new TypeError(`${operation.site.text} is not iterable`);
    this.isIndexed = Array.isArray(iterable) && open === Array.prototype.values;
    if (!this.isIndexed) this.iterator = operation.made(withPlace("an iterator", () => open.call(iterable)));
    this.source = progress.has(this.iterator!) ? sourceOf(this.iterator) : iterable;
    this.consumed = this.iterator === iterable && CAPTURED in this.iterator! ? iterable : undefined;
  }

  *announce(): Resumable {
    yield* this.operation.write(this.consumed);
    yield* this.operation.read(this.source);
  }

  advance(sent?: unknown): boolean {
    if (this.isIndexed) {
      const array = this.source as unknown[];
      const isInside = this.index < array.length;
      this.value = isInside ? array[this.index++] : undefined;
      return isInside;
    }
    const iterator = this.iterator!;
    this.iterator = undefined;
    countStep(iterator);
    const { done, value } = withPlace("an iterator", () => iterator.next(sent));
    this.value = this.operation.made(value);
    if (!done) this.iterator = iterator;
    return !done;
  }

  /** Tells an iterator that was left early, so that a generator's `finally` runs. */
  close(): void {
    const { iterator } = this;
    if (iterator?.return && !this.operation.host.halted) withPlace("an iterator", () => iterator.return!());
  }
}

/** The first `count` items, for a spread or a pattern. */
export function* take(operation: Operation, iterable: unknown, count: number): Resumable<unknown[]> {
  if (count === Infinity) reserveForCopy(operation.host, iterable);
  const cursor = new Cursor(operation, iterable);
  yield* cursor.announce();
  const items: unknown[] = [];
  while (items.length < count && cursor.advance()) items.push(operation.observe(cursor.value));
  operation.observe(items.length);
  cursor.close();
  return items;
}

/** The keys that for-in visits. */
export function* keysOf(operation: Operation, object: unknown): Resumable<string[]> {
  if (isObject(object)) yield* operation.read(object);
  const keys: string[] = [];
  for (const key in object as object) keys.push(operation.observe(key));
  operation.observe(keys.length);
  return keys;
}
