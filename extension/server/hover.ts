/** Every word of a hover comes from the catalog or the rules. None comes from the user's file. */
import type * as t from "@babel/types";
import { entryNamed } from "../../adapter/check/api";
import type { Source } from "../../adapter/check/source";
import { descendantsOf, spanOf, type Span } from "../../adapter/check/syntax";
import { isCall, spelledName } from "../../adapter/compiler/syntax";
import { RULES, type Rule } from "../../adapter/kernel/rules";
import { describeIrqlRange } from "../../adapter/wdm/call";
import { catalog } from "../../adapter/wdm/catalog";
import type { ConstantEntry, RoutineEntry } from "../../adapter/wdm/catalog-types";

interface Explanation extends Span {
  readonly markdown: string;
}

const STATUSES = "Statuses";
const BUG_CHECKS = "Bug check codes";
const FIRST_FAILURE_STATUS = 0x80000000;

/** Keeps the catalog's code spans, and lets nothing else pass for HTML. */
function prose(text: string): string {
  return text.replace(/`[^`]*`|[<>]/g, (match) => (match.length > 1 ? match : `\\${match}`));
}

function isRule(name: string): name is Rule {
  return Object.hasOwn(RULES, name);
}

/** The editor's TypeScript support shows the signature and the doc comment already. */
function describeRoutine({ name, irql, findings, link }: RoutineEntry): string | undefined {
  const parts = [
    irql && `**IRQL:** ${describeIrqlRange(irql)}${irql.note ? ` (${prose(irql.note)})` : ""}`,
    findings.length > 0 && `**Can end in:** ${findings.map((rule) => `\`${rule}\``).join(", ")}`,
    link && `[${name} in Microsoft's reference](${link})`,
  ].filter(Boolean);
  return parts.length > 0 ? parts.join("\n\n") : undefined;
}

function describeConstant({ name, group, value, doc }: ConstantEntry): string | undefined {
  if (typeof value !== "number") return undefined;
  const hex = value.toString(16).toUpperCase();
  if (group === BUG_CHECKS) return `**${name}** is bug check 0x${hex}.\n\n${prose(doc)}`;
  if (group !== STATUSES) return `**${name}** = ${value}\n\n${prose(doc)}`;
  const passes = value < FIRST_FAILURE_STATUS ? "true" : "false";
  return `**${name}** = 0x${hex.padStart(8, "0")}\n\n${prose(doc)}\n\n\`NT_SUCCESS\` is ${passes} for it.`;
}

function describeName(name: string): string | undefined {
  const entry = entryNamed(name);
  if (entry?.kind === "routine") return describeRoutine(entry);
  return entry?.kind === "constant" ? describeConstant(entry) : undefined;
}

/** A number is a bug check code by its place, and a status by its size. */
function describeNumber(source: Source, node: t.NumericLiteral): string | undefined {
  const parent = source.names.parents.get(node);
  const isCode =
    parent &&
    isCall(parent) &&
    parent.arguments[0] === node &&
    source.globalName(parent.callee)?.startsWith("KeBugCheck");
  if (!isCode && node.value <= FIRST_FAILURE_STATUS) return undefined;
  const group = isCode ? BUG_CHECKS : STATUSES;
  const entry = catalog.find((each) => each.kind === "constant" && each.group === group && each.value === node.value);
  return entry && describeName(entry.name);
}

/** A rule's name, as the value of `expect` or in the list of `ignore`. */
function describeString({ names: { parents } }: Source, node: t.StringLiteral): string | undefined {
  const parent = parents.get(node);
  const property = parent?.type === "ArrayExpression" ? parents.get(parent) : parent;
  const isOption = property?.type === "ObjectProperty" && /^(?:expect|ignore)$/.test(spelledName(property.key) ?? "");
  return isOption && isRule(node.value) ? prose(RULES[node.value]) : undefined;
}

function describeNode(source: Source, node: t.Node): string | undefined {
  if (node.type === "NumericLiteral") return describeNumber(source, node);
  if (node.type === "StringLiteral") return describeString(source, node);
  return describeName(source.globalName(node) ?? "");
}

export function explainAt(source: Source, offset: number): Explanation | undefined {
  for (const node of descendantsOf(source.program)) {
    const span = spanOf(node);
    const markdown = span.start <= offset && offset <= span.end ? describeNode(source, node) : undefined;
    if (markdown) return { ...span, markdown };
  }
  return undefined;
}

/** For a file that does not parse just now. */
export function explainWordAt(text: string, offset: number): Explanation | undefined {
  const longestName = 80;
  const start = offset - (/\w*$/.exec(text.slice(Math.max(0, offset - longestName), offset))?.[0].length ?? 0);
  const word = /^\w*/.exec(text.slice(start, start + longestName))?.[0] ?? "";
  const markdown = describeName(word);
  return markdown ? { start, end: start + word.length, markdown } : undefined;
}
