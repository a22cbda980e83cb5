import { isObject } from "./code";
import type { Kernel } from "./kernel";
import { KernelObject } from "./kernel-object";
import { shadowOf } from "./shadow";

const DEEPEST_PATH = 4;
const LONG_ARRAY = 10_000;

/**
 * Names the kernel objects made since `mark` after their paths from `value`. An outer binding comes later and so wins:
 * `const queueLock = newMutex()` outranks the helper's own `const mutex`.
 */
export function nameNewObjects(kernel: Kernel, value: object, name: string, mark: number): void {
  const seen = new Set<object>();
  // The walk ends once it has found them all, so a large old structure is not searched again and again.
  let missing = kernel.objectCount - mark;
  let level: [object, string][] = [[value, name]];
  for (let depth = 0; depth <= DEEPEST_PATH && missing > 0; depth++) {
    const next: [object, string][] = [];
    for (const [object, path] of level) {
      if (seen.has(object)) continue;
      seen.add(object);
      if (object instanceof KernelObject) {
        if (object.serial <= mark || object.shadow.makerId !== kernel.current.id) continue;
        object.suggestName(path);
        missing--;
      } else {
        const { region } = shadowOf(object, kernel);
        if (region?.root === object && region.serial > mark) region.suggestName(path);
        for (const [key, child] of ownedValues(object)) next.push([child, childPath(object, path, key)]);
      }
    }
    level = next;
  }
}

/** The objects that a plain object or array points to. No getter runs, short of one defined on a long array. */
export function ownedValues(object: object): [key: string, value: object][] {
  if (typeof object === "function" || ArrayBuffer.isView(object)) return [];
  const values: [string, object][] = [];
  // Listing the keys of a long array is slow, and what a built-in makes of numbers or text has nothing to find.
  if (Array.isArray(object) && object.length > LONG_ARRAY && holdsOnlyPrimitives(object)) return values;
  for (const key of Reflect.ownKeys(object)) {
    const value: unknown = Object.getOwnPropertyDescriptor(object, key)?.value;
    if (isObject(value) && typeof value !== "function") {
      values.push([typeof key === "string" ? key : (key.description ?? ""), value]);
    }
  }
  return values;
}

function holdsOnlyPrimitives(array: readonly unknown[]): boolean {
  return !Object.values(array).some(isObject);
}

function childPath(parent: object, path: string, key: string): string {
  return Array.isArray(parent) ? `${path}[${key}]` : `${path}.${key}`;
}
