import type { Site } from "../../kernel/code";
import { routineEntry } from "../../report/calls";
import type { ScenarioFile } from "../../run/scenario-file";
import { asNumberType, type NumberType } from "./format";

/** A variable or an annotated parameter: its name, its annotation, and the call that gives its first value. */
const DECLARATION =
  /(?:\b(?:const|let|var)\s+([\w$]+)\s*(?::\s*(?:Ref<)?(\w+)[^=;\n]*)?(?:=\s*(\w+)(?:<(\w+)>)?\((?:[^()\n]|\([^()\n]*\))*\)\s*(?:;|$))?)|(?:[(,]\s*([\w$]+)\s*:\s*(?:Ref<)?([A-Za-z]\w*)>?\s*(?=[,)=]))/gm;

const byFunction = new WeakMap<Site, ReadonlyMap<string, NumberType>>();
const byFile = new WeakMap<ScenarioFile, Map<string, ReadonlyMap<string, NumberType>>>();

/** Whether the source declares a variable as a status or an IRQL. Every declaration of the name must agree. */
export function declaredType(file: ScenarioFile, routine: Site, name: string, isLocal: boolean): NumberType {
  if (isLocal) {
    if (!byFunction.has(routine)) {
      const length = routine.endLine - routine.line + 1;
      const lines = Array.from({ length }, (_, offset) => file.sourceLine(routine, routine.line + offset));
      byFunction.set(routine, scan(lines.join("\n")));
    }
    return byFunction.get(routine)?.get(name);
  }
  const files = byFile.get(file) ?? new Map<string, ReadonlyMap<string, NumberType>>();
  byFile.set(file, files);
  if (!files.has(routine.file)) files.set(routine.file, scan(file.sources.get(routine.file) ?? ""));
  return files.get(routine.file)?.get(name);
}

function scan(source: string): Map<string, NumberType> {
  const types = new Map<string, NumberType>();
  for (const [, variable, annotation, callee, argument, parameter, parameterType] of source.matchAll(DECLARATION)) {
    const name = variable ?? parameter;
    const returned = callee === "ref" ? argument : callee && routineEntry(callee)?.returns;
    const type = asNumberType(annotation ?? parameterType ?? returned);
    types.set(name, types.has(name) && types.get(name) !== type ? undefined : type);
  }
  return types;
}
