import { DISPATCH_LEVEL } from "../../kernel/irql";
import { entryNamed } from "../api";
import { placeOf } from "../flow/objects";
import { derived } from "../flow/operators";
import { assume } from "../flow/conditions";
import { withStored, type Path, type Result } from "../flow/path";
import { allocate, allocateArray, constant, numberIn, unknown, type Value } from "../flow/values";
import type { KernelCall } from "./blame";
import { checkRange, enterPageable, lower, oldIrql, raise, readIrql, saveIrql } from "./irql";
import { callLockRoutine, forgetKernelState } from "./locks";
import { DEVICE_IRQL, ROLES } from "./roles";
import { checkRelease, overlook } from "./timed-waits";
import { checkTime, timeoutMacro } from "./timeouts";
import { breakPromise, keepPromise, makePromise } from "./wait-promises";
import { callDelay, callWait } from "./waits";

type Model = (call: KernelCall, path: Path) => Result[];

const WAIT = /^KeWaitFor(?:SingleObject|MutexObject|MultipleObjects)$/;
const KERNEL_ROUTINE = /^(?:Ke|Ex|Io|Ps|Ob|Zw)[A-Z]/;
const MAY_WAIT = /Wait|Delay|^(?:Ex|Ke)Acquire(?:Fast|Guarded|Resource)|^[a-z]/;
const NO_KERNEL_CALL = /^(?:ref|onStack|choose|console\.\w+|KeGetCurrentIrql)$/;
/** These use the object that they are given, and keep no reference that other code could initialize. */
const USES_OBJECT = /^(?:Ke|Ex|Io)(?!Interlocked).*(?:Mutex|Event|Semaphore|Timer|Dpc|Lock|Resource|Rundown)/;
/** Releases that have no model here. */
const RELEASES_UNSEEN = /^(?:Ke|Ex|Io)\w*(?:Release|Lower|Leave)(?!Semaphore|Rundown|RemoveLock|$)/;
const TELLS_OF_LOCKS = /ReadState|IsResource|WaiterCount|^KeAre/;

function giving(path: Path, value: Value = unknown()): Result[] {
  return [{ path, value }];
}

function ntSuccess({ node, args: [status = unknown()] }: KernelCall, path: Path): Result[] {
  const code = numberIn(status);
  return giving(
    overlook(path, status, node, true),
    code === undefined ? derived("NT_SUCCESS", [status]) : constant((code | 0) >= 0),
  );
}

function raiseIrql(call: KernelCall, path: Path): Result[] {
  return giving(raise(call, saveIrql(path, call.args[1]), numberIn(call.args[0]) ?? -1));
}

function onStack({ args: [object] }: KernelCall, path: Path): Result[] {
  if (object?.kind === "object") object.onStack = true;
  return giving(path, object);
}

function allocatePool({ args: [, block] }: KernelCall, path: Path): Result[] {
  if (block?.kind === "object") block.mayBeNull = true;
  return giving(path, block);
}

function makeRef({ frame, node, args }: KernelCall, path: Path): Result[] {
  frame.pass.lose(...args);
  return giving(path, allocate(node, "ref"));
}

const assert: Model = ({ args: [value = unknown()] }, path) =>
  assume({ path, value }, true).flatMap((next) => giving(next));
const toNumber: Model = ({ args }, path) =>
  giving(path, numberIn(args[0]) === undefined ? unknown() : constant(numberIn(args[0])));
const setTimer: Model = (call, path) => giving(checkTime(call, path, 1, "now"));
const neverReturns: Model = () => [];

const MODELS: ReadonlyMap<string, Model> = new Map<string, Model>([
  ["ASSERT", assert],
  ["NT_ASSERT", assert],
  ["ASSERTMSG", (call, path) => assert({ ...call, args: call.args.slice(1) }, path)],
  ["NT_SUCCESS", ntSuccess],
  ["PAGED_CODE", (call, path) => giving(enterPageable(call, path))],
  ["KeGetCurrentIrql", (_call, path) => giving(path, readIrql(path))],
  ["KeRaiseIrql", raiseIrql],
  ["KeRaiseIrqlToDpcLevel", (call, path) => giving(raise(call, path, DISPATCH_LEVEL), oldIrql(path))],
  [
    "KeAcquireInterruptSpinLock",
    (call, path) => giving({ ...path, irql: { ...DEVICE_IRQL, raisedBy: call } }, oldIrql(path)),
  ],
  ["KeReleaseInterruptSpinLock", (call, path) => giving(lower(call, path, call.args[1]))],
  ["KeLowerIrql", (call, path) => giving(lower(call, path, call.args[0]))],
  ["KeSetTimer", setTimer],
  ["KeSetTimerEx", setTimer],
  ["KWAIT_BLOCK.array", ({ node, args }, path) => giving(path, allocateArray(node, [], args[0] ?? unknown()))],
  ["ExAllocatePool2", allocatePool],
  ["ExAllocatePoolZero", allocatePool],
  ["ExAllocatePoolWithTag", allocatePool],
  ["ExFreePool", (_call, path) => giving(path)],
  ["ExFreePoolWithTag", (_call, path) => giving(path)],
  ["ExRaiseStatus", neverReturns],
  ["KeBugCheck", neverReturns],
  ["KeBugCheckEx", neverReturns],
  ["PsTerminateSystemThread", neverReturns],
  ["Number", toNumber],
  ["onStack", onStack],
  ["ref", makeRef],
]);

/** A routine with no model of its own: it may keep or call what it is given, and fill in out-parameters. */
function callOther(call: KernelCall, start: Path): Result[] {
  const { frame, node, name, args } = call;
  const role = ROLES.get(name);
  let path = start;
  args.forEach((value, index) => {
    if (value.kind === "function") frame.pass.defer(value, role);
    else if (index > 0 || !USES_OBJECT.test(name)) frame.pass.lose(value);
    const isOut = value.kind === "object" && value.className === "ref";
    if (isOut) path = withStored(path, placeOf(value, "value"), unknown({ origin: ".value" }));
  });
  const callsBack = !entryNamed(name) && !role && args.some((value) => value.kind === "function");
  if (callsBack || RELEASES_UNSEEN.test(name)) path = forgetKernelState(frame, path);
  return giving(path, unknown({ origin: `${node.start}`, doubtful: TELLS_OF_LOCKS.test(name) }));
}

function settlePromise({ frame, name }: KernelCall, path: Path): Path {
  if (NO_KERNEL_CALL.test(name)) return path;
  if (MAY_WAIT.test(name)) return keepPromise(frame, path);
  return KERNEL_ROUTINE.test(name) ? breakPromise(frame, path) : path;
}

/** A call of one of ntsim's names, or of JavaScript's. */
export function callGlobal(call: KernelCall, start: Path): Result[] {
  const { frame, name, args } = call;
  const timeout = timeoutMacro(call);
  if (timeout) return giving(start, timeout);
  let path = settlePromise(call, start);
  if (WAIT.test(name)) return callWait(call, path);
  if (name === "KeDelayExecutionThread") return callDelay(call, path);
  if (name !== "PAGED_CODE") path = checkRange(call, path);
  if (name.includes("Initialize")) frame.pass.initializations.initialize(args[0]);
  else if (USES_OBJECT.test(name)) frame.pass.initializations.use(call, args[0]);
  if (name === "KeReleaseMutex") path = checkRelease(call, path);
  const results = callLockRoutine(call, path) ?? (MODELS.get(name) ?? callOther)(call, path);
  return results.map((result) => ({ ...result, path: makePromise(call, result.path) }));
}
