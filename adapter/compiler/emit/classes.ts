import type * as t from "@babel/types";
import { constructed, defineClass, newInstance, NO_PARENT } from "../runtime/classes";
import { defineField, defineMember } from "../runtime/properties";
import { UNINITIALIZED } from "../runtime/variables";
import { CLASS_VARIABLE, computedKeyVariable } from "../scopes";
import { identifiersOf, isField, isMethod } from "../syntax";
import { emitExpression } from "./expressions";
import {
  bindParameters,
  defineEntry,
  describeFunction,
  emitBody,
  emitFunction,
  openFunction,
  parameterList,
} from "./functions";
import { emitKey } from "./members";
import { emitStatement } from "./statements";
import { bindingOf, namePlace, openScope, storage } from "./variables";
import { quote, sequence, Writer } from "./writer";

function variable(writer: Writer, name: string): string {
  return storage(writer, bindingOf(writer, name));
}

export function emitClass(writer: Writer, node: t.Class, name: string): string {
  const steps: string[] = [];
  const parent = node.superClass
    ? writer.hold(steps, emitExpression(writer, node.superClass))
    : writer.unit.constant(NO_PARENT);
  return writer.inScopeOf(node, () => {
    steps.push(...openScope(writer));
    const methods = node.body.body.filter(isMethod);
    const constructorNode = methods.find(({ kind }) => kind === "constructor");
    const info = describeFunction(writer, constructorNode ?? node, name);
    const fields = emitInitializers(writer, node, name, "instance");
    const entry = constructorNode && emitConstructor(writer, node, constructorNode, info, fields);
    const code = `{ name: ${quote(name)}, info: ${info}, entry: ${entry}, fields: ${fields}, exploring: ${writer.exploring} }`;
    const created = writer.hold(steps, writer.use(defineClass, code, parent, writer.scopeObject()));
    steps.push(`${variable(writer, CLASS_VARIABLE)} = ${created}`);
    if (node.id) steps.push(`${variable(writer, node.id.name)} = ${created}`);

    for (const member of node.body.body) {
      if (isMethod(member) && member !== constructorNode) {
        const key = emitKey(writer, steps, member.key, member.computed);
        const method = emitFunction(writer, member, key.name ?? `[${writer.textOf(member.key)}]`);
        const home = member.static ? created : `${created}.prototype`;
        steps.push(writer.use(defineMember, home, key.code, quote(member.kind), method, "false"));
      } else if (member.type === "ClassProperty" && member.computed) {
        const key = emitKey(writer, steps, member.key, true);
        steps.push(`${variable(writer, computedKeyVariable(member))} = ${key.code}`);
      }
    }
    if (writer.exploring) steps.push(writer.made(created), writer.made(`${created}.prototype`));
    const statics = emitInitializers(writer, node, name, "static");
    if (statics) steps.push(`yield* ${statics}(host, ${created}, ${created})`);
    return sequence(steps, created);
  });
}

/** The function that defines the fields of an instance, or of the class itself; undefined if there are none. */
function emitInitializers(outer: Writer, node: t.Class, name: string, home: "instance" | "static"): string | undefined {
  const members = node.body.body.filter((member) =>
    isField(member) ? member.static === (home === "static") : member.type === "StaticBlock" && home === "static",
  );
  if (members.length === 0) return undefined;
  const writer = new Writer(outer.unit, outer.unit.analysis.initializers.get(node)![home]);
  const info = describeFunction(outer, members[0], `${name} (${home === "static" ? "static " : ""}fields)`.trim());
  const steps = openFunction(writer);
  for (const member of members) {
    steps.push(
      isField(member) ? writer.withTemporaries(() => emitField(writer, member)) : emitStatement(writer, member),
    );
  }
  return defineEntry(writer, info, [], `${steps.join(";\n")};`);
}

function emitField(writer: Writer, node: t.ClassProperty | t.ClassPrivateProperty): string {
  const isComputed = node.type === "ClassProperty" && node.computed;
  const { code, name = `[${writer.textOf(node.key)}]` } = isComputed
    ? { code: variable(writer, computedKeyVariable(node)), name: undefined }
    : emitKey(writer, [], node.key);
  const steps = [writer.at(writer.site(node))];
  const value = node.value
    ? writer.named(node.value, emitExpression(writer, node.value, name), quote(name))
    : "undefined";
  return sequence(steps, writer.use(defineField, "receiver", code, value));
}

/** A constructor's entry gets `new.target` as its receiver, and makes `this` itself. */
function emitConstructor(
  outer: Writer,
  owner: t.Class,
  node: t.Function,
  info: string,
  fields: string | undefined,
): string {
  const writer = new Writer(outer.unit, outer.unit.analysis.scopes.get(node)!);
  const self = variable(writer, "this");
  const properties = node.params.filter(({ type }) => type === "TSParameterProperty").flatMap(identifiersOf);
  writer.initializeInstance = () => [
    ...properties.map(({ name }) =>
      writer.use(defineField, self, quote(name), namePlace(writer, name, node.body).get()),
    ),
    ...(fields ? [`yield* ${fields}(host, self, ${self})`] : []),
  ];
  const instance = owner.superClass
    ? writer.unit.constant(UNINITIALIZED)
    : writer.made(writer.use(newInstance, "receiver"));
  const steps = [...openFunction(writer, instance), ...bindParameters(writer, node)];
  if (!owner.superClass) steps.push(...writer.initializeInstance());
  const code = `${steps.join(";\n")};\n${emitBody(writer, node)}\nresult = ${writer.use(constructed, "result", self)};`;
  return defineEntry(writer, info, parameterList(node), code);
}
