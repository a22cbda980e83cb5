import { isObject, type CodeHost } from "../../kernel/code";
import { STANDARD_GLOBALS } from "../globals";

export const ITERATOR_PROTOTYPES: readonly object[] = [
  [].values(),
  new Map().values(),
  new Set().values(),
  ""[Symbol.iterator](),
  "".matchAll(/./g),
].map(Object.getPrototypeOf);

/** The objects that outlive a run, by who owns them. */
const owners = new WeakMap<object, "javascript" | "api">();

function claim(root: unknown, owner: "javascript" | "api"): void {
  if (!isObject(root) || owners.has(root)) return;
  owners.set(root, owner);
  claim(Object.getPrototypeOf(root), owner);
  for (const key of Reflect.ownKeys(root)) claim(Object.getOwnPropertyDescriptor(root, key)!.value, owner);
}

/** Records the objects that a program is given. JavaScript's own are recorded with the first. */
export function protect(...given: object[]): void {
  for (const root of [...STANDARD_GLOBALS.values(), ...ITERATOR_PROTOTYPES]) claim(root, "javascript");
  for (const root of given) claim(root, "api");
}

export function ownerOf(value: unknown): "javascript" | "api" | undefined {
  return owners.get(value as object);
}

/** Whether an object is of a class of the API, whose insides are the kernel's business. */
export function isApiInstance(object: object): boolean {
  const prototype: object | null = Object.getPrototypeOf(object);
  return prototype !== null && (owners.get(prototype) === "api" || isApiInstance(prototype));
}

export function requireWritable(host: CodeHost, object: unknown): void {
  if (!owners.has(object as object)) return;
  host.reject(
    "A scenario cannot change a built-in or one of ntsim's own objects, because the change would carry over to the next run. Use a function or an object of your own.",
  );
}
