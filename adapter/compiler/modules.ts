import type * as t from "@babel/types";
import { findFile, findImport, readSource, type FileOptions } from "./files";
import { errorAt, LoadError } from "./load-error";
import { parseFile } from "./parse";
import { declaredBy, spelledName } from "./syntax";

/** A name in another module, or with no name that module as a whole. */
export interface Link {
  readonly from: Module | "api";
  readonly name: string | undefined;
  readonly node: t.Node;
}

export interface Module {
  readonly path: string;
  readonly text: string;
  readonly node: t.Program;
  /** The top-level statements, with imports taken out and exports unwrapped. */
  readonly body: t.Statement[];
  readonly imports: Map<string, Link>;
  /** A string is the name of a local variable or import. */
  readonly exports: Map<string, Link | string>;
  readonly exportedTypes: ReadonlySet<string>;
  readonly exportsAllOf: (Module | "api")[];
}

/** A file and all that it imports. */
export class ModuleGraph {
  /** In the order in which they run, so the entry is last. */
  readonly modules: Module[] = [];
  /** Those that are imported or exported as a whole, with `* as`. */
  readonly namespaces = new Set<Module>();
  apiIsGlobal = false;
  private readonly byPath = new Map<string, Module>();

  constructor(
    entry: string,
    private readonly options: FileOptions,
  ) {
    const path = findFile(entry, options);
    if (!path) throw new LoadError("There is no such file.", entry);
    this.load(path);
  }

  private load(path: string): Module {
    const known = this.byPath.get(path);
    if (known) return known;
    const text = readSource(path, this.options);
    const { program, exportedTypes } = parseFile(path, text);
    const links = { imports: new Map(), exports: new Map(), exportsAllOf: [] };
    const module: Module = { path, text, node: program, body: [], exportedTypes, ...links };
    this.byPath.set(path, module);
    for (const statement of program.body) this.add(module, statement);
    this.modules.push(module);
    return module;
  }

  private add(module: Module, statement: t.Statement): void {
    switch (statement.type) {
      case "ImportDeclaration": {
        const from = this.follow(module, statement.source);
        for (const node of statement.specifiers) module.imports.set(node.local.name, this.link(from, node));
        break;
      }
      case "ExportAllDeclaration":
        module.exportsAllOf.push(this.follow(module, statement.source));
        break;
      case "ExportNamedDeclaration": {
        if (statement.declaration) {
          for (const { name } of declaredBy(statement.declaration)) module.exports.set(name, name);
          module.body.push(statement.declaration);
        }
        const from = statement.source && this.follow(module, statement.source);
        for (const node of statement.specifiers) {
          module.exports.set(spelledName(node.exported)!, from ? this.link(from, node) : linkedName(node)!);
        }
        break;
      }
      case "ExportDefaultDeclaration": {
        const declaration = defaultDeclaration(statement);
        module.exports.set("default", declaredBy(declaration)[0].name);
        module.body.push(declaration);
        break;
      }
      default:
        module.body.push(statement);
    }
  }

  private link(from: Module | "api", node: t.ModuleSpecifier): Link {
    const name = linkedName(node);
    if (name === undefined && from !== "api") this.namespaces.add(from);
    return { from, name, node };
  }

  private follow(importer: Module, source: t.StringLiteral): Module | "api" {
    const specifier = source.value;
    if (specifier === "ntsim/wdm") this.apiIsGlobal = true;
    if (specifier === "ntsim/wdm" || specifier === "ntsim") return "api";
    const refusal = (reason: string): LoadError =>
      errorAt(importer.path, source, `Cannot import "${specifier}": ${reason}`);
    if (!/^\.\.?([\\/]|$)/.test(specifier)) {
      throw refusal(
        `driver code has no Node modules or npm packages. Import "ntsim/wdm", or a file of your own by a relative path such as "./queue".`,
      );
    }
    const path = findImport(specifier, importer.path, this.options);
    if (!path) throw refusal("there is no such file, with .ts or .js or without. The path is relative to this file.");
    if (/\.json$/i.test(path)) throw refusal("JSON is not a module. Export the data from a .ts file.");
    return this.load(path);
  }
}

function linkedName(node: t.ModuleSpecifier): string | undefined {
  if (node.type === "ImportSpecifier") return spelledName(node.imported);
  if (node.type === "ExportSpecifier") return spelledName(node.local);
  return node.type === "ImportDefaultSpecifier" ? "default" : undefined;
}

/** What has no name of its own is declared as `default`, which no variable of the user's can be called. */
function defaultDeclaration({ declaration, start, end, loc }: t.ExportDefaultDeclaration): t.Declaration {
  const range = { start, end, loc };
  const id: t.Identifier = { type: "Identifier", name: "default", ...range };
  if (declaration.type === "FunctionDeclaration" || declaration.type === "ClassDeclaration") {
    return { ...declaration, id: declaration.id ?? id };
  }
  const declarator: t.VariableDeclarator = {
    type: "VariableDeclarator",
    id,
    init: declaration as t.Expression,
    ...range,
  };
  return { type: "VariableDeclaration", kind: "const", declarations: [declarator], ...range };
}
