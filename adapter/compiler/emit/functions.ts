import type * as t from "@babel/types";
import { CAPTURED, FUNCTION_INFO, RESUMABLE, runningHost, type FunctionInfo } from "../../kernel/code";
import { argumentsOf, callFromNative } from "../runtime/functions";
import { startGenerator } from "../runtime/generators";
import { emitPattern } from "./assignments";
import { emitExpression } from "./expressions";
import { emitStatements } from "./statements";
import { literalKey, openScope, reachOuterScopes, storage } from "./variables";
import { quote, Writer } from "./writer";

export function describeFunction(writer: Writer, node: t.Node, name: string): string {
  const info: FunctionInfo = {
    name: name || "(anonymous)",
    site: writer.unit.site(writer.scope.module.path, node, node),
  };
  writer.unit.functions.push(info);
  return writer.unit.constant(info);
}

/** Lifts a function to the top level, and gives the code that makes a value of it in the current scope. */
export function emitFunction(outer: Writer, node: t.Function, name: string): string {
  const { unit } = outer;
  const info = describeFunction(outer, node, name);
  const writer = new Writer(unit, unit.analysis.scopes.get(node)!, node.generator);
  const steps = [...openFunction(writer), ...bindParameters(writer, node)];
  const entry = defineEntry(writer, info, parameterList(node), `${steps.join(";\n")};\n${emitBody(writer, node)}`);

  // What JavaScript itself calls. It is written out for each function, so that `name` and `length` cost nothing.
  const optional = node.params.findIndex(({ type }) => type === "AssignmentPattern" || type === "RestElement");
  const parameters = parameterList(node).slice(0, optional < 0 ? undefined : optional);
  const isConstructor = !node.generator && (node.type === "FunctionDeclaration" || node.type === "FunctionExpression");
  const call = outer.use(callFromNative, "f", "this", "arguments", quote(placeOf(node, name)), String(outer.exploring));
  const made = isConstructor ? `if (new.target) ${outer.use(runningHost)}.made(this); ` : "";
  const factory = unit.define(
    "function",
    `(scope) {
      const f = { ${literalKey(name)}${isConstructor ? ": function " : ""}(${parameters.join(", ")}) { ${made}return ${call}; } }[${quote(name)}];
      f[${unit.constant(RESUMABLE)}] = ${entry};
      f[${unit.constant(CAPTURED)}] = scope;
      f[${unit.constant(FUNCTION_INFO)}] = ${info};
      return f;
    }`,
  );
  return outer.madeCode(`${factory}(${outer.scopeObject()})`);
}

/** Completes "cannot wait inside ...". It is empty where that depends on who calls the function. */
function placeOf(node: t.Function, name: string): string {
  if ("kind" in node && node.kind !== "method") return node.kind === "get" ? "a getter" : "a setter";
  return ["toString", "valueOf", "toJSON"].includes(name) ? `a ${name} method` : "";
}

export function parameterList(node: t.Function): string[] {
  return node.params.map(({ type }, index) => `${type === "RestElement" ? "..." : ""}p${index}`);
}

/** Opens a function's scope, and sets the variables that nobody declares. */
export function openFunction(writer: Writer, receiver = "receiver"): string[] {
  const { scope } = writer;
  const steps = openScope(writer);
  const implicit = new Map([
    ["this", receiver],
    ["new.target", "receiver"],
    ["arguments", writer.made(writer.use(argumentsOf, "arguments", writer.isGenerator ? "4" : "3"))],
  ]);
  for (const binding of scope.bindings.values()) {
    const isOwnName = scope.node.type === "FunctionExpression" && binding.node === scope.node.id;
    const value = isOwnName ? "self" : binding.kind === "implicit" && implicit.get(binding.name);
    if (value) steps.push(`${storage(writer, binding)} = ${value}`);
  }
  return steps;
}

export function bindParameters(writer: Writer, node: t.Function): string[] {
  return node.params.map((parameter, index) => {
    const isRest = parameter.type === "RestElement";
    const pattern = isRest ? parameter.argument : parameter;
    const source = pattern.type === "AssignmentPattern" ? pattern.left : pattern;
    const value = isRest ? writer.made(`p${index}`) : `p${index}`;
    return writer.withTemporaries(() => emitPattern(writer, pattern, value, { declares: true, source }));
  });
}

/** A `return` leaves the labelled block, so that the frame is left once, after every `finally`. */
export function emitBody(writer: Writer, { body }: t.Function): string {
  if (body.type !== "BlockStatement") return `${writer.spendFuel(body)};\nresult = ${emitExpression(writer, body)};`;
  const statements = writer.unit.analysis.scopes.has(body) ? [body] : body.body;
  return `body: {\n${emitStatements(writer, statements)}\nresult = undefined;\n}`;
}

/** Defines the top-level generator that runs `code` in a frame and returns `result`. */
export function defineEntry(writer: Writer, info: string, parameters: string[], code: string): string {
  const { unit, scope } = writer;
  const captured = `self[${unit.constant(CAPTURED)}]`;
  const outerScopes = scope.parent
    ? reachOuterScopes(writer, unit.nearestObject(scope.parent), captured)
    : reachOuterScopes(writer, scope, "self");
  const define = (names: string[], body: string): string =>
    unit.define("function*", `(${["host", "self", "receiver", ...names].join(", ")}) {\n${body}\n}`);
  const start = `${writer.declarations()}\n${outerScopes}`;
  if (!writer.isGenerator) {
    return define(
      parameters,
      `${start}\nvar frame = host.enter(${info});\n${code}\nhost.leave(frame);\nreturn result;`,
    );
  }
  const body = define(["run", ...parameters], `${start}\n${code}\nreturn result;`);
  const generator = writer.use(startGenerator, "host", "self", "receiver", "args", body, String(writer.exploring));
  return define(["...args"], `return ${generator};`);
}
