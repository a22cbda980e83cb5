import type * as t from "@babel/types";
import { emitBinding, emitPattern } from "./assignments";
import { emitClass } from "./classes";
import { emitEnum, emitNamespace } from "./containers";
import { emitExpression } from "./expressions";
import { emitLoop, isLoop } from "./loops";
import { initialize, openScope } from "./variables";
import type { Writer } from "./writer";

export function emitStatements(writer: Writer, nodes: readonly t.Node[]): string {
  return nodes.map((node) => emitStatement(writer, node)).join("\n");
}

/** `labels` is the code of the labels in front of the statement, which a loop must keep next to itself. */
export function emitStatement(writer: Writer, node: t.Node, labels = ""): string {
  return writer.withTemporaries(() => {
    if (node.type === "LabeledStatement") return emitStatement(writer, node.body, `${labels}L${node.label.name}: `);
    if (isLoop(node)) return emitLoop(writer, node, labels);
    return `${labels}{ ${emitUnlabelled(writer, node)} }`;
  });
}

/** The code that `emit` gives, inside the scope that `node` opens. */
export function emitScoped(writer: Writer, node: t.Node, emit: () => string): string {
  return writer.inScopeOf(node, () => [...openScope(writer), emit()].join(";\n"));
}

function emitUnlabelled(writer: Writer, node: t.Node): string {
  switch (node.type) {
    case "BlockStatement":
    case "StaticBlock":
      return emitScoped(writer, node, () => emitStatements(writer, node.body));
    case "TryStatement":
      return emitTry(writer, node);
    case "EmptyStatement":
    case "FunctionDeclaration":
      return "";
    default:
      return `${writer.spendFuel(node)};\n${emitExecutable(writer, node)}`;
  }
}

function emitExecutable(writer: Writer, node: t.Node): string {
  switch (node.type) {
    case "ExpressionStatement":
      return `${emitExpression(writer, node.expression)};`;
    case "VariableDeclaration":
      return emitDeclaration(writer, node);
    case "ClassDeclaration":
      return `${initialize(writer, node.id!, emitClass(writer, node, node.id!.name))};`;
    case "TSEnumDeclaration":
      return emitEnum(writer, node);
    case "TSModuleDeclaration":
      return emitNamespace(writer, node);
    case "IfStatement": {
      const test = emitExpression(writer, node.test);
      const consequent = emitStatement(writer, node.consequent);
      return `if (${test}) ${consequent}${node.alternate ? ` else ${emitStatement(writer, node.alternate)}` : ""}`;
    }
    case "SwitchStatement":
      return emitSwitch(writer, node);
    case "ReturnStatement":
      return `result = ${node.argument ? emitExpression(writer, node.argument) : "undefined"}; break body;`;
    case "ThrowStatement": {
      const error = writer.temporary();
      return `${error} = ${emitExpression(writer, node.argument)}; ${writer.at(writer.site(node))}; throw ${error};`;
    }
    case "BreakStatement":
    case "ContinueStatement":
      return `${node.type === "BreakStatement" ? "break" : "continue"}${node.label ? ` L${node.label.name}` : ""};`;
    case "DebuggerStatement":
      return "";
    default:
      return writer.unsupported(node);
  }
}

export function emitDeclaration(writer: Writer, { kind, declarations }: t.VariableDeclaration): string {
  const steps = declarations.map(({ id, init }) => {
    if (init) return emitBinding(writer, id, init, true);
    return kind === "var" ? "" : initialize(writer, id as t.Identifier, "undefined");
  });
  return `${steps.join(";\n")};`;
}

function emitSwitch(writer: Writer, node: t.SwitchStatement): string {
  const value = writer.temporary();
  const discriminant = emitExpression(writer, node.discriminant);
  const emitCase = ({ test, consequent }: t.SwitchCase): string =>
    `${test ? `case ${emitExpression(writer, test)}` : "default"}:\n${emitStatements(writer, consequent)}`;
  return `${value} = ${discriminant};\n${emitScoped(writer, node, () => `switch (${value}) {\n${node.cases.map(emitCase).join("\n")}\n}`)}`;
}

function emitTry(writer: Writer, { block, handler, finalizer }: t.TryStatement): string {
  const caught = `catch (error) { if (host.halted) throw error; host.unwind(${writer.frame}, error); ${writer.observe(writer.made("error"))};`;
  let code = emitStatement(writer, block);
  if (handler) {
    const { param, body } = handler;
    const emitHandler = (): string =>
      `${param ? emitPattern(writer, param, "error", { declares: true, source: param }) : ""};\n${emitStatement(writer, body)}`;
    code = `try ${code} ${caught}\n${emitScoped(writer, handler, emitHandler)} }`;
  }
  if (!finalizer) return code;
  return `try { ${code} } ${caught} throw error; } finally { if (!host.halted) ${emitStatement(writer, finalizer)} }`;
}
