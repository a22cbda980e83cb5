import type { Frame } from "../../kernel/code";
import { UNINITIALIZED } from "../runtime/variables";
import { moduleKey, namespaceKey, PARENT_KEY, SCOPE_KEY, type Scope, type Target } from "../scopes";

type ScopeObject = Record<string, unknown>;

export interface Variable {
  readonly name: string;
  readonly value: unknown;
  readonly kind: "local" | "closure" | "module";
  readonly constant: boolean;
  set(value: unknown): void;
  /** Finds the object that has this variable as a field, from any frame of any run. Absent if it cannot change. */
  readonly holderIn?: (frame: Frame | undefined) => ScopeObject | undefined;
}

function finderOf(declaration: unknown): Variable["holderIn"] {
  return (frame) => {
    let object = frame?.scope as ScopeObject | undefined;
    while (object && object[SCOPE_KEY] !== declaration) object = object[PARENT_KEY] as ScopeObject | undefined;
    return object;
  };
}

/** A frame's scope objects, innermost first. There are none unless it was compiled for debugging. */
function scopesOf(frame: Frame | undefined): { object: ScopeObject; scope: Scope }[] {
  const chain = [];
  for (
    let object = frame?.scope as ScopeObject | undefined;
    object?.[SCOPE_KEY];
    object = object[PARENT_KEY] as ScopeObject
  ) {
    chain.push({ object, scope: (object[SCOPE_KEY] as () => Scope)() });
  }
  return chain;
}

/** The variables within a frame's reach, innermost first. Those that are shadowed or not yet initialized are left out. */
export function variablesOf(frame: Frame): Variable[] {
  return [...allVariablesOf(frame).values()].filter(
    ({ name, value }) => value !== UNINITIALIZED && (name !== "this" || value !== undefined),
  );
}

export function allVariablesOf(frame: Frame | undefined): Map<string, Variable> {
  const chain = scopesOf(frame);
  const found = new Map<string, Variable>();
  const add = (name: string, value: unknown, kind: Variable["kind"], holder?: ScopeObject): void => {
    if (found.has(name) || name.startsWith("<") || name === "new.target") return;
    const set = (replacement: unknown): void => {
      if (!holder) throw new TypeError(`${name} is a constant.`);
      holder[name] = replacement;
    };
    const holderIn = holder?.[SCOPE_KEY] ? finderOf(holder[SCOPE_KEY]) : undefined;
    found.set(name, { name, value, kind, constant: !holder, set, holderIn });
  };
  for (const { object, scope } of chain) {
    const kind = scope.kind === "module" ? "module" : scope.owner === chain[0].scope.owner ? "local" : "closure";
    for (const { name, kind: declared } of scope.bindings.values()) {
      add(name, object[name], kind, declared === "let" || declared === "var" ? object : undefined);
    }
    const container =
      scope.container && chain.find((link) => link.scope === scope.container!.scope)!.object[scope.container.name];
    for (const name of scope.container?.members ?? []) {
      if (name in (container as ScopeObject))
        add(name, (container as ScopeObject)[name], kind, container as ScopeObject);
    }
    for (const [name, target] of scope.imports)
      add(name, importedValue(target, object[PARENT_KEY] as ScopeObject), kind);
  }
  return found;
}

function importedValue(target: Target, modules: ScopeObject): unknown {
  if (target.kind === "variable") return (modules[moduleKey(target.binding.scope)] as ScopeObject)[target.binding.name];
  if (target.kind === "module") return modules[namespaceKey(target.scope)];
  return target.kind === "constant" ? target.value : undefined;
}
