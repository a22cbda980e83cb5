import type * as t from "@babel/types";
import type { Edit, Fix } from "../problem";
import { isNtsimImport, type Source } from "../source";
import { spanOf, type Span } from "../syntax";

/** The edits that bring an ntsim name into scope, or nothing where there is no telling how. */
function importing(source: Source, name: string): Edit[] | undefined {
  if (source.hasAllNames) return [];
  const specifiers = source.program.body
    .filter(isNtsimImport)
    .flatMap((node) => node.specifiers)
    .filter((specifier) => specifier.type === "ImportSpecifier");
  if (specifiers.some(({ local }) => local.name === name)) return [];
  const start = specifiers[0] && spanOf(specifiers[0]).start;
  return start === undefined ? undefined : [{ start, end: start, text: `${name}, ` }];
}

/** A fix whose text uses the ntsim name `needs`. */
export function replacement(source: Source, title: string, span: Span, text: string, needs: string): Fix | undefined {
  const imports = importing(source, needs);
  return imports && { title, edits: [...imports, { ...span, text }] };
}

/** What goes between a statement and a new neighbour: a line break and its indentation, or a space. */
export function separatorAt({ text }: Source, statement: t.Node): string {
  const { start } = spanOf(statement);
  const before = text.slice(Math.max(0, text.lastIndexOf("\n", start - 1) - 1), start);
  return /\r?\n[ \t]*$/.exec(before)?.[0] ?? " ";
}

export function insertBefore(source: Source, statement: t.Node, text: string): Edit {
  const { start, end } = spanOf(statement);
  const isInList = /^(?:BlockStatement|SwitchCase)$/.test(source.names.parents.get(statement)?.type ?? "");
  if (isInList) return { start, end: start, text: text + separatorAt(source, statement) };
  return { start, end, text: `{ ${text} ${source.textOf(statement)} }` };
}
