import { parse, parseExpression, type ParserOptions } from "@babel/parser";
import type * as t from "@babel/types";
import { explainHabit } from "./c-habits";
import { LoadError } from "./load-error";
import { declaredBy, isNode, spelledName } from "./syntax";

const TYPE_KEYS = new Set([
  "typeAnnotation",
  "typeParameters",
  "typeArguments",
  "returnType",
  "superTypeParameters",
  "implements",
]);

const TYPE_NODES = new Set([
  "TSInterfaceDeclaration",
  "TSTypeAliasDeclaration",
  "TSDeclareFunction",
  "TSDeclareMethod",
  "TSIndexSignature",
  "TSNamespaceExportDeclaration",
]);

const TYPE_WRAPPERS = new Set([
  "TSAsExpression",
  "TSSatisfiesExpression",
  "TSNonNullExpression",
  "TSTypeAssertion",
  "TSInstantiationExpression",
]);

const OPTIONS: ParserOptions = { sourceType: "module", attachComment: false };

interface ParsedFile {
  /** With everything that is only a type taken out. */
  readonly program: t.Program;
  readonly exportedTypes: ReadonlySet<string>;
}

export function parseFile(path: string, text: string): ParsedFile {
  try {
    const plugins: ParserOptions["plugins"] = /\.[cm]?js$/i.test(path) ? [] : ["typescript"];
    const { program } = parse(text, { ...OPTIONS, plugins: [...plugins, "decorators"] });
    const exportedTypes = new Set(program.body.flatMap(typesExportedBy));
    stripTypes(program);
    return { program, exportedTypes };
  } catch (error) {
    if (!(error instanceof SyntaxError && "loc" in error)) throw error;
    const { line, column } = error.loc as { line: number; column: number };
    const habit = explainHabit(text.split(/\r\n?|[\n\u2028\u2029]/)[line - 1] ?? "", column);
    throw new LoadError(
      `Syntax error: ${habit ? `this is C. ${habit}` : withoutPosition(error)}`,
      path,
      line,
      column + 1,
    );
  }
}

/** Parses what someone typed into the debugger. */
export function parseWatch(text: string): t.Node {
  try {
    // Error recovery lets `this.#field` through, outside its class.
    const node = parseExpression(text, { ...OPTIONS, plugins: ["typescript"], errorRecovery: true });
    const error = node.errors?.find(({ reasonCode }) => reasonCode !== "InvalidPrivateFieldResolution");
    if (error) throw error;
    return stripTypes(node);
  } catch (error) {
    throw error instanceof SyntaxError ? new SyntaxError(withoutPosition(error)) : error;
  }
}

function withoutPosition(error: Error): string {
  return error.message.replace(/ \(\d+:\d+\)$/, "");
}

function typesExportedBy(statement: t.Statement): string[] {
  if (statement.type === "ExportDefaultDeclaration") return isOnlyType(statement) ? ["default"] : [];
  if (statement.type !== "ExportNamedDeclaration") return [];
  if (statement.declaration) return isOnlyType(statement) ? declaredBy(statement.declaration).map((id) => id.name) : [];
  return statement.specifiers
    .filter((specifier) => isOnlyType(statement) || isOnlyType(specifier))
    .map(({ exported }) => spelledName(exported)!);
}

function isOnlyType(node: t.Node): boolean {
  if (TYPE_NODES.has(node.type) || ("declare" in node && node.declare)) return true;
  if ("importKind" in node && node.importKind === "type") return true;
  if ("exportKind" in node && node.exportKind === "type") return true;
  if ("declaration" in node && node.declaration) return isOnlyType(node.declaration);
  if (node.type === "TSModuleDeclaration") return !node.body || isOnlyType(node.body);
  if (node.type === "TSModuleBlock") return node.body.every(isOnlyType);
  if (node.type === "ClassProperty") return node.abstract === true;
  return node.type === "Identifier" && node.name === "this";
}

function stripTypes(node: t.Node): t.Node {
  if (TYPE_WRAPPERS.has(node.type)) return stripTypes((node as t.TSAsExpression).expression);
  const fields = node as unknown as Record<string, unknown>;
  for (const [key, value] of Object.entries(fields)) {
    if (TYPE_KEYS.has(key)) fields[key] = undefined;
    else if (isNode(value)) fields[key] = stripTypes(value);
    else if (Array.isArray(value)) {
      const kept = (value as (t.Node | null)[]).filter((item) => !item || !isOnlyType(item));
      fields[key] = kept.map((item) => item && stripTypes(item));
    }
  }
  return node;
}
