/** Enums and namespaces: objects whose members are also in scope by their bare names. */
import type * as t from "@babel/types";
import { defineEnumMember } from "../runtime/properties";
import { declaredBy, namespaceBody, spelledName } from "../syntax";
import { emitExpression } from "./expressions";
import { emitScoped, emitStatement } from "./statements";
import { bindingOf, initialize, storage } from "./variables";
import { quote, type Writer } from "./writer";

/** Only the first declaration of a name makes the object; later ones add to it. */
function emitContainer(
  writer: Writer,
  node: t.TSEnumDeclaration | t.TSModuleDeclaration,
  emit: (object: string) => string[],
): string {
  const id = node.id as t.Identifier;
  const binding = bindingOf(writer, id.name);
  const outer = writer.scope.container;
  const existing = outer?.members.has(id.name) ? `${storage(writer, outer)}[${quote(id.name)}] ?? ` : "";
  const creation = binding.node === node ? initialize(writer, id, `(${existing}${writer.made("{}")})`) : "";
  return `${creation};\n${emitScoped(writer, node, () => emit(storage(writer, binding)).join(";\n"))};`;
}

export function emitEnum(writer: Writer, node: t.TSEnumDeclaration): string {
  const previous = writer.temporary();
  return emitContainer(writer, node, (object) =>
    node.members.map(({ id, initializer }, index) => {
      const value = initializer ? emitExpression(writer, initializer) : index === 0 ? "0" : `${previous} + 1`;
      return writer.use(defineEnumMember, object, quote(spelledName(id)!), `${previous} = ${value}`);
    }),
  );
}

export function emitNamespace(writer: Writer, node: t.TSModuleDeclaration): string {
  return emitContainer(writer, node, (object) =>
    namespaceBody(node).flatMap((statement) => {
      const exported = statement.type === "ExportNamedDeclaration" && statement.declaration;
      const code = emitStatement(writer, exported || statement);
      if (!exported || exported.type === "VariableDeclaration") return code;
      const [{ name }] = declaredBy(exported);
      return [code, `${object}[${quote(name)}] = ${storage(writer, bindingOf(writer, name))}`];
    }),
  );
}
