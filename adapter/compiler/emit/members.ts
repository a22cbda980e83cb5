import type * as t from "@babel/types";
import { branded, holdsMethod, isUserAccessor, readKey, toKey, writtenKey } from "../runtime/properties";
import { CLASS_VARIABLE, type Target } from "../scopes";
import { isMember, spelledName } from "../syntax";
import { emitExpression } from "./expressions";
import { bindingOf, namePlace, storage, targetPlace, type Place } from "./variables";
import { sequence, type Writer } from "./writer";

type Member = t.MemberExpression | t.OptionalMemberExpression;

interface Key {
  /** Stable code for the key, in the one form in which it is announced. */
  readonly code: string;
  /** Undefined if it is computed. */
  readonly name: string | undefined;
}

export function emitKey(writer: Writer, steps: string[], key: t.Node, computed = false): Key {
  const name = spelledName(key, computed);
  if (name === undefined) return { code: writer.hold(steps, writer.use(toKey, emitExpression(writer, key))), name };
  if (key.type === "PrivateName") return { code: writer.unit.constant(writer.scope.privateName(name)), name };
  return { code: JSON.stringify(toKey(name)), name };
}

/** A getter or setter is code and not memory: only what it accesses is announced. */
function unlessAccessor(writer: Writer, object: string, key: Key, announcement: string): string {
  const names = writer.unit.analysis.accessorNames;
  const mayBeAccessor = names.has(key.name) || names.has(undefined) || (key.name === undefined && names.size > 0);
  return mayBeAccessor ? `${writer.use(isUserAccessor, object, key.code)} || ${announcement}` : announcement;
}

export function announceRead(writer: Writer, object: string, key: Key, site: string): string {
  const announced = key.name === undefined || key.name === "size" ? writer.use(readKey, object, key.code) : key.code;
  return unlessAccessor(writer, object, key, writer.announce("read", object, announced, site));
}

export function announceWrite(writer: Writer, object: string, key: Key, site: string): string {
  const announced = writer.use(writtenKey, "host", object, key.code);
  return unlessAccessor(writer, object, key, writer.announce("write", object, announced, site));
}

/** `object` must be stable code. */
export function propertyPlace(writer: Writer, object: string, key: Key, site: string): Place {
  const isPrivate = key.name?.startsWith("#") && !key.code.startsWith('"');
  const property = `${isPrivate ? writer.use(branded, object, key.code) : object}[${key.code}]`;
  return {
    get: () => sequence([writer.at(site), announceRead(writer, object, key, site)], writer.observe(property)),
    set(code) {
      const steps: string[] = [];
      const value = writer.hold(steps, code);
      steps.push(writer.at(site));
      return sequence([...steps, announceWrite(writer, object, key, site)], `${property} = ${value}`);
    },
  };
}

/** What a name, or a member of a module imported with `* as`, stands for. Anything else must be evaluated. */
export function staticTarget(writer: Writer, node: t.Node): Target | undefined {
  const { names } = writer.unit;
  if (node.type === "Identifier") return names.resolve(node.name, writer.scope, node);
  if (!isMember(node)) return undefined;
  const name = spelledName(node.property, node.computed);
  const namespace = name === undefined ? undefined : staticTarget(writer, node.object);
  return namespace && names.resolveMember(namespace, name!, writer.scope, node);
}

/** Adds the steps that find what an identifier or a member refers to. */
export function emitPlace(writer: Writer, steps: string[], node: t.Node): Place {
  const target = staticTarget(writer, node);
  if (target) return targetPlace(writer, target, spelledName(node) ?? "", node);
  if (!isMember(node)) return writer.unsupported(node);
  if (node.object.type === "Super") return superPlace(writer, steps, node);
  return memberPlace(writer, steps, node, writer.hold(steps, emitExpression(writer, node.object)));
}

export function memberPlace(writer: Writer, steps: string[], node: Member, object: string): Place {
  const key = emitKey(writer, steps, node.property, node.computed);
  const place = propertyPlace(writer, object, key, writer.site(node, writer.textOf(node)));
  if (key.name !== undefined) return place;
  return { ...place, nameCode: `${writer.nameOf(node.object)} + "[" + String(${key.code}) + "]"` };
}

/** Looks up a function in order to call it. One that is inherited or built in is no shared data. */
export function emitMethod(writer: Writer, steps: string[], node: Member, object: string): string {
  const key = emitKey(writer, steps, node.property, node.computed);
  if (staticTarget(writer, node.object)?.kind === "constant") return `${object}[${key.code}]`;
  const site = writer.site(node, writer.textOf(node));
  steps.push(writer.at(site));
  const field = propertyPlace(writer, object, key, site).get();
  return `(${writer.use(holdsMethod, object, key.code)} ? ${field} : ${object}[${key.code}])`;
}

function superPlace(writer: Writer, steps: string[], node: Member): Place {
  const receiver = writer.hold(steps, namePlace(writer, "this", node).get());
  const key = emitKey(writer, steps, node.property, node.computed);
  const owner = storage(writer, bindingOf(writer, CLASS_VARIABLE));
  const parent = writer.use(
    Object.getPrototypeOf,
    writer.scope.thisScope.home === "static" ? owner : `${owner}.prototype`,
  );
  const site = writer.site(node, writer.textOf(node));
  return {
    get: () => sequence([writer.at(site)], writer.observe(writer.use(Reflect.get, parent, key.code, receiver))),
    set(code) {
      const before: string[] = [];
      const value = writer.hold(before, code);
      before.push(writer.at(site), announceWrite(writer, receiver, key, site));
      return sequence([...before, writer.use(Reflect.set, parent, key.code, value, receiver)], value);
    },
  };
}
