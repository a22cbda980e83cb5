import { hex } from "../kernel/status";
import { describeIrqlRange } from "./call";
import { catalog } from "./catalog";
import type { CatalogEntry, RoutineEntry, TypeEntry } from "./catalog-types";

/** The types of the module "ntsim". */
export function moduleDeclarations(): string {
  return catalog.map((entry) => `${docComment(entry)}\nexport declare ${declaration(entry)}\n`).join("\n");
}

/** The types of "ntsim/wdm", which puts every name in scope. Functions are declared anew, so that they keep their docs. */
export function globalDeclarations(): string {
  const members = catalog.map((entry) => {
    const doc = docComment(entry);
    if (entry.kind === "routine" || entry.kind === "constant") return `${doc}\n${declaration(entry)}`;
    const value = entry.kind === "class" ? `\n${doc}\nconst ${entry.name}: typeof ntsim.${entry.name};` : "";
    return `${doc}\n${typeAlias(entry)}${value}`;
  });
  const body = members.join("\n\n").replace(/^(?=.)/gm, "  ");
  return `import type * as ntsim from "./index";\n\nexport * from "./index";\n\ndeclare global {\n${body}\n}\n`;
}

export function signatureOf({ name, typeParameters, parameters, returns }: RoutineEntry): string {
  const list = parameters.map(
    ({ name, type, arity }) => `${arity === "rest" ? "..." : ""}${name}${arity === "optional" ? "?" : ""}: ${type}`,
  );
  return `${name}${typeParameters}(${list.join(", ")}): ${returns}`;
}

function declaration(entry: CatalogEntry): string {
  if (entry.kind === "routine") return `function ${signatureOf(entry)};`;
  if (entry.kind === "constant") return `const ${entry.name}: ${entry.type};`;
  const gap = entry.definition.startsWith("<") ? "" : " ";
  return `${entry.kind} ${entry.name}${gap}${entry.definition}${entry.kind === "type" ? ";" : ""}`;
}

function typeAlias({ name, definition }: TypeEntry): string {
  const parameters = /^<[^>]*>/.exec(definition)?.[0];
  const names = parameters
    ?.slice(1, -1)
    .split(",")
    .map((parameter) => parameter.trim().split(" ")[0]);
  return `type ${name}${parameters ?? ""} = ntsim.${name}${names ? `<${names.join(", ")}>` : ""};`;
}

function docComment(entry: CatalogEntry): string {
  if (entry.kind === "constant" && typeof entry.value === "number") {
    return `/** ${entry.value > 31 ? hex(entry.value) : entry.value}. ${entry.doc} */`;
  }
  if (entry.kind !== "routine" || !entry.irql || entry.name[0] === entry.name[0].toLowerCase())
    return `/** ${entry.doc} */`;
  const note = entry.irql.note ? ` (${entry.irql.note})` : "";
  return `/**\n * ${entry.doc}\n *\n * Call it ${describeIrqlRange(entry.irql)}${note}.\n */`;
}
