import type * as t from "@babel/types";
import { destructurable, fieldsOf } from "../runtime/properties";
import { spelledName } from "../syntax";
import { emitTake } from "./calls";
import { emitExpression, emitOperator } from "./expressions";
import { emitKey, emitPlace, propertyPlace } from "./members";
import { initialize } from "./variables";
import { quote, sequence, type Writer } from "./writer";

/** How a value is being taken apart. */
interface Destructuring {
  readonly declares: boolean;
  /** Where the value came from, for messages. */
  readonly source: t.Node;
  /** The naming mark from before the value was computed, if its parts are to be named. */
  readonly mark?: string;
}

/** The value for a target, which lends its name to functions and kernel objects. */
function emitValueFor(writer: Writer, target: t.Node, value: t.Node, nameCode = writer.nameOf(target)): string {
  const code = emitExpression(writer, value, target.type === "Identifier" ? target.name : "");
  return writer.named(value, code, nameCode);
}

export function emitAssignment(writer: Writer, node: t.AssignmentExpression): string {
  const { left, right } = node;
  if (left.type === "ArrayPattern" || left.type === "ObjectPattern") return emitBinding(writer, left, right, false);
  const steps: string[] = [];
  const place = emitPlace(writer, steps, left);
  const operator = node.operator.slice(0, -1);
  if (operator === "") return sequence(steps, place.set(emitValueFor(writer, left, right, place.nameCode)));
  if (["&&", "||", "??"].includes(operator)) {
    return sequence(
      steps,
      `(${place.get()} ${operator} ${place.set(emitValueFor(writer, left, right, place.nameCode))})`,
    );
  }
  return sequence(steps, place.set(emitOperator(writer, node, operator, place.get(), emitExpression(writer, right))));
}

export function emitUpdate(writer: Writer, node: t.UpdateExpression): string {
  const steps: string[] = [];
  const place = emitPlace(writer, steps, node.argument);
  const [value, result] = [writer.temporary(), writer.temporary()];
  const update = node.prefix ? `${node.operator}${value}` : `${value}${node.operator}`;
  return sequence([...steps, `${value} = ${place.get()}`, `${result} = ${update}`, place.set(value)], result);
}

/** Evaluates `source` and gives it to a name or a pattern. */
export function emitBinding(writer: Writer, pattern: t.Node, source: t.Node, declares: boolean): string {
  if (pattern.type === "Identifier") return initialize(writer, pattern, emitValueFor(writer, pattern, source));
  const steps: string[] = [];
  const mark = writer.isNaming(source) ? writer.hold(steps, "host.namingMark") : undefined;
  const value = writer.hold(steps, emitExpression(writer, source));
  return sequence([...steps, emitPattern(writer, pattern, value, { declares, source, mark })], value);
}

export function emitPattern(writer: Writer, pattern: t.Node, code: string, how: Destructuring): string {
  const steps: string[] = [];
  switch (pattern.type) {
    case "TSParameterProperty":
      return emitPattern(writer, pattern.parameter, code, how);
    case "AssignmentPattern": {
      const value = writer.hold(steps, code);
      const fallback = emitValueFor(writer, pattern.left, pattern.right);
      return sequence(
        steps,
        emitPattern(writer, pattern.left, `(${value} === undefined ? ${fallback} : ${value})`, how),
      );
    }
    case "ArrayPattern":
      return emitArrayPattern(writer, pattern, code, how);
    case "ObjectPattern":
      return emitObjectPattern(writer, pattern, code, how);
    default: {
      const value = how.mark ? `host.name(${how.mark}, ${code}, ${writer.nameOf(pattern)})` : code;
      if (how.declares && pattern.type === "Identifier") return initialize(writer, pattern, value);
      const place = emitPlace(writer, steps, pattern);
      return sequence(steps, place.set(value));
    }
  }
}

function emitArrayPattern(writer: Writer, { elements }: t.ArrayPattern, code: string, how: Destructuring): string {
  const steps: string[] = [];
  const count = elements.at(-1)?.type === "RestElement" ? Infinity : elements.length;
  const items = writer.hold(steps, emitTake(writer, how.source, code, count));
  elements.forEach((element, index) => {
    if (!element) return;
    const isRest = element.type === "RestElement";
    const value = isRest ? writer.made(`${items}.slice(${index})`) : `${items}[${index}]`;
    steps.push(emitPattern(writer, isRest ? element.argument : element, value, { ...how, source: element }));
  });
  return sequence(steps, items);
}

function emitObjectPattern(writer: Writer, pattern: t.ObjectPattern, code: string, how: Destructuring): string {
  const steps: string[] = [];
  const object = writer.hold(steps, code);
  const owner = how.source.type.endsWith("Pattern") ? "" : writer.textOf(how.source);
  steps.push(
    writer.at(writer.site(pattern)),
    writer.use(destructurable, object, quote(owner || writer.textOf(pattern))),
  );
  const taken: string[] = [];
  for (const property of pattern.properties) {
    if (property.type === "RestElement") {
      const rest = writer.perform(
        fieldsOf,
        writer.site(property, owner || writer.textOf(property)),
        object,
        `[${taken.join(", ")}]`,
      );
      steps.push(emitPattern(writer, property.argument, writer.made(rest), how));
      continue;
    }
    const key = emitKey(writer, steps, property.key, property.computed);
    taken.push(key.code);
    const field = property.computed
      ? `[${writer.textOf(property.key)}]`
      : `${owner && "."}${spelledName(property.key)}`;
    const value = propertyPlace(writer, object, key, writer.site(property, owner + field)).get();
    steps.push(emitPattern(writer, property.value, value, { ...how, source: property.key }));
  }
  return sequence(steps, object);
}
