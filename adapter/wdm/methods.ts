import { callableFor } from "./call";
import type { Routine, RoutineSpec, Values } from "./define";
import type { Parameter } from "./parameters";

/** Gives a class a method that is a kernel call. Its first parameter is the receiver, and its name is "Class.method". */
export function defineMethod<const Parameters extends readonly Parameter<unknown>[]>(
  owner: { readonly prototype: object },
  spec: { readonly parameters: Parameters } & Omit<RoutineSpec<Values<Parameters>>, "doc">,
): void {
  const value = callableFor({ ...spec, doc: "" } as unknown as Routine, true);
  Object.defineProperty(owner.prototype, spec.name.slice(spec.name.indexOf(".") + 1), { value });
}
