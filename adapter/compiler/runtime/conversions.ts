import type { Resumable } from "../../kernel/code";
import { sourceOf } from "./iteration";
import type { Operation } from "./operation";
import { isApiInstance } from "./protected";

/** Announces a read of all the data that a value reaches. Getters announce for themselves if they are called. */
export function* readDeeply(operation: Operation, root: unknown): Resumable {
  const reached = new Set([root]);
  for (const value of reached) {
    if (typeof value !== "object" || value === null) continue;
    yield* operation.read(sourceOf(value));
    if (isApiInstance(value) || ArrayBuffer.isView(value)) continue;
    if (value instanceof Map || value instanceof Set) value.forEach((item, key) => reached.add(key).add(item));
    for (const key of Object.keys(value)) reached.add(Object.getOwnPropertyDescriptor(value, key)!.value);
  }
}

/** Announces what turning a value into text, or flattening it, reads: arrays, and the arrays in them. */
export function* readArrays(operation: Operation, root: unknown): Resumable {
  const reached = new Set([root]);
  for (const value of reached) {
    if (!Array.isArray(value) && !ArrayBuffer.isView(value) && !(value instanceof Date) && !(value instanceof Error))
      continue;
    yield* operation.read(value);
    if (Array.isArray(value)) value.forEach((item) => typeof item === "object" && reached.add(item));
  }
}

export function* toText(operation: Operation, value: unknown): Resumable<string> {
  yield* readArrays(operation, value);
  return `${value}`;
}

export function* add(operation: Operation, left: unknown, right: unknown): Resumable<unknown> {
  yield* readArrays(operation, left);
  yield* readArrays(operation, right);
  return (left as string) + (right as string);
}
