import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import { AccessKind } from "./races/cell";
import { shadowOf } from "./shadow";

/** Stands for a pointer to a variable. */
export class Ref<T = unknown> {
  constructor(public value: T) {}
}

/** Fills in an out-parameter. That is an ordinary write, which can race. */
export function store<T>(kernel: Kernel, target: Ref<T>, value: T): void {
  kernel.races.accessHere(target, "value", AccessKind.Write);
  target.value = value;
}

/** Reads a field atomically, ordered after every atomic write to its object so far. */
export function readAtomically<T extends object, Key extends keyof T>(kernel: Kernel, object: T, key: Key): T[Key] {
  order(kernel, object, Use.Read);
  kernel.races.accessHere(object, key, AccessKind.AtomicRead);
  return object[key];
}

export function writeAtomically<T extends object, Key extends keyof T>(
  kernel: Kernel,
  object: T,
  key: Key,
  value: T[Key],
): void {
  kernel.races.accessHere(object, key, AccessKind.AtomicWrite);
  order(kernel, object, Use.Write);
  object[key] = value;
}

function order(kernel: Kernel, object: object, use: Use): void {
  const { strand } = kernel.current.activity;
  const { channel } = shadowOf(object, kernel);
  if (use === Use.Write) return strand.release(channel);
  strand.acquire(channel);
  kernel.processors.followFinishedSections();
}
