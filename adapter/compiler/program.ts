import { resolve } from "node:path";
import type { CodeHost, FunctionInfo, Resumable, Site } from "../kernel/code";
import { emitProgram } from "./emit/program";
import { Unit, type CompileMode } from "./emit/unit";
import type { FileOptions } from "./files";
import { LoadError } from "./load-error";
import { ModuleGraph } from "./modules";
import type { NameOptions } from "./names";
import { protect } from "./runtime/protected";

export interface Program {
  /** The real path of the file that was loaded. */
  readonly entry: string;
  readonly files: readonly { readonly path: string; readonly text: string }[];
  /** By id. */
  readonly sites: readonly Site[];
  /** The sites at which fuel is spent, in each file's source order: where a breakpoint can be. */
  readonly statements: readonly Site[];
  readonly functions: readonly FunctionInfo[];
  /** Runs the modules' top-level code, with fresh module variables each time. */
  evaluate(host: CodeHost): Resumable;
}

type LoadOptions = FileOptions & NameOptions & { readonly mode: CompileMode };

/** Compiles a file and its relative imports, and runs nothing. */
export function loadProgram(file: string, options: LoadOptions): Program {
  try {
    return compile(file, options);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new LoadError("The code is nested too deeply to compile. Split its longest expression.", resolve(file));
  }
}

function compile(file: string, options: LoadOptions): Program {
  const graph = new ModuleGraph(file, options);
  const unit = new Unit(options.mode, graph, options);
  const evaluate = unit.instantiate(emitProgram(unit, graph)) as Program["evaluate"];
  protect(options.api, unit.names.console);
  const files = graph.modules.map(({ path, text }) => ({ path, text }));
  const paths = files.map(({ path }) => path);
  const statements = unit.statements.sort(
    (a, b) => paths.indexOf(a.file) - paths.indexOf(b.file) || a.line - b.line || a.column - b.column,
  );
  return { entry: paths.at(-1)!, files, sites: unit.sites, statements, functions: unit.functions, evaluate };
}
