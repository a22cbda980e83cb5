import path from "node:path";
import { format } from "prettier";
import { hex } from "../../adapter/kernel/status";
import { describeIrqlRange } from "../../adapter/wdm/call";
import { catalog } from "../../adapter/wdm/catalog";
import type { ConstantEntry, RoutineEntry, TypeEntry } from "../../adapter/wdm/catalog-types";
import { signatureOf } from "../../adapter/wdm/declarations";

export const API_PAGE = path.join(__dirname, "..", "..", "docs", "api.md");

const INTRODUCTION = `<!-- Generated from adapter/wdm by \`npx tsx scripts/docs.ts\`. -->

# API reference

\`import "ntsim/wdm"\` puts every name on this page in scope. Names in lower case are ntsim's own; the others keep the WDK's spelling and parameter order. [Porting from C](porting.md) shows how pointers, sizes and times are written.

A call outside its IRQL range is the finding \`wrong-irql\`. A routine lists the other [findings](findings.md) that are particular to it.`;

/** The text of docs/api.md. */
export function apiReference(): Promise<string> {
  const groups = [...new Set(catalog.map(({ group }) => group))];
  const contents = groups.map(
    (group) =>
      `[${group}](#${group
        .toLowerCase()
        .replace(/[^\w ]/g, "")
        .replaceAll(" ", "-")})`,
  );
  const page = [INTRODUCTION, contents.join(" · "), ...groups.flatMap(section)].join("\n\n");
  return format(page, { parser: "markdown", printWidth: 120 });
}

function section(group: string): string[] {
  const entries = catalog.filter((entry) => entry.group === group);
  const constants = entries.filter((entry) => entry.kind === "constant");
  const types = entries.filter((entry) => entry.kind !== "constant" && entry.kind !== "routine");
  return [
    `## ${group}`,
    ...(types.length > 0 ? [codeBlock(types.map(typeDeclaration).join("\n\n"))] : []),
    ...(constants.length > 0 ? [constantTable(constants)] : []),
    ...entries.filter((entry) => entry.kind === "routine").flatMap(routineSection),
  ];
}

function routineSection(routine: RoutineEntry): string[] {
  const { name, doc, irql, findings, link } = routine;
  const rules = findings.map((rule) => `[\`${rule}\`](findings.md#${rule})`);
  const facts = [
    irql && `Call it ${describeIrqlRange(irql)}${irql.note ? ` (${irql.note})` : ""}.`,
    rules.length > 0 && `Findings: ${rules.join(", ")}.`,
    link && `[Microsoft's page](${link}).`,
  ];
  return [`### ${name}`, codeBlock(`function ${signatureOf(routine)};`), prose(doc), facts.filter(Boolean).join(" ")];
}

function typeDeclaration({ kind, name, doc, definition }: TypeEntry): string {
  // The private members only keep one kind of object from passing for another.
  const visible = definition.replace(/^ *(private readonly|readonly __type).*\n/gm, "");
  return `/** ${doc} */\n${kind} ${name} ${visible}`;
}

function constantTable(constants: readonly ConstantEntry[]): string {
  const rows = constants.map(({ name, value, doc }) => {
    const shown = typeof value === "number" && value > 31 ? hex(value) : value;
    return `| \`${name}\` | ${shown} | ${prose(doc).replaceAll("|", "\\|")} |`;
  });
  return ["| Constant | Value | Meaning |", "|-|-|-|", ...rows].join("\n");
}

function codeBlock(code: string): string {
  return `\`\`\`ts\n${code}\n\`\`\``;
}

/** Outside code spans, Markdown would take `<T>` for a tag. */
function prose(text: string): string {
  return text.replace(/`[^`]*`|</g, (match) => (match === "<" ? "&lt;" : match));
}
