import type * as t from "@babel/types";
import { add, toText } from "../runtime/conversions";
import { delegate, Yielded } from "../runtime/generators";
import { defineMember, fieldsOf } from "../runtime/properties";
import { isMember } from "../syntax";
import { emitAssignment, emitUpdate } from "./assignments";
import { emitChain, emitElement, emitLink, emitNew, emitTaggedTemplate } from "./calls";
import { emitClass } from "./classes";
import { emitFunction } from "./functions";
import { announceRead, announceWrite, emitKey } from "./members";
import { literalKey, namePlace } from "./variables";
import { quote, sequence, type Writer } from "./writer";

/** The code can be used as an operand as it is. `name` is what an anonymous function or class here is called. */
export function emitExpression(writer: Writer, node: t.Node, name = ""): string {
  const emit = (child: t.Node): string => emitExpression(writer, child);
  switch (node.type) {
    case "NumericLiteral":
    case "BooleanLiteral":
      return String(node.value);
    case "StringLiteral":
      return quote(node.value);
    case "BigIntLiteral":
      return `${node.value}n`;
    case "NullLiteral":
      return "null";
    case "RegExpLiteral":
      return emitRegExp(writer, node);
    case "TemplateLiteral":
      return emitTemplate(writer, node);
    case "Identifier":
      return namePlace(writer, node.name, node).get();
    case "ThisExpression":
      return namePlace(writer, "this", node).get();
    case "MetaProperty":
      return namePlace(writer, "new.target", node).get();
    case "ArrayExpression":
      return writer.made(
        `[${node.elements.map((element) => `${element ? emitElement(writer, element) : ""},`).join(" ")}]`,
      );
    case "ObjectExpression":
      return emitObject(writer, node);
    case "FunctionExpression":
      return emitFunction(writer, node, node.id?.name ?? name);
    case "ArrowFunctionExpression":
      return emitFunction(writer, node, name);
    case "ClassExpression":
      return emitClass(writer, node, node.id?.name ?? name);
    case "MemberExpression":
    case "OptionalMemberExpression":
    case "CallExpression":
    case "OptionalCallExpression":
      return emitChain(writer, node);
    case "NewExpression":
      return emitNew(writer, node);
    case "TaggedTemplateExpression":
      return emitTaggedTemplate(writer, node);
    case "UnaryExpression":
      return node.operator === "delete"
        ? emitDelete(writer, node.argument)
        : `(${node.operator} ${emit(node.argument)})`;
    case "BinaryExpression":
      if (node.operator === "in") return emitIn(writer, node);
      return emitOperator(writer, node, node.operator, emit(node.left), emit(node.right));
    case "LogicalExpression":
      return `(${emit(node.left)} ${node.operator} ${emit(node.right)})`;
    case "ConditionalExpression":
      return `(${emit(node.test)} ? ${emit(node.consequent)} : ${emit(node.alternate)})`;
    case "SequenceExpression":
      return `(${node.expressions.map(emit).join(", ")})`;
    case "AssignmentExpression":
      return emitAssignment(writer, node);
    case "UpdateExpression":
      return emitUpdate(writer, node);
    case "YieldExpression":
      return emitYield(writer, node);
    default:
      return writer.unsupported(node);
  }
}

/** `+` turns an array into text, which reads all of it. */
export function emitOperator(
  writer: Writer,
  node: t.Node & { left: t.Node; right: t.Node },
  operator: string,
  left: string,
  right: string,
): string {
  const isArithmetic = node.left.type === "NumericLiteral" || node.right.type === "NumericLiteral";
  if (operator !== "+" || isArithmetic) return `(${left} ${operator} ${right})`;
  const steps: string[] = [];
  const [a, b] = [writer.hold(steps, left), writer.hold(steps, right)];
  const sum = writer.observe(writer.perform(add, writer.site(node, writer.textOf(node)), a, b));
  return sequence(steps, `(typeof ${a} === "object" || typeof ${b} === "object" ? ${sum} : ${a} + ${b})`);
}

