import { basename } from "node:path";
import type * as t from "@babel/types";
import { closest, distance } from "fastest-levenshtein";
import type { Analysis, Reference } from "./analyze";
import { STANDARD_GLOBALS, whyForbidden } from "./globals";
import { errorAt, type LoadError } from "./load-error";
import type { Link, Module, ModuleGraph } from "./modules";
import { createConsole } from "./runtime/console";
import type { Binding, Scope, Target } from "./scopes";

export interface NameOptions {
  readonly api: Readonly<Record<string, unknown>>;
  /** What to say about a name that is not defined, where there is more to say than the nearest spelling. */
  readonly explainUnknown?: (name: string) => string | undefined;
}

/** Connects each use of a name to a variable, an import or a global, and records how variables are used. */
export class Names {
  readonly console: object;

  constructor(
    private readonly graph: ModuleGraph,
    private readonly analysis: Analysis,
    private readonly options: NameOptions,
  ) {
    this.console = createConsole(options.api);
    for (const module of graph.modules) this.link(module);
    for (const reference of analysis.references) this.record(reference);
  }

  resolve(name: string, scope: Scope, node: t.Node): Target {
    const declared = scope.lookUp(name);
    if (declared) return declared;
    const link = scope.module.imports.get(name);
    if (link) throw this.missingExport(link, scope.module);
    const target = this.graph.apiIsGlobal ? this.exportOf("api", name) : undefined;
    if (target) return target;
    if (name === "console") return { kind: "constant", value: this.console };
    if (STANDARD_GLOBALS.has(name)) return { kind: "constant", value: STANDARD_GLOBALS.get(name) };
    throw errorAt(scope.module.path, node, this.explainUndefined(name, scope));
  }

  /** What `namespace.name` stands for, if `namespace` was imported with `* as`. */
  resolveMember(namespace: Target, name: string, scope: Scope, node: t.Node): Target | undefined {
    const isApi = namespace.kind === "constant" && namespace.value === this.options.api;
    const from = namespace.kind === "module" ? namespace.scope.module : isApi ? "api" : undefined;
    if (!from) return undefined;
    const target = this.exportOf(from, name);
    if (!target) throw this.missingExport({ from, name, node }, scope.module);
    return target;
  }

  exportsOf(module: Module): [name: string, target: Target][] {
    return [...new Set(this.exportedNames(module))].sort().flatMap((name): [string, Target][] => {
      const target = this.exportOf(module, name);
      return target ? [[name, target]] : [];
    });
  }

  private link(module: Module): void {
    const scope = this.scopeOf(module);
    for (const [name, link] of module.imports) {
      const target = this.follow(link);
      if (target) scope.imports.set(name, target);
    }
    for (const link of [...module.imports.values(), ...module.exports.values()]) {
      if (typeof link === "string") {
        const binding = scope.bindings.get(link);
        if (binding) binding.captured = binding.matters = true;
      } else if (link.name && !this.follow(link) && !this.mayExportType(link.from, link.name)) {
        throw this.missingExport(link, module);
      }
    }
  }

  private follow({ from, name }: Link, seen?: Set<Link | Module>): Target | undefined {
    if (name !== undefined) return this.exportOf(from, name, seen);
    return from === "api"
      ? { kind: "constant", value: this.options.api }
      : { kind: "module", scope: this.scopeOf(from) };
  }

  private exportOf(from: Module | "api", name: string, seen = new Set<Link | Module>()): Target | undefined {
    const { api } = this.options;
    if (from === "api") return Object.hasOwn(api, name) ? { kind: "constant", value: api[name] } : undefined;
    const entry = from.exports.get(name);
    const binding = typeof entry === "string" && this.scopeOf(from).bindings.get(entry);
    if (binding) return { kind: "variable", binding };
    const link = typeof entry === "string" ? from.imports.get(entry) : entry;
    if (seen.has(link ?? from)) return undefined;
    seen.add(link ?? from);
    if (link) return this.follow(link, seen);
    if (entry || name === "default") return undefined;
    return from.exportsAllOf.map((other) => this.exportOf(other, name, seen)).find((target) => target);
  }

  /** The API's types are not known here, so any name may be one. */
  private mayExportType(from: Module | "api", name: string): boolean {
    return this.exporters(from).some((one) => one === "api" || one.exportedTypes.has(name) || one.exports.has(name));
  }

  private exportedNames(from: Module | "api"): string[] {
    return this.exporters(from).flatMap((one) =>
      one === "api" ? Object.keys(this.options.api) : [...one.exports.keys()],
    );
  }

  /** A module, and those that it passes on with `export *`. */
  private exporters(from: Module | "api"): (Module | "api")[] {
    const all = new Set([from]);
    for (const one of all) if (one !== "api") one.exportsAllOf.forEach((other) => all.add(other));
    return [...all];
  }

  private scopeOf(module: Module): Scope {
    return this.analysis.scopes.get(module.node)!;
  }

  private record(reference: Reference): void {
    const { name, node, scope, use } = reference;
    const target = this.resolve(name, scope, node);
    if (target.kind === "member") return recordUse(target.container, { ...reference, use: "read" });
    if (target.kind === "variable" && target.binding.scope.module === scope.module)
      return recordUse(target.binding, reference);
    if (use === "read") return;
    throw errorAt(
      scope.module.path,
      node,
      `Cannot assign to ${name}: it is imported or built in. Use a variable of your own.`,
    );
  }

  private explainUndefined(name: string, scope: Scope): string {
    const { api, explainUnknown } = this.options;
    if (Object.hasOwn(api, name)) return `${name} is not defined. Add import "ntsim/wdm"; at the top of the file.`;
    const known = [...scope.visibleNames(), ...Object.keys(api), ...STANDARD_GLOBALS.keys(), "console"];
    return whyForbidden(name) ?? explainUnknown?.(name) ?? `${name} is not defined.${suggestion(name, known)}`;
  }

  private missingExport({ from, name = "", node }: Link, importer: Module): LoadError {
    const others = this.exportedNames(from).filter((other) => other !== name);
    const explanation = from === "api" ? this.options.explainUnknown?.(name) : undefined;
    const exporter = from === "api" ? "ntsim" : basename(from.path);
    return errorAt(
      importer.path,
      node,
      explanation ?? `${exporter} exports no value named ${name}.${suggestion(name, others)}`,
    );
  }
}

function recordUse(binding: Binding, { node, use, scope, loop }: Reference): void {
  const isCaptured = scope.owner !== binding.scope.owner;
  const isEarly = binding.mayBeUninitialized(scope, node.start!);
  binding.captured ||= isCaptured;
  binding.usedEarly ||= isEarly;
  binding.capturedEarly ||= isCaptured && isEarly;
  binding.matters ||= use === "read" || use === "update";
  if (use === "read" || binding.kind === "const") return;
  binding.reassigned = true;
  if (isCaptured) return;
  for (let outer = loop; outer && outer !== binding.scope.loop; outer = outer.outer) outer.assigned.add(binding);
}

function suggestion(name: string, known: string[]): string {
  if (known.length === 0) return "";
  const nearest = known.find((other) => other.toLowerCase() === name.toLowerCase()) ?? closest(name, known);
  const isNear = distance(name.toLowerCase(), nearest.toLowerCase()) <= Math.ceil(name.length / 3);
  return isNear ? ` Did you mean ${nearest}?` : "";
}
