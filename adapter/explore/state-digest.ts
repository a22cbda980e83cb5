import { types } from "node:util";
import { Deadline } from "../kernel/clock";
import { isObject, CAPTURED, FUNCTION_INFO, type FunctionInfo, RESUMABLE, SCOPE_MARK } from "../kernel/code";
import { Context } from "../kernel/context";
import { Digest, mixHigh, mixLow } from "../kernel/hashing";
import { Incidental } from "../kernel/incidental";
import type { Kernel } from "../kernel/kernel";
import { KernelObject } from "../kernel/kernel-object";
import { Observations } from "../kernel/observations";
import { Priority } from "../kernel/priority";
import { existingShadow, shadowOf } from "../kernel/shadow";
import type { OpenAccess } from "./step";

const enum Mark {
  Seen = 0x7101,
  New,
  Incidental,
  Constant,
  Accessor,
  End,
}

/** The watchdog's count is compared in whole seconds. Finer, and no spin loop that stalls would ever repeat a state. */
const WATCHDOG_GRAIN = 10_000_000;
const FUNCTION_FIXTURES: readonly PropertyKey[] = [
  "length",
  "name",
  "arguments",
  "caller",
  RESUMABLE,
  FUNCTION_INFO,
  CAPTURED,
];

const BOXES: readonly unknown[] = [Number.prototype, Boolean.prototype, BigInt.prototype, Symbol.prototype];

/** Numbers for what is the same object in every run: built-ins, the API and the kernel's own classes. */
const constants = new WeakMap<object, number>();
let constantCount = 0;
/** A number is quicker to add than a name. */
const keyNumbers = new Map<PropertyKey, number>();
const FIRST_KEY_NUMBER = 0x100000;
const MOST_NUMBERED_KEYS = 10_000;
let walks = 0;

/**
 * Sums up all that can affect the rest of a run, in 64 bits: the kernel's state, what each live context has observed,
 * and every object that either reaches. Objects are numbered in the order of the walk, so garbage does not count.
 */
export class StateDigest extends Digest {
  private readonly walk = ++walks;
  private readonly pending: object[] = [];
  private readonly numbers = new Map<object, number>();

  /** By the identity of their object: the accesses that are open, summed up so that their order does not count. */
  private readonly open = new Map<number, Digest>();
  /** The objects' identities. Equal states can differ in them, when their objects were made in other ways. */
  readonly identities = new Digest();

  constructor(private readonly kernel: Kernel) {
    super();
  }

  /** Before `addKernel`. An access to an object that nothing reaches any more drops out. */
  noteOpen(contextIdentity: number, { identity, key, use }: OpenAccess): void {
    let sum = this.open.get(identity);
    if (!sum) this.open.set(identity, (sum = new Digest()));
    sum.low = (sum.low + mixLow(mixLow(contextIdentity, key), use)) | 0;
    sum.high = (sum.high + mixHigh(mixHigh(contextIdentity, key), use)) | 0;
  }

  addKernel(contexts: readonly Context[]): void {
    const { clock, processors, services, sensitivities } = this.kernel;
    for (const context of contexts) this.addValue(context);
    if (sensitivities?.time) for (const value of [clock.now, clock.offset]) this.addPrimitive(value);
    this.add(sensitivities?.time || clock.hasDeadline ? clock.sinceTick : 0);
    this.add(clock.expiries);
    this.addValue(clock.deadlines);
    this.addValue(processors);
    const stateful = [...services.values()].filter((service) => !(service instanceof Incidental));
    stateful.sort((a, b) => shadowOf(a, this.kernel).identity - shadowOf(b, this.kernel).identity);
    for (const service of stateful) this.addValue(service);
    for (let next = 0; next < this.pending.length; next++) this.addContents(this.pending[next]);
  }

  private addValue(value: unknown): void {
    if (!isObject(value)) return this.addPrimitive(value);
    const shadow = KernelObject.is(value) ? value.shadow : existingShadow(value, this.kernel);
    if (!shadow && this.addInline(value)) return;
    const number = shadow ? (shadow.visit === this.walk ? shadow.visitNumber : undefined) : this.numbers.get(value);
    if (number !== undefined) {
      this.add(Mark.Seen);
      return this.add(number);
    }
    const fresh = this.pending.push(value);
    this.add(Mark.New);
    if (!shadow) return void this.numbers.set(value, fresh);
    shadow.visit = this.walk;
    shadow.visitNumber = fresh;
    this.identities.add(shadow.identity);
    this.addOpen(shadow.identity);
    this.addValue(shadow.region);
  }

  private addOpen(identity: number): void {
    const sum = this.open.get(identity);
    if (!sum) return;
    this.add(sum.low);
    this.add(sum.high);
  }

  /** For what has no identity that matters. Returns whether the value was such. */
  private addInline(value: object): boolean {
    if (Array.isArray(value)) {
      if (value.length === 0) this.add(Mark.End);
      return value.length === 0;
    }
    if (value instanceof Incidental) {
      this.add(Mark.Incidental);
      if (value instanceof Priority && this.kernel.sensitivities?.priority)
        for (const part of value.state) this.add(part);
      return true;
    }
    if (!(value instanceof Observations)) return false;
    this.add(value.low);
    this.add(value.high);
    this.addList(value.objects);
    return true;
  }

