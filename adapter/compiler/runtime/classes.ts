import { isObject, CAPTURED, FUNCTION_INFO } from "../../kernel/code";
import type { Callable, CodeHost, FunctionInfo, Resumable, ResumableEntry } from "../../kernel/code";
import { construct } from "./builtins";
import { hostForUserCode } from "./functions";
import { Operation } from "./operation";
import { UNINITIALIZED, usedTooEarly } from "./variables";

export const NO_PARENT = Symbol("no parent");

type Constructor = new (...args: unknown[]) => object;

interface ClassCode {
  readonly name: string;
  readonly info: FunctionInfo;
  /** The constructor's code, if one is written. Its receiver is `new.target`. */
  readonly entry: ResumableEntry | undefined;
  readonly fields: ResumableEntry | undefined;
  readonly exploring: boolean;
}

export function defineClass(code: ClassCode, parent: unknown, scope: object): Constructor {
  // A derived constructor may return an object without calling `super`, which leaves it all to the compiled code.
  // The computed key names the class, and keeps this variable's name out of the engine's messages.
  const { [code.name]: created }: Record<string, Constructor> = {
    [code.name]: class extends ((parent === NO_PARENT ? Object : parent) as Constructor) {
      // @ts-expect-error The compiled constructor calls the parent's.
      constructor(...args: unknown[]) {
        const host = hostForUserCode();
        const self = created as unknown as Callable;
        const run =
          code.entry?.(host, self, new.target, ...args) ?? constructByDefault(host, code, self, new.target, args);
        return host.runUnsuspendable(run, "a constructor") as object;
      }
    },
  };
  if (parent === NO_PARENT) Object.setPrototypeOf(created, Function.prototype);

  return Object.assign(created, { [CAPTURED]: scope, [FUNCTION_INFO]: code.info });
}

function* constructByDefault(
  host: CodeHost,
  code: ClassCode,
  self: Callable,
  target: Constructor,
  args: unknown[],
): Resumable<unknown> {
  const operation = new Operation(host, code.info.site, code.exploring);
  const isBase = Object.getPrototypeOf(self) === Function.prototype;
  const instance = isBase
    ? operation.made(newInstance(target))
    : yield* constructParent(operation, self, args, target, UNINITIALIZED);
  if (code.fields) yield* code.fields(host, self, instance);
  return instance;
}

export function newInstance(target: Constructor): object {
  return Object.create(target.prototype);
}

/** `super(...args)`, where `current` is what `this` is so far. */
export function constructParent(
  operation: Operation,
  owner: object,
  args: unknown[],
  target: unknown,
  current: unknown,
): Resumable<unknown> {
  if (current !== UNINITIALIZED) throw new ReferenceError("Super constructor may only be called once");
  return construct(operation, Object.getPrototypeOf(owner), args, target, "The parent class");
}

/** What `new` gives, from what the constructor returned and its `this`. */
export function constructed(returned: unknown, instance: unknown): unknown {
  if (isObject(returned)) return returned;
  if (instance === UNINITIALIZED) throw usedTooEarly("this");
  return instance;
}
