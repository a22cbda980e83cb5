import type * as t from "@babel/types";
import { parseFile } from "../compiler/parse";
import { isMember, spelledName } from "../compiler/syntax";
import { Names } from "./names";
import { spanOf } from "./syntax";

/** A parsed file. */
export class Source {
  readonly program: t.Program;
  readonly names: Names;
  /** Whether it imports "ntsim/wdm", which brings every name into scope. */
  readonly hasAllNames: boolean;

  /** Throws a LoadError where the text is no program, and a RangeError where it nests too deeply. */
  constructor(
    path: string,
    readonly text: string,
  ) {
    this.program = parseFile(path, text).program;
    this.names = new Names(this.program);
    this.hasAllNames = this.program.body.some((node) => isNtsimImport(node) && node.source.value === "ntsim/wdm");
  }

  textOf(node: t.Node): string {
    const { start, end } = spanOf(node);
    return this.text.slice(start, end);
  }

  /** The node's text, short and on one line, for a message. */
  quote(node: t.Node): string {
    const text = this.textOf(node).replace(/\s+/g, " ");
    return text.length > 60 ? `${text.slice(0, 57)}...` : text;
  }

  /** The global or ntsim name that an expression stands for, unless the file gives it a meaning of its own. */
  globalName(node: t.Node): string | undefined {
    if (isMember(node)) {
      return this.ntsimImport(node.object)?.type === "ImportNamespaceSpecifier"
        ? spelledName(node.property, node.computed)
        : undefined;
    }
    if (node.type !== "Identifier" || !this.names.references.has(node)) return undefined;
    const specifier = this.ntsimImport(node);
    if (specifier?.type === "ImportSpecifier") return spelledName(specifier.imported);
    return this.names.references.get(node) ? undefined : node.name;
  }

  /** Every place that mentions a global or ntsim name that fits the pattern, imports aside. */
  mentionsOf(pattern: RegExp): t.Node[] {
    const { references, parents } = this.names;
    return [...references.keys()].flatMap((identifier) => {
      const parent = parents.get(identifier);
      if (!parent || parent.type.startsWith("Import")) return [];
      return [identifier, parent].filter(
        (node) => (node === identifier || isMember(node)) && pattern.test(this.globalName(node) ?? ""),
      );
    });
  }

  private ntsimImport(node: t.Node): t.Node | undefined {
    const specifier = node.type === "Identifier" ? this.names.references.get(node)?.declaration : undefined;
    const declaration = specifier && this.names.parents.get(specifier);
    return declaration && isNtsimImport(declaration) ? specifier : undefined;
  }
}

export function isNtsimImport(node: t.Node): node is t.ImportDeclaration {
  return node.type === "ImportDeclaration" && /^ntsim(?:\/wdm)?$/.test(node.source.value);
}
