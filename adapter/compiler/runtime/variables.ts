import { CAPTURED, runningHost, type Frame, type Site } from "../../kernel/code";
import { isLooking } from "./functions";
import { Operation } from "./operation";

/** The value of a variable whose declaration has not run yet. */
export const UNINITIALIZED = Symbol("uninitialized");

export function usedTooEarly(name: string): ReferenceError {
  return new ReferenceError(
    name === "this"
      ? "Must call super constructor in derived class before accessing 'this' or returning from derived constructor"
      : `Cannot access '${name}' before initialization`,
  );
}

export function initialized(value: unknown, name: string, frame: Frame, site: Site): unknown {
  if (value !== UNINITIALIZED) return value;
  frame.site = site;
  throw usedTooEarly(name);
}

export function assignToConstant(): never {
  throw new TypeError("Assignment to constant variable.");
}

interface Export {
  readonly name: string;
  get(): unknown;
  /** Where the variable lives, if threads can race on it. */
  readonly shared?: { readonly scope: object; readonly key: string; readonly site: Site };
}

export function createNamespace(modules: object, exports: readonly Export[]): object {
  const namespace = Object.create(null, { [CAPTURED]: { value: modules }, [Symbol.toStringTag]: { value: "Module" } });
  for (const { name, get: valueOf, shared } of exports) {
    const get = (): unknown => {
      if (shared && !isLooking()) {
        const host = runningHost();
        host.runUnsuspendable(new Operation(host, shared.site, false).read(shared.scope, shared.key), "a getter");
      }
      if (valueOf() === UNINITIALIZED) throw usedTooEarly(name);
      return valueOf();
    };
    Object.defineProperty(namespace, name, { get, enumerable: true });
  }
  return namespace;
}
