import type * as t from "@babel/types";
import { isMember, spelledName } from "../../compiler/syntax";
import { entryNamed } from "../api";
import type { Binding } from "../names";
import { overlook } from "../rules/timed-waits";
import { evaluate } from "./expressions";
import type { Frame } from "./frame";
import { assignMember, readField, writePlace } from "./objects";
import { either, withStored, type Path } from "./path";
import { constant, unknown, type Value } from "./values";

export function globalValue(name: string): Value {
  const entry = entryNamed(name);
  if (entry?.kind === "constant") return constant(entry.value);
  return name === "undefined" ? constant(undefined) : { kind: "global", name };
}

function homeOf(frame: Frame, binding: Binding): Frame {
  return frame.node === binding.owner || !frame.parent ? frame : homeOf(frame.parent, binding);
}

export function slotPrefix(frame: Frame): string {
  return `${frame.id}:`;
}

export function readVariable(frame: Frame, path: Path, node: t.Identifier): Value {
  const { source } = frame.pass;
  const global = source.globalName(node);
  if (global !== undefined) return globalValue(global);
  const binding = source.names.references.get(node);
  if (!binding) return unknown();
  frame.pass.readVariables.add(node);
  const home = homeOf(frame, binding);
  const { declaration } = binding;
  if (declaration.type === "FunctionDeclaration" && !binding.reassigned)
    return { kind: "function", node: declaration, scope: home };
  const slot = slotPrefix(home) + binding.id;
  const value = home === frame || binding.reassigned ? path.store.get(slot) : home.captured.get(binding);
  return value ?? unknown({ id: `${slot};`, origin: `${binding.id}`, imported: declaration.type.startsWith("Import") });
}

function writeVariable(frame: Frame, path: Path, node: t.Identifier, value: Value): Path {
  const { pass } = frame;
  const binding = pass.source.names.references.get(node);
  if (!binding || (binding.captured && binding.reassigned)) pass.lose(value);
  if (!binding) return path;
  const home = homeOf(frame, binding);
  const slot = slotPrefix(home) + binding.id;
  if (binding.shared) return writePlace(frame, path, slot, value, `${binding.id}`);
  if (binding.captured) home.captured.set(binding, either(frame, home.captured.get(binding) ?? value, value));
  const isUnused = binding.mentions === 1 && binding.declaration.type === "VariableDeclarator";
  return withStored(isUnused ? overlook(path, value, binding.declaration.init ?? node) : path, slot, value);
}

function assignParts(frame: Frame, path: Path, whole: Value, parts: [t.Node | null, string | undefined][]): Path[] {
  return parts.reduce(
    (paths, [target, key]) =>
      target
        ? paths.flatMap((next) =>
            assign(frame, next, target, readField(frame, next, whole, target.type === "RestElement" ? undefined : key)),
          )
        : paths,
    [path],
  );
}

/** Gives a value to a variable, a member or a pattern. */
export function assign(frame: Frame, path: Path, target: t.Node, value: Value): Path[] {
  if (isMember(target)) return assignMember(frame, path, target, value);
  switch (target.type) {
    case "Identifier":
      return [writeVariable(frame, path, target, value)];
    case "AssignmentPattern": {
      const isMissing = value.kind === "constant" && value.value === undefined;
      const results = isMissing ? evaluate(frame, path, target.right) : [{ path, value }];
      return results.flatMap((result) => assign(frame, result.path, target.left, result.value));
    }
    case "ArrayPattern":
      return assignParts(
        frame,
        path,
        value,
        target.elements.map((element, index) => [element, String(index)]),
      );
    case "ObjectPattern":
      return assignParts(
        frame,
        path,
        value,
        target.properties.map((part) =>
          part.type === "RestElement" ? [part, undefined] : [part.value, spelledName(part.key, part.computed)],
        ),
      );
    case "RestElement":
      return assign(frame, path, target.argument, value);
    case "TSParameterProperty": {
      const name = spelledName(
        target.parameter.type === "AssignmentPattern" ? target.parameter.left : target.parameter,
      );
      const isGiven = target.parameter.type === "Identifier" || value.kind !== "constant";
      if (name && isGiven && frame.self?.kind === "object") frame.self.fields.set(name, value);
      return assign(frame, path, target.parameter, value);
    }
    default:
      frame.pass.lose(value);
      return [path];
  }
}
