import type * as t from "@babel/types";
import { isCall } from "../../compiler/syntax";
import { APC_LEVEL, DISPATCH_LEVEL, irqlName } from "../../kernel/irql";
import { entryNamed } from "../api";
import type { Frame, Site } from "../flow/frame";
import { placeOf } from "../flow/objects";
import { NOT_RAISED, withStored, type Irql, type Path } from "../flow/path";
import { constant, numberIn, unknown, type Value } from "../flow/values";
import type { Note } from "../problem";
import { lineOf, spanOf } from "../syntax";
import { addFault, blameIrql, type KernelCall } from "./blame";

/** The IRQL, with the raise that Wait = TRUE leaves behind. */
function currentIrql({ irql, promise }: Path): Irql {
  return promise && irql.level < DISPATCH_LEVEL ? { level: DISPATCH_LEVEL, raisedBy: promise.call } : irql;
}

function nameOf(irql: Irql): string {
  return irql.isDeviceLevel ? "device IRQL" : irqlName(irql.level);
}

function calleeOf({ frame, node }: Site): string {
  return frame.pass.source.quote(node.callee);
}

function describe(irql: Irql): string {
  const { raisedBy, routine } = irql;
  return `${nameOf(irql)} (${raisedBy ? `raised by ${calleeOf(raisedBy)} on line ${lineOf(raisedBy.node)}` : `in ${routine}`})`;
}

function noteOf(site: Site | undefined, message: string): Note[] {
  return site ? [{ ...spanOf(site.node), message }] : [];
}

/** Reports that `call`, which `does` something, is made at too high an IRQL. */
export function tooHigh(call: Site, path: Path, rule: string, does: string, advice: string): Path {
  const irql = currentIrql(path);
  const site = blameIrql(call, irql);
  const isDirect = site.node === call.node;
  const subject = isDirect
    ? calleeOf(call)
    : `${calleeOf(site)} reaches ${calleeOf(call)} on line ${lineOf(call.node)}, which`;
  const related = [
    ...noteOf(irql.raisedBy, "The IRQL is raised here."),
    ...noteOf(isDirect ? undefined : call, "The call leads here."),
  ];
  return addFault(path, site, {
    ...spanOf(site.node),
    rule,
    message: `${subject} ${does} at ${describe(irql)}. ${advice}`,
    related,
  });
}

export function checkRange(call: KernelCall, path: Path): Path {
  const entry = entryNamed(call.name);
  const highest = entry?.kind === "routine" ? entry.irql?.max : undefined;
  if (highest === undefined || path.irql.level <= highest) return path;
  return tooHigh(
    call,
    path,
    "wrong-irql",
    "is called",
    `Call it at ${irqlName(highest)}${highest > 0 ? " or below" : ""}.`,
  );
}

export function enterPageable(call: KernelCall, path: Path): Path {
  if (currentIrql(path).level <= APC_LEVEL) return { ...path, pageable: [...path.pageable, call] };
  return tooHigh(
    call,
    path,
    "paged-at-dispatch",
    "marks pageable code that runs",
    "A page fault cannot be served there: keep this code resident.",
  );
}

/** A call that comes back at DISPATCH_LEVEL to pageable code. */
export function checkPageable(site: Site, path: Path): Path {
  const marker = path.pageable.find(({ frame }) => frame === site.frame);
  const irql = currentIrql(path);
  if (!marker || irql.level <= APC_LEVEL) return path;
  const message =
    `${calleeOf(site)} returns at ${nameOf(irql)} to code that PAGED_CODE() on line ${lineOf(marker.node)} made pageable. ` +
    "Move the work at raised IRQL to a function that is not pageable.";
  const problem = {
    ...spanOf(site.node),
    rule: "paged-at-dispatch",
    message,
    related: noteOf(marker, "The code is pageable from here."),
  };
  return addFault({ ...path, pageable: path.pageable.filter(({ frame }) => frame !== site.frame) }, site, problem);
}

export function raise(site: Site, path: Path, level: number): Path {
  return level < path.irql.level ? path : { ...path, irql: { level, raisedBy: site } };
}

export function oldIrql(path: Path): Value {
  return unknown({ irql: path.irql, doubtful: true });
}

export function saveIrql(path: Path, reference: Value | undefined): Path {
  return reference ? withStored(path, placeOf(reference, "value"), oldIrql(path)) : path;
}

export function lower(site: Site, path: Path, target: Value | undefined): Path {
  const level = numberIn(target);
  const saved = target?.kind === "unknown" ? target.irql : undefined;
  return { ...path, irql: level ? { level, raisedBy: site } : (saved ?? NOT_RAISED) };
}

export function readIrql(path: Path): Value {
  const irql = currentIrql(path);
  return irql.level > 0 && !irql.isDeviceLevel ? constant(irql.level) : unknown({ doubtful: true });
}

/** Labels a statement that makes a call with the IRQL that follows it. */
export function labelIrql(
  { pass }: Frame,
  paths: readonly Path[],
  node: t.ExpressionStatement | t.VariableDeclaration,
): void {
  const expression = node.type === "ExpressionStatement" ? node.expression : node.declarations[0]?.init;
  if (!expression || !isCall(expression) || pass.source.names.parents.get(node)?.type === "ForStatement") return;
  for (const irql of paths.map(currentIrql)) pass.labels.observe(node, irql.level > 0 ? nameOf(irql) : undefined);
}
