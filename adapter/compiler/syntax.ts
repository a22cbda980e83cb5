import type * as t from "@babel/types";

export function isNode(value: unknown): value is t.Node {
  return typeof value === "object" && value !== null && "type" in value;
}

export function childrenOf(node: t.Node): t.Node[] {
  const children: t.Node[] = [];
  for (const value of Object.values(node)) {
    if (Array.isArray(value)) {
      for (const item of value) if (isNode(item)) children.push(item);
    } else if (isNode(value)) children.push(value);
  }
  return children;
}

export function isMember(node: t.Node): node is t.MemberExpression | t.OptionalMemberExpression {
  return node.type === "MemberExpression" || node.type === "OptionalMemberExpression";
}

export function isCall(node: t.Node): node is t.CallExpression | t.OptionalCallExpression {
  return node.type === "CallExpression" || node.type === "OptionalCallExpression";
}

export function isField(node: t.Node): node is t.ClassProperty | t.ClassPrivateProperty {
  return node.type === "ClassProperty" || node.type === "ClassPrivateProperty";
}

export function isMethod(node: t.Node): node is t.ClassMethod | t.ClassPrivateMethod {
  return node.type === "ClassMethod" || node.type === "ClassPrivateMethod";
}

/** Whether evaluating the expression runs a call or a `new`. */
export function containsCall(node: t.Node): boolean {
  if (isCall(node) || node.type === "NewExpression") return true;
  return !("params" in node) && childrenOf(node).some(containsCall);
}

/** The name that a key or a module specifier spells out, if it needs no evaluation. */
export function spelledName(key: t.Node, computed = false): string | undefined {
  if (key.type === "Identifier") return computed ? undefined : key.name;
  if (key.type === "PrivateName") return `#${key.id.name}`;
  return key.type === "StringLiteral" || key.type === "NumericLiteral" ? String(key.value) : undefined;
}

/** What a pattern assigns to: identifiers, and in an assignment also members. */
export function targetsOf(pattern: t.Node): t.Node[] {
  switch (pattern.type) {
    case "ArrayPattern":
      return pattern.elements.flatMap((element) => (element ? targetsOf(element) : []));
    case "ObjectPattern":
      return pattern.properties.flatMap(targetsOf);
    case "ObjectProperty":
      return targetsOf(pattern.value);
    case "AssignmentPattern":
      return targetsOf(pattern.left);
    case "RestElement":
      return targetsOf(pattern.argument);
    case "TSParameterProperty":
      return targetsOf(pattern.parameter);
    default:
      return [pattern];
  }
}

export function identifiersOf(pattern: t.Node): t.Identifier[] {
  return targetsOf(pattern).filter((target) => target.type === "Identifier");
}

export function declaredBy(declaration: t.Node): t.Identifier[] {
  if (declaration.type === "VariableDeclaration")
    return declaration.declarations.flatMap(({ id }) => identifiersOf(id));
  return "id" in declaration && declaration.id?.type === "Identifier" ? [declaration.id] : [];
}

/** The statements of a namespace. `namespace A.B {}` is `A` exporting `B`. */
export function namespaceBody({ body }: t.TSModuleDeclaration): t.Statement[] {
  if (!body) return [];
  if (body.type === "TSModuleBlock") return body.body;
  return [{ type: "ExportNamedDeclaration", declaration: body, specifiers: [] }];
}
