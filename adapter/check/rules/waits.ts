import { DISPATCH_LEVEL } from "../../kernel/irql";
import { numberNamed } from "../api";
import { loseFields, settledField } from "../flow/objects";
import type { Path, Result } from "../flow/path";
import { constant, isNull, numberIn, unknown, type Value } from "../flow/values";
import type { Fix } from "../problem";
import { spanOf } from "../syntax";
import { addFault, blameArgument, type KernelCall } from "./blame";
import { replacement } from "./fixes";
import { tooHigh } from "./irql";
import { DPC_ROUTINE } from "./roles";
import { lend, waitOutcomes } from "./timed-waits";
import { checkTime } from "./timeouts";

const BUILT_IN_BLOCKS = numberNamed("THREAD_WAIT_OBJECTS");
const MOST_OBJECTS = numberNamed("MAXIMUM_WAIT_OBJECTS");
const BLOCKS_ARGUMENT = 7;

function checkIrql(call: KernelCall, path: Path, timeout?: Value): Path {
  const { level } = path.irql;
  const inDpc = call.frame.pass.role === DPC_ROUTINE && level === DISPATCH_LEVEL;
  const rule = inDpc ? "wait-in-dpc" : "wait-at-raised-irql";
  if (level > DISPATCH_LEVEL) return tooHigh(call, path, rule, "waits", "No wait is legal above DISPATCH_LEVEL.");
  const mayBePoll = timeout && (timeout.kind !== "constant" || numberIn(timeout) === 0);
  if (level < DISPATCH_LEVEL || mayBePoll) return path;
  const wayOut = inDpc ? "Hand the work to a work item" : "Wait before the raise or after the IRQL is lowered";
  return tooHigh(call, path, rule, "may block", `${wayOut}${timeout ? ", or poll with a zero timeout" : ""}.`);
}

function checkMode(call: KernelCall, path: Path, objects: readonly Value[], mode: Value): Path {
  const object = objects.find((each) => each.kind === "object" && (each.className === "KMUTEX" || each.onStack));
  if (object?.kind !== "object" || numberIn(mode) !== numberNamed("UserMode")) return path;
  const { source } = call.frame.pass;
  const { site, argument } = blameArgument(call, [mode, object]);
  const isMode = source.globalName(argument) === "UserMode";
  const message = `A UserMode wait lets the thread's stack be paged out, so it is not allowed on ${object.onStack ? "an object on the stack" : "a mutex"}. Wait in KernelMode.`;
  const fix = isMode
    ? replacement(source, "Wait in KernelMode", spanOf(argument), "KernelMode", "KernelMode")
    : undefined;
  return addFault(path, site, { ...spanOf(argument), rule: "user-mode-wait", message, fix });
}

function supplyBlocks({ frame, node }: KernelCall, count: number): Fix | undefined {
  const [last, blocks] = [node.arguments[BLOCKS_ARGUMENT - 1], node.arguments[BLOCKS_ARGUMENT]];
  if (!last || (blocks && !/^(?:NULL|null)$/.test(frame.pass.source.textOf(blocks)))) return undefined;
  const text = `KWAIT_BLOCK.array(${count})`;
  const span = blocks ? spanOf(blocks) : { start: spanOf(last).end, end: spanOf(last).end };
  return replacement(frame.pass.source, `Pass ${text}`, span, blocks ? text : `, ${text}`, "KWAIT_BLOCK");
}

function checkCount(call: KernelCall, path: Path): Path {
  const { 0: countValue, [BLOCKS_ARGUMENT]: blocks } = call.args;
  const count = numberIn(countValue) ?? 0;
  const room = isNull(blocks) ? BUILT_IN_BLOCKS : numberIn(settledField(call.frame, blocks, "length"));
  if (count <= BUILT_IN_BLOCKS || count <= Math.min(room ?? MOST_OBJECTS, MOST_OBJECTS)) return path;
  const { site } = blameArgument(call, [countValue, call.args[1], blocks]);
  const lack = isNull(blocks)
    ? `a thread has only ${room} wait blocks of its own`
    : `the array has only ${room} wait blocks`;
  const reason =
    count > MOST_OBJECTS
      ? `no wait can have more than ${MOST_OBJECTS}. Split it among threads`
      : `${lack}. Pass KWAIT_BLOCK.array(${count})`;
  const fix = site.node === call.node && count <= MOST_OBJECTS ? supplyBlocks(call, count) : undefined;
  return addFault(path, site, {
    ...spanOf(site.node),
    rule: "too-many-wait-objects",
    message: `This waits for ${count} objects, and ${reason}.`,
    fix,
  });
}

/** The objects that a wait for several is known to use. */
function objectsOf({ frame, args: [count, array] }: KernelCall): Value[] {
  if (!array) return [];
  if (numberIn(count) === undefined) loseFields(frame, array);
  const length = Math.max(0, Math.min(numberIn(count) ?? 0, MOST_OBJECTS));
  return Array.from({ length }, (_, index) => settledField(frame, array, String(index)) ?? unknown());
}

export function callDelay(call: KernelCall, path: Path): Result[] {
  return [{ path: checkTime(call, checkIrql(call, path), 2, "yield"), value: unknown() }];
}

/** KeWaitForSingleObject, KeWaitForMutexObject or KeWaitForMultipleObjects. */
export function callWait(call: KernelCall, start: Path): Result[] {
  const isMultiple = call.name === "KeWaitForMultipleObjects";
  const modeIndex = isMultiple ? 4 : 2;
  const [mode = unknown(), alertable = unknown(), timeout = constant(null)] = call.args.slice(modeIndex);
  const objects = isMultiple ? objectsOf(call) : call.args.slice(0, 1);
  for (const object of objects) call.frame.pass.initializations.use(call, object);
  let path = checkTime(call, checkIrql(call, start, timeout), modeIndex + 2, "poll");
  path = checkMode(call, isMultiple ? checkCount(call, path) : path, objects, mode);
  const takesAll = !isMultiple || numberIn(call.args[2]) === numberNamed("WaitAll");
  return takesAll
    ? waitOutcomes(call, path, objects, alertable, timeout)
    : [{ path: lend(path, objects), value: unknown() }];
}
