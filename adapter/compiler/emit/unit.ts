import type * as t from "@babel/types";
import type { FunctionInfo, Site } from "../../kernel/code";
import { Analysis } from "../analyze";
import type { ModuleGraph } from "../modules";
import { Names, type NameOptions } from "../names";
import type { Binding, Scope } from "../scopes";

export type CompileMode = "run" | "debug" | "explore";

/** The generated code of a whole program, and the values that it refers to. */
export class Unit {
  readonly analysis: Analysis;
  readonly names: Names;
  readonly sites: Site[] = [];
  readonly statements: Site[] = [];
  readonly functions: FunctionInfo[] = [];
  private readonly constants = new Map<unknown, string>();
  private readonly locals = new Map<Binding, string>();
  private readonly definitions: string[] = [];

  constructor(
    readonly mode: CompileMode,
    graph: ModuleGraph,
    options: NameOptions,
  ) {
    this.analysis = new Analysis(graph.modules);
    this.names = new Names(graph, this.analysis, options);
  }

  /** The name by which generated code reaches a value: a site, a routine, a function of the runtime. */
  constant(value: unknown): string {
    if (!this.constants.has(value)) this.constants.set(value, `a${this.constants.size}`);
    return this.constants.get(value)!;
  }

  /** The name of a variable that is in no scope object. One that starts with k never changes once it is set. */
  local(binding: Binding): string {
    if (!this.locals.has(binding)) this.locals.set(binding, `${binding.reassigned ? "v" : "k"}${this.locals.size}`);
    return this.locals.get(binding)!;
  }

  /** Adds a top-level function, given the text that follows its name. */
  define(keyword: "function" | "function*", rest: string): string {
    const name = `f${this.definitions.length}`;
    this.definitions.push(`${keyword} ${name}${rest}`);
    return name;
  }

  /** Ids agree between modes because no caller makes a site in one mode only. */
  site(file: string, from: t.Node, to: t.Node, text?: string): Site {
    const { start } = from.loc!;
    const { end } = to.loc!;
    const range = { line: start.line, column: start.column + 1, endLine: end.line, endColumn: end.column + 1 };
    const breaks = to.type === "DebuggerStatement" || undefined;
    const site = { id: this.sites.length, file, ...range, text, breaks };
    this.sites.push(site);
    return site;
  }

  isStored(binding: Binding): boolean {
    return binding.captured || this.mode === "debug" || binding.scope.kind === "module";
  }

  hasObject(scope: Scope): boolean {
    if (scope.kind === "module" || (scope.kind === "function" && this.mode === "debug")) return true;
    return [...scope.bindings.values()].some((binding) => this.isStored(binding));
  }

  /** The innermost scope, from this one outwards, that exists as an object. */
  nearestObject(scope: Scope): Scope {
    return this.hasObject(scope) ? scope : this.nearestObject(scope.parent!);
  }

  instantiate(result: string): unknown {
    const constants = [...this.constants.values()].map((name, index) => `var ${name} = constants[${index}];`);
    const code = ['"use strict";', ...constants, ...this.definitions, `return ${result};`].join("\n");
    return new Function("constants", code)([...this.constants.keys()]);
  }
}
