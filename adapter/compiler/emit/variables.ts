import type * as t from "@babel/types";
import { assignToConstant, initialized, UNINITIALIZED } from "../runtime/variables";
import { moduleKey, namespaceKey, PARENT_KEY, SCOPE_KEY, type Binding, type Scope, type Target } from "../scopes";
import { emitFunction } from "./functions";
import { propertyPlace } from "./members";
import { quote, sequence, type Writer } from "./writer";

/** Something that can be read and assigned. Both give an expression; `set` has the value that it was given. */
export interface Place {
  get(): string;
  set(value: string): string;
  /** Of an element: code for its name with the key's value, such as `locks[2]`. */
  readonly nameCode?: string;
}

/** The variable itself, with no check and no announcement. */
export function storage(writer: Writer, binding: Binding): string {
  if (!writer.unit.isStored(binding)) return writer.unit.local(binding);
  return `${writer.scopeObject(binding.scope)}[${quote(binding.name)}]`;
}

/** A variable that the analysis is known to have declared. */
export function bindingOf(writer: Writer, name: string): Binding {
  return (writer.scope.lookUp(name) as Target & { kind: "variable" }).binding;
}

export function namePlace(writer: Writer, name: string, node: t.Node): Place {
  return targetPlace(writer, writer.unit.names.resolve(name, writer.scope, node), name, node);
}

export function targetPlace(writer: Writer, target: Target, name: string, node: t.Node): Place {
  const readOnly = (code: string): Place => ({ get: () => code, set: () => writer.use(assignToConstant) });
  switch (target.kind) {
    case "variable":
      return variablePlace(writer, target.binding, node);
    case "member":
      return propertyPlace(
        writer,
        storage(writer, target.container),
        { code: quote(name), name },
        writer.site(node, name),
      );
    case "module":
      return readOnly(
        `${writer.scopeObject(target.scope)}[${quote(PARENT_KEY)}][${quote(namespaceKey(target.scope))}]`,
      );
    case "constant":
      return readOnly(target.value === undefined ? "undefined" : writer.unit.constant(target.value));
  }
}

function variablePlace(writer: Writer, binding: Binding, node: t.Node): Place {
  const variable = storage(writer, binding);
  const name = quote(binding.name);
  const isChecked = binding.mayBeUninitialized(writer.scope, node.start!);
  const site = binding.isShared || isChecked ? writer.site(node, binding.name) : "";
  const value = isChecked ? writer.use(initialized, variable, name, writer.frame, site) : variable;
  return {
    get: () => (binding.isShared ? sequence(announce(writer, "read", binding, site), writer.observe(value)) : value),
    set(code) {
      const steps: string[] = [];
      const held = binding.isShared || isChecked || binding.kind === "const" ? writer.hold(steps, code) : code;
      if (binding.isShared) steps.push(...announce(writer, "write", binding, site));
      if (isChecked) steps.push(value);
      const isConstant = binding.kind === "const" || binding.scope.module !== writer.scope.module;
      return sequence(steps, isConstant ? writer.use(assignToConstant) : `(${variable} = ${held})`);
    },
  };
}

function announce(writer: Writer, access: "read" | "write", binding: Binding, site: string): string[] {
  return [writer.at(site), writer.announce(access, writer.scopeObject(binding.scope), quote(binding.name), site)];
}

/** Gives a declared name its first value. */
export function initialize(writer: Writer, id: t.Identifier, code: string): string {
  const target = writer.scope.lookUp(id.name)!;
  if (target.kind !== "variable" || target.binding.kind === "var") return namePlace(writer, id.name, id).set(code);
  const { binding } = target;
  if (!binding.initializationIsShared) return `(${storage(writer, binding)} = ${code})`;
  const steps: string[] = [];
  const value = writer.hold(steps, code);
  steps.push(...announce(writer, "write", binding, writer.site(id, id.name)));
  return sequence(steps, `${storage(writer, binding)} = ${value}`);
}

function firstValue(writer: Writer, binding: Binding): string {
  const isVisible = binding.usedEarly || writer.unit.isStored(binding);
  return binding.kind !== "var" && isVisible ? writer.unit.constant(UNINITIALIZED) : "undefined";
}

/** A new object for the current scope. */
export function newScopeObject(writer: Writer, parent: string, valueOf = firstValue): string {
  const { scope, unit } = writer;
  const fields = [`${quote(PARENT_KEY)}: ${parent}`];
  // Behind a function, so that whoever walks the heap does not walk into the compiler.
  if (unit.mode === "debug") fields.push(`${quote(SCOPE_KEY)}: ${unit.constant(() => scope)}`);
  for (const binding of scope.bindings.values()) {
    if (unit.isStored(binding)) fields.push(`${literalKey(binding.name)}: ${valueOf(writer, binding)}`);
  }
  return writer.madeCode(`{ ${fields.join(", ")} }`);
}

/** A key in an object literal that defines a property, even if it is `__proto__`. */
export function literalKey(name: string): string {
  return name === "__proto__" ? `[${quote(name)}]` : quote(name);
}

export function parentObject(writer: Writer): string {
  return writer.scopeObject(writer.unit.nearestObject(writer.scope.parent!));
}

/** The steps that bring the current scope's variables into being. */
export function openScope(writer: Writer): string[] {
  const { scope, unit } = writer;
  const locals = [...scope.bindings.values()].filter((binding) => !unit.isStored(binding));
  const steps = locals.map((binding) => `${writer.declare(unit.local(binding))} = ${firstValue(writer, binding)}`);
  if (unit.hasObject(scope)) {
    steps.push(
      `${writer.declare(writer.scopeObject())} = ${newScopeObject(writer, parentObject(writer))}`,
      ...writer.showScope(),
    );
  }
  return [...steps, ...hoistFunctions(writer)];
}

export function hoistFunctions(writer: Writer): string[] {
  return writer.scope.hoistedFunctions.map((node) => {
    const { name } = node.id!;
    return `${storage(writer, bindingOf(writer, name))} = ${emitFunction(writer, node, name)}`;
  });
}

/** Declares the scope objects that a function uses but does not own, starting from the one that it captured. */
export function reachOuterScopes(writer: Writer, captured: Scope, code: string): string {
  if (writer.outerScopes.size === 0 && captured !== writer.scope) return "";
  const wanted = new Set(writer.outerScopes);
  const lines = [`var c${captured.id} = ${code};`];
  let scope = captured;
  wanted.delete(scope);
  while (wanted.size > 0 && scope.parent) {
    const outer = writer.unit.nearestObject(scope.parent);
    lines.push(`var c${outer.id} = c${scope.id}[${quote(PARENT_KEY)}];`);
    wanted.delete(outer);
    scope = outer;
  }
  // What is left are other modules, which all hang off the parent of every module.
  for (const other of wanted)
    lines.push(`var c${other.id} = c${scope.id}[${quote(PARENT_KEY)}][${quote(moduleKey(other))}];`);
  return lines.join("\n");
}
