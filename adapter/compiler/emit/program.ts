import { basename } from "node:path";
import type { Module, ModuleGraph } from "../modules";
import { createNamespace } from "../runtime/variables";
import { moduleKey, namespaceKey, type Scope } from "../scopes";
import { defineEntry, describeFunction } from "./functions";
import { emitStatements } from "./statements";
import type { Unit } from "./unit";
import { hoistFunctions, newScopeObject, storage, targetPlace } from "./variables";
import { quote, Writer } from "./writer";

/** Defines the generator that evaluates the program, and gives its name. */
export function emitProgram(unit: Unit, graph: ModuleGraph): string {
  const scopeOf = (module: Module): Scope => unit.analysis.scopes.get(module.node)!;
  const scopes = graph.modules.map(scopeOf);
  // Every module's variables and functions exist before any module runs, as imports in a cycle need.
  const lines = [
    `var modules = ${new Writer(unit, scopes[0]).madeCode("{}")};`,
    ...scopes.map((scope) => createModule(new Writer(unit, scope))),
    ...[...graph.namespaces].map((module) => emitNamespaceObject(new Writer(unit, scopeOf(module)))),
    ...scopes.map((scope) => `yield* ${emitTopLevel(new Writer(unit, scope))}(host, c${scope.id});`),
  ];
  return unit.define("function*", `(host) {\n${lines.join("\n")}\n}`);
}

function createModule(writer: Writer): string {
  const object = `var ${writer.scopeObject()} = modules[${quote(moduleKey(writer.scope))}] = ${newScopeObject(writer, "modules")}`;
  const self = writer.scope.bindings.get("this");
  return `${[object, ...(self ? [`${storage(writer, self)} = undefined`] : []), ...hoistFunctions(writer)].join(";\n")};`;
}

function emitTopLevel(writer: Writer): string {
  const { node, path, body } = writer.scope.module;
  const info = describeFunction(writer, node, `(top level of ${basename(path)})`);
  return defineEntry(writer, info, [], [...writer.showScope(), emitStatements(writer, body)].join(";\n"));
}

/** What `import * as name` gives, where `name` is used other than to pick a member. */
function emitNamespaceObject(writer: Writer): string {
  const { unit, scope } = writer;
  const members = unit.names.exportsOf(scope.module).map(([name, target]) => {
    if (target.kind !== "variable")
      return `{ name: ${quote(name)}, get: () => ${targetPlace(writer, target, name, scope.node).get()} }`;
    const { binding } = target;
    const site = unit.constant(unit.site(binding.scope.module.path, binding.node, binding.node, binding.name));
    const shared = binding.isShared
      ? `{ scope: c${binding.scope.id}, key: ${quote(binding.name)}, site: ${site} }`
      : "undefined";
    return `{ name: ${quote(name)}, get: () => ${storage(writer, binding)}, shared: ${shared} }`;
  });
  return `modules[${quote(namespaceKey(scope))}] = ${writer.madeCode(writer.use(createNamespace, "modules", `[${members.join(", ")}]`))};`;
}