  private addContents(object: object): void {
    if (object instanceof Context) {
      this.addPrimitive(object.activity.pending !== undefined);
      this.add(Math.floor(object.activity.stalledWhileRaised / WATCHDOG_GRAIN));
      return this.addFields(object);
    }
    if (typeof object === "function") return this.addFunction(object);
    const prototype: object | null = Object.getPrototypeOf(object);
    if (prototype === Array.prototype && isDense(object as unknown[])) return this.addList(object as unknown[]);
    if (prototype === Object.prototype && SCOPE_MARK in object) return this.addFields(object);
    if (prototype !== Object.prototype) this.addPrototype(prototype);
    if (KernelObject.is(object) && constants.has(prototype as object)) return this.addNamedFields(object);
    if (prototype !== Object.prototype) this.addInternals(object);
    this.addProperties(object, Reflect.ownKeys(object));
  }

  /** Scopes and contexts have only plain fields, in a fixed order. */
  private addFields(object: object): void {
    for (const key in object) this.addValue((object as Record<string, unknown>)[key]);
    this.add(Mark.End);
  }

  /** Driver code can add fields to a kernel object, so their names count. */
  private addNamedFields(object: object): void {
    for (const key in object) {
      this.addKey(key);
      this.addValue((object as Record<string, unknown>)[key]);
    }
    this.add(Mark.End);
  }

  private addFunction(code: object): void {
    if (!Object.hasOwn(code, CAPTURED)) return this.addConstant(code);
    const parts = code as { [FUNCTION_INFO]?: FunctionInfo; [CAPTURED]: unknown };
    this.add(parts[FUNCTION_INFO]?.site.id ?? -1);
    this.addValue(parts[CAPTURED]);
    if (RESUMABLE in code && existingShadow(code, this.kernel)?.isUsedAsObject === false) return;
    const prototype: object | null = Object.getPrototypeOf(code);
    if (prototype !== Function.prototype) this.addValue(prototype);
    this.addProperties(
      code,
      Reflect.ownKeys(code).filter((key) => !FUNCTION_FIXTURES.includes(key)),
    );
  }

  /** A class of the user's is made anew in each run, and its methods lead to the variables that they capture. */
  private addPrototype(prototype: object | null): void {
    if (prototype === null) return this.addPrimitive(null);
    const maker: unknown = constants.has(prototype)
      ? Object
      : Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
    if (typeof maker === "function" && !Object.hasOwn(maker, CAPTURED)) this.addConstant(prototype);
    else this.addValue(prototype);
  }

  private addInternals(object: object): void {
    if (object instanceof Deadline) this.addPrimitive(object.due - this.kernel.clock.now);
    else if (object instanceof Map && types.isMap(object)) this.addList([...Map.prototype.entries.call(object)]);
    else if (object instanceof Set && types.isSet(object)) this.addList([...Set.prototype.values.call(object)]);
    else if (object instanceof Date && types.isDate(object)) this.addPrimitive(Date.prototype.getTime.call(object));
    else if (object instanceof RegExp && types.isRegExp(object))
      this.addPrimitive(RegExp.prototype.toString.call(object));
    else if (object instanceof ArrayBuffer && types.isArrayBuffer(object))
      for (const byte of new Uint8Array(object)) this.add(byte);
    else if (ArrayBuffer.isView(object)) this.addList([object.buffer, object.byteOffset, object.byteLength]);
    else if (BOXES.includes(Object.getPrototypeOf(object))) this.addPrimitive(object.valueOf());
  }

  private addProperties(object: object, keys: readonly PropertyKey[]): void {
    if (ArrayBuffer.isView(object)) return;
    for (const key of keys) {
      // An error's stack has the engine's own frames in it, which differ between replays.
      if (key === "stack" && object instanceof Error) continue;
      const property = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
      this.addKey(key);
      if ("value" in property) {
        this.addValue(property.value);
      } else {
        this.add(Mark.Accessor);
        this.addList([property.get, property.set]);
      }
    }
    this.add(Object.isExtensible(object) ? Mark.End : Mark.End + 1 + Number(Object.isFrozen(object)));
  }

  private addKey(key: PropertyKey): void {
    if (typeof key === "symbol") return this.addPrimitive(key);
    let number = keyNumbers.get(key);
    if (number === undefined) {
      if (keyNumbers.size >= MOST_NUMBERED_KEYS) return this.addPrimitive(key);
      keyNumbers.set(key, (number = FIRST_KEY_NUMBER + keyNumbers.size));
    }
    this.add(number);
  }

  private addList(values: readonly unknown[]): void {
    this.add(values.length);
    for (let index = 0; index < values.length; index++) this.addValue(values[index]);
  }

  private addConstant(object: object): void {
    let number = constants.get(object);
    if (number === undefined) constants.set(object, (number = ++constantCount));
    this.add(Mark.Constant);
    this.add(number);
  }
}

/** Whether an array has only its elements: no holes, and no fields such as those of a match. */
function isDense(array: unknown[]): boolean {
  return !array.includes(undefined) && Object.values(array).length === array.length && Object.isExtensible(array);
}
