import { variablesOf } from "../../compiler";
import type { Context } from "../../kernel/context";
import { Device } from "../../kernel/io/device";
import { Irp } from "../../kernel/io/irp";
import { Request } from "../../kernel/io/request";
import type { KernelObject } from "../../kernel/kernel-object";
import type { CallFrame } from "../../kernel/place";
import { Region } from "../../kernel/region";
import { Thread } from "../../kernel/thread";
import { count } from "../../report/text";
import { isPoolBlock } from "../object-list";
import type { Playback } from "../playback";
import { refuse } from "../refusal";
import { declaredType } from "./declared-types";
import { evaluate } from "./evaluate";
import { typeByName } from "./format";
import { processorRows } from "./machine";
import { objectRow, type Row, slotRow, textRow, valueRow, withUniqueNames } from "./rows";
import { threadRows } from "./thread-rows";
import { stackOf } from "./threads";

export const SCOPES = ["Locals", "Thread", "Kernel objects", "Processors"] as const;

export interface FrameAddress {
  readonly context: number;
  /** From 0 at the top of the stack. */
  readonly level: number;
}

/** The way to a row. Unlike the row, it holds in every replay of the same moment. */
export interface RowAddress extends FrameAddress {
  readonly root: (typeof SCOPES)[number] | { readonly expression: string };
  readonly path: readonly string[];
}

export function frameAt({ kernel }: Playback, { context, level }: FrameAddress): [Context, CallFrame | undefined] {
  const found = kernel.scheduler.contexts[context];
  return [found, stackOf(found)[level].frame ?? found.activity.origin?.frame];
}

export function evaluateAt(playback: Playback, address: FrameAddress, expression: string): unknown {
  return evaluate(expression, playback.kernel, ...frameAt(playback, address));
}

export function rowAt(playback: Playback, address: RowAddress): Row {
  return address.path.reduce(childOf, rootOf(playback, address));
}

/** Checks that a row can be set to the value of an expression, and gives the function that does it. */
export function assignAt(playback: Playback, address: RowAddress, expression: string): () => void {
  const { assign, name } = rowAt(playback, address);
  if (!assign) refuse(`${name} cannot be changed: it is a constant, or belongs to the kernel.`);
  const value = evaluateAt(playback, address, expression);
  return () => assign(value);
}

function childOf({ elements, fields }: Row, name: string): Row {
  const index = /^\d+$/.test(name) ? Number(name) : undefined;
  const element = index === undefined ? undefined : elements?.slice(index, index + 1)[0];
  return element ?? fields?.().find((row) => row.name === name) ?? refuse(`There is no ${name} here.`);
}

function rootOf(playback: Playback, address: RowAddress): Row {
  const { root } = address;
  const [context, frame] = frameAt(playback, address);
  if (typeof root === "object") {
    const expression = root.expression.trim();
    const variable = localRows(playback, frame, expression).at(0);
    if (variable) return variable;
    const value = evaluateAt(playback, address, expression);
    const operand = /^[\w$.#[\]]+$/.test(expression) ? expression : `(${expression})`;
    return valueRow(playback.kernel, "the value", value, operand, typeByName(expression));
  }
  const fields = {
    Locals: () => (stackOf(context)[address.level].frame ? localRows(playback, frame) : []),
    Thread: () => threadRows(playback, context),
    "Kernel objects": () => kernelObjectRows(playback),
    Processors: () => processorRows(playback.kernel),
  }[root];
  return { name: root, value: "", fields };
}

/** Functions that the modules declare are left out of the list, where they would crowd out the data. */
function localRows({ kernel, history }: Playback, frame: CallFrame | undefined, only?: string): Row[] {
  if (!frame) return [];
  return variablesOf(frame)
    .filter(({ name, kind, value }) =>
      only === undefined ? kind !== "module" || typeof value !== "function" : name === only,
    )
    .map(({ name, value, kind, constant, set, holderIn }) => {
      const type = declaredType(history.launch.scenario.file, frame.info.site, name, kind === "local");
      const watch = holderIn && { kind: "variable" as const, key: name, label: name, holderIn };
      return slotRow(valueRow(kernel, name, value, name, type), constant ? undefined : set, watch);
    });
}

/** Threads have a list of their own, and a link that has never been in a list says nothing. */
function isListed(object: KernelObject): boolean {
  if (object instanceof Region) return isPoolBlock(object);
  return !(object instanceof Thread) && (object.initialized || object.typeName !== "LIST_ENTRY");
}

/** A request is listed as its IRP alone, and a device's DPC only if the driver uses it. */
function hiddenPartsOf(object: KernelObject): KernelObject[] {
  if (object instanceof Request) return [object, object.done];
  if (object instanceof Irp) return [object.Tail.Overlay.ListEntry];
  return object instanceof Device && !object.Dpc.initialized ? [object.Dpc] : [];
}

function kernelObjectRows({ kernel, objects }: Playback): Row[] {
  const { living } = objects;
  const parts = new Set(living.flatMap(hiddenPartsOf));
  const shown = living.filter((object) => isListed(object) && !parts.has(object));
  const more = objects.dropped > 0 ? [textRow("…", `${count(objects.dropped, "more object")}, not listed`)] : [];
  return withUniqueNames([...shown.map((object) => objectRow(kernel, object)), ...more]);
}