function emitRegExp(writer: Writer, node: t.RegExpLiteral): string {
  try {
    return writer.made(`new RegExp(${writer.unit.constant(new RegExp(node.pattern, node.flags))})`);
  } catch (error) {
    return writer.fail(node, `Syntax error: ${(error as Error).message}`);
  }
}

function emitTemplate(writer: Writer, { quasis, expressions }: t.TemplateLiteral): string {
  const parts = expressions.map((node, index) => {
    const steps: string[] = [];
    const value = writer.hold(steps, emitExpression(writer, node));
    const text = writer.observe(writer.perform(toText, writer.site(node, writer.textOf(node)), value));
    const part = sequence(steps, `(typeof ${value} === "object" ? ${text} : \`\${${value}}\`)`);
    return ` + ${part} + ${quote(quasis[index + 1].value.cooked!)}`;
  });
  return `(${quote(quasis[0].value.cooked!)}${parts.join("")})`;
}

function emitObject(writer: Writer, node: t.ObjectExpression): string {
  const accessors: string[][] = [];
  const fields = node.properties.map((property) => {
    if (property.type === "SpreadElement") {
      const site = writer.site(property, writer.textOf(property.argument));
      return `...${writer.perform(fieldsOf, site, emitExpression(writer, property.argument), "[]")}`;
    }
    const steps: string[] = [];
    const key = emitKey(writer, steps, property.key, property.computed);
    const name = key.name ?? `[${writer.textOf(property.key)}]`;
    const keyCode = key.name === undefined ? `[${sequence(steps, key.code)}]` : literalKey(name);
    if (property.type === "ObjectProperty") {
      const setsPrototype = name === "__proto__" && !property.computed && !property.shorthand;
      const value = writer.named(property.value, emitExpression(writer, property.value, name), quote(name));
      return `${setsPrototype ? name : keyCode}: ${value}`;
    }
    const method = emitFunction(writer, property, name);
    if (property.kind === "method") return `${keyCode}: ${method}`;
    // The field keeps the accessor's place in the order of keys.
    accessors.push([key.code, quote(property.kind), method, "true"]);
    return `${keyCode}: undefined`;
  });
  const literal = `{ ${fields.join(", ")} }`;
  return writer.made(accessors.reduce((object, accessor) => writer.use(defineMember, object, ...accessor), literal));
}

function emitIn(writer: Writer, node: t.BinaryExpression): string {
  const steps: string[] = [];
  const key = emitKey(writer, steps, node.left, true);
  const object = writer.hold(steps, emitExpression(writer, node.right));
  const site = writer.site(node, `${writer.textOf(node.right)}[${writer.textOf(node.left)}]`);
  return sequence(
    [...steps, writer.at(site), announceRead(writer, object, key, site)],
    writer.observe(`${key.code} in ${object}`),
  );
}

function emitDelete(writer: Writer, node: t.Node): string {
  if (!isMember(node)) return sequence([emitExpression(writer, node)], "true");
  const remove = (object: string): string => {
    const steps: string[] = [];
    const key = emitKey(writer, steps, node.property, node.computed);
    const site = writer.site(node, writer.textOf(node));
    return sequence(
      [...steps, writer.at(site), announceWrite(writer, object, key, site)],
      `delete ${object}[${key.code}]`,
    );
  };
  // Deleting gives true or throws, and so does a chain that was cut short.
  return sequence([emitLink(writer, node, node.object, remove)], "true");
}

function emitYield(writer: Writer, node: t.YieldExpression): string {
  const value = node.argument ? emitExpression(writer, node.argument) : "undefined";
  if (!node.delegate) return writer.observe(`(yield new ${writer.unit.constant(Yielded)}(${value}))`);
  return writer.observe(writer.perform(delegate, writer.site(node, writer.textOf(node.argument!)), value));
}
