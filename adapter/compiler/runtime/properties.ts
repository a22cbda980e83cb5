import { isObject, FUNCTION_INFO, WHOLE, type CodeHost, type Resumable } from "../../kernel/code";
import { type NativeFunction, type Operation } from "./operation";
import { requireWritable } from "./protected";

type Fields = Record<PropertyKey, unknown>;

/** One spelling for each key, so that `a[1]` and `a["1"]` are the same access: an index is a number. */
export function toKey(key: unknown): PropertyKey {
  if ((typeof key === "number" && key >>> 0 === key) || typeof key === "symbol") return key === 0 ? 0 : key;
  const text = String(key);
  const first = text.charCodeAt(0);
  return first >= 48 && first <= 57 && String(Number(text) >>> 0) === text ? Number(text) : text;
}

export function readKey(object: unknown, key: PropertyKey): PropertyKey {
  return key === "size" && (object instanceof Map || object instanceof Set) ? WHOLE : key;
}

/** The key to announce for an assignment, which is refused if it would outlive the run. */
export function writtenKey(host: CodeHost, object: unknown, key: PropertyKey): PropertyKey {
  requireWritable(host, object);
  return key === "length" && Array.isArray(object) ? WHOLE : key;
}

/** Whether a function to call is, or would be, in a field of the object and not on a prototype. */
export function holdsMethod(object: unknown, key: PropertyKey): boolean {
  return isObject(object) && (Object.hasOwn(object, key) || !(key in object));
}

export function findProperty(object: unknown, key: PropertyKey): PropertyDescriptor | undefined {
  for (let owner = object; isObject(owner); owner = Object.getPrototypeOf(owner)) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, key);
    if (descriptor) return descriptor;
  }
  return undefined;
}

export function isUserAccessor(object: unknown, key: PropertyKey): boolean {
  const descriptor = findProperty(object, key);
  const accessor = descriptor?.get ?? descriptor?.set;
  return accessor !== undefined && FUNCTION_INFO in accessor;
}

/** A #private member is a property whose key is a symbol with that description. */
export function isPrivateKey(key: PropertyKey): key is symbol {
  return typeof key === "symbol" && key.description?.startsWith("#") === true;
}

export function branded(object: unknown, key: symbol): unknown {
  if (isObject(object) && key in object) return object;
  throw new TypeError(`Cannot access private member ${key.description} of an object whose class did not declare it`);
}

export function destructurable(value: unknown, text: string): void {
  if (value === null || value === undefined) throw new TypeError(`Cannot destructure '${text}' as it is ${value}.`);
}

/** Defines a field without running a setter that the object inherits. */
export function defineField(object: Fields, key: PropertyKey, value: unknown): void {
  if (key in object)
    Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
  else object[key] = value;
}

export function defineMember(
  object: object,
  key: PropertyKey,
  kind: "method" | "get" | "set",
  code: NativeFunction,
  enumerable: boolean,
): object {
  const member = kind === "method" ? { value: code, writable: true } : { [kind]: code };
  return Object.defineProperty(object, key, { ...member, enumerable, configurable: true });
}

export function defineEnumMember(object: Fields, name: string, value: unknown): void {
  object[name] = value;
  if (typeof value === "number") object[value] = name;
}

/** What an object spread or a rest pattern copies. */
export function* fieldsOf(operation: Operation, source: unknown, except: PropertyKey[]): Resumable<Fields> {
  yield* operation.read(source);
  const copy: Fields = { ...(source as Fields) };
  for (const key of Reflect.ownKeys(copy)) {
    if (isPrivateKey(key) || except.includes(toKey(key))) delete copy[key];
    else if (operation.exploring) [key, copy[key]].forEach((part) => operation.observe(part));
  }
  return copy;
}
