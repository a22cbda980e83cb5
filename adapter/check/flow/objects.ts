import type * as t from "@babel/types";
import { isMember, spelledName } from "../../compiler/syntax";
import { isConstructor } from "../names";
import { DISPATCH_ROUTINE } from "../rules/roles";
import { isFunction } from "../syntax";
import { invoke } from "./calls";
import { evaluateAll } from "./expressions";
import { Frame, type Site } from "./frame";
import { either, withStored, type Path, type Result } from "./path";
import { allocate, constant, idOf, unknown, type Allocation, type Value } from "./values";
import { globalValue } from "./variables";

type Member = t.MemberExpression | t.OptionalMemberExpression;

interface Reference {
  readonly path: Path;
  readonly object: Value;
  readonly key: string | undefined;
}

export function placeOf(object: Value, key: string): string {
  return `${idOf(object)}.${key};`;
}

/** Another thread may write the place next, so only an OldIrql, which its lock guards, is remembered. */
export function writePlace(frame: Frame, path: Path, place: string, value: Value, origin?: string): Path {
  frame.pass.lose(value);
  const isOldIrql = value.kind === "unknown" && value.irql !== undefined;
  const doubtful = value.kind !== "unknown" || value.doubtful;
  return withStored(path, place, isOldIrql ? value : unknown({ origin, doubtful }));
}

/** The field's first value, if nothing can have changed it. */
export function settledField({ pass }: Frame, object: Value, key: string): Value | undefined {
  const field = object.kind === "object" ? object.fields.get(key) : undefined;
  if (object.kind !== "object" || !field) return undefined;
  const isOpen = pass.hindsight.escaped.has(object.site) && (object.className === "Array" || field.kind === "constant");
  if (!isOpen && !pass.source.names.assignedProperties.has(key)) return field;
  pass.lose(field);
  return undefined;
}

export function loseFields({ pass }: Frame, object: Value): void {
  if (object.kind === "object") for (const field of object.fields.values()) pass.lose(field);
}

/** With no key, the result is any of the fields. */
export function readField(frame: Frame, path: Path, object: Value, key: string | undefined): Value {
  if (key === undefined) {
    loseFields(frame, object);
    return unknown();
  }
  if (object.kind === "global") return globalValue(`${object.name}.${key}`);
  const place = placeOf(object, key);
  const imported = object.kind === "unknown" && object.imported;
  return (
    settledField(frame, object, key) ?? path.store.get(place) ?? unknown({ id: place, origin: `.${key}`, imported })
  );
}

export function evaluateReference(frame: Frame, path: Path, node: Member): Reference[] {
  return evaluateAll(frame, path, node.computed ? [node.object, node.property] : [node.object]).map(
    ({ path, values }) => {
      const [object, index] = values;
      if (!node.computed) return { path, object, key: spelledName(node.property) };
      if (index.kind === "constant") return { path, object, key: String(index.value) };
      loseFields(frame, object);
      return { path, object, key: `[${idOf(index)}]` };
    },
  );
}

export function assignMember(frame: Frame, start: Path, node: Member, value: Value): Path[] {
  const isDispatchTable = isMember(node.object) && spelledName(node.object.property) === "MajorFunction";
  if (isDispatchTable && value.kind === "function") {
    frame.pass.defer(value, DISPATCH_ROUTINE);
    return [start];
  }
  return evaluateReference(frame, start, node).map(({ path, object, key = "" }) => {
    if (
      object.kind === "object" &&
      node.object.type === "ThisExpression" &&
      isConstructor(frame.node) &&
      !node.computed
    ) {
      object.fields.set(key, either(frame, object.fields.get(key) ?? value, value));
      return path;
    }
    if (node.computed) frame.pass.lose(object);
    return writePlace(frame, path, placeOf(object, key), value, `.${key}`);
  });
}

type Definition = t.ObjectExpression["properties"][number] | t.ClassBody["body"][number];

function initializerOf(definition: Definition): t.Node | undefined {
  if (isFunction(definition)) return definition;
  if (definition.type === "SpreadElement") return definition.argument;
  return ("value" in definition && definition.value) || undefined;
}

function fill(
  frame: Frame,
  object: Allocation,
  definitions: readonly Definition[],
  values: readonly Value[],
): Allocation {
  definitions.forEach((definition, index) => {
    const key =
      "key" in definition ? spelledName(definition.key, "computed" in definition && definition.computed) : undefined;
    const isAccessor = "kind" in definition && (definition.kind === "get" || definition.kind === "set");
    if (key !== undefined && !isAccessor) return void object.fields.set(key, values[index]);
    // A spread or a computed key may replace any earlier field, and an accessor may hand any field out.
    frame.pass.lose(object, values[index]);
    if (!isAccessor) object.fields.clear();
  });
  return object;
}

function define(frame: Frame, path: Path, definitions: readonly Definition[], make: () => Allocation): Result[] {
  const given = definitions.filter(initializerOf);
  return evaluateAll(
    frame,
    path,
    given.flatMap((definition) => initializerOf(definition) ?? []),
  ).map(({ path, values }) => {
    const object = fill(frame, make(), given, values);
    if (frame.pass.hindsight.escaped.has(object.site)) loseFields(frame, object);
    return { path, value: object };
  });
}

export function evaluateObject(frame: Frame, path: Path, node: t.ObjectExpression): Result[] {
  return define(frame, path, node.properties, () => allocate(node));
}

export function evaluateEnum(frame: Frame, node: t.TSEnumDeclaration): Value {
  const object = allocate(node);
  const counted = node.members.every((member) => !member.initializer);
  if (counted)
    node.members.forEach((member, index) => object.fields.set(spelledName(member.id) ?? "", constant(index)));
  return frame.pass.hindsight.escaped.has(node) ? unknown() : object;
}

export function construct(site: Site, start: Path, type: Value, args: readonly Value[]): Result[] {
  const { pass } = site.frame;
  if (type.kind !== "class" || type.node.superClass || site.frame.stack.some(({ node }) => node === type.node)) {
    pass.lose(...args);
    return [{ path: start, value: type.kind === "global" ? allocate(site.node, type.name) : unknown() }];
  }
  const self = allocate(site.node);
  const members = type.node.body.body.filter((member) => !("static" in member && member.static));
  const constructor = members.find(isConstructor);
  const fields = new Frame(pass, type.node, { parent: type.scope, caller: site, self });
  // A field's initializer may use the fields before it, which are not yet known.
  const usesSelf = members.some((member) => !isFunction(member) && /\bthis\b/.test(pass.source.textOf(member)));
  if (usesSelf) pass.lose(self);
  return define(
    fields,
    start,
    members.filter((member) => member !== constructor),
    () => self,
  ).flatMap(({ path }) => {
    if (!constructor) return [{ path, value: self }];
    const closure = { kind: "function", node: constructor, scope: type.scope } as const;
    return invoke(site, path, closure, args, self).map((result) => ({ path: result.path, value: self }));
  });
}
