/** A wait for a mutex that may time out, and the release that takes no notice. */
import type * as t from "@babel/types";
import { numberNamed } from "../api";
import { withStored, type Path, type Result } from "../flow/path";
import { constant, idOf, isNull, isSame, numberIn, truthOf, unknown, type Value } from "../flow/values";
import { lineOf, spanOf } from "../syntax";
import type { KernelCall } from "./blame";
import { withHold } from "./locks";
import { SCENARIO } from "./roles";

function isMutex({ frame, name }: KernelCall, object: Value): boolean {
  if (object.kind === "object") return object.className === "KMUTEX";
  return (
    object.kind === "unknown" &&
    (name === "KeWaitForMutexObject" || frame.pass.hindsight.mutexes.has(object.origin ?? ""))
  );
}

function loanOf(value: Value): string {
  return `lent ${idOf(value)}`;
}

/** Notes that any mutex among the values may have been acquired out of sight. */
export function lend(path: Path, values: readonly Value[]): Path {
  const misses = path.misses.filter(({ lock }) => !values.some((value) => isSame(value, lock)));
  return values
    .filter((value) => "id" in value)
    .reduce((next: Path, value) => withStored(next, loanOf(value), unknown()), { ...path, misses });
}

/** How a wait for all of `objects` can end. */
export function waitOutcomes(
  call: KernelCall,
  start: Path,
  objects: readonly Value[],
  alertable: Value,
  timeout: Value,
): Result[] {
  const mutexes = objects.filter((object) => isMutex(call, object));
  if (mutexes.length === 0) return [{ path: start, value: unknown() }];
  const path = { ...start, misses: start.misses.filter((miss) => !mutexes.some((mutex) => isSame(mutex, miss.lock))) };
  const held = mutexes.reduce((next: Path, mutex) => withHold(call, next, "mutex", mutex), path);
  const results: Result[] = [{ path: held, value: constant(numberNamed("STATUS_SUCCESS")) }];
  if (objects.every((object) => path.holds.some((hold) => isSame(hold.lock, object)))) return results;
  if (truthOf(alertable) !== false) results.push({ path, value: constant(numberNamed("STATUS_ALERTED")) });
  if (isNull(timeout)) return results;
  const status = constant(numberNamed("STATUS_TIMEOUT"));
  const { role, hasCallers, hasStartedOthers } = call.frame.pass;
  const isLonePoll = numberIn(timeout) === 0 && role === SCENARIO && !hasStartedOthers;
  const isTimed = !isLonePoll && (timeout.kind === "constant" || (timeout.kind === "unknown" && timeout.isNumber));
  // A wait for a mutex that the thread owns already cannot time out.
  const unowned = hasCallers ? [] : mutexes.filter((lock) => !path.store.has(loanOf(lock)));
  const misses = isTimed ? unowned.map((lock) => ({ lock, status })) : [];
  return [...results, { path: { ...path, misses: [...path.misses, ...misses] }, value: status }];
}

/** Notes that `node` takes no notice of a status. */
export function overlook(path: Path, status: Value, node: t.Node, byNtSuccess = false): Path {
  if (!path.misses.some((miss) => miss.status === status)) return path;
  return {
    ...path,
    misses: path.misses.map((miss) => (miss.status === status ? { ...miss, overlooked: { node, byNtSuccess } } : miss)),
  };
}

export function checkRelease({ frame, node, args: [mutex] }: KernelCall, path: Path): Path {
  const miss = mutex && path.misses.find(({ lock }) => isSame(lock, mutex));
  if (!miss) return path;
  const { overlooked } = miss;
  if (overlooked && frame.pass.tries.length === 0) {
    const mistake = overlooked.byNtSuccess
      ? "NT_SUCCESS is true for STATUS_TIMEOUT too"
      : "This wait can time out, and its result is ignored";
    const message = `${mistake}. After a timeout the mutex is not owned, yet line ${lineOf(node)} releases it. Compare the status with STATUS_SUCCESS.`;
    const related = [{ ...spanOf(node), message: "The mutex is released here." }];
    frame.pass.evidence.observe(`miss ${overlooked.node.start}`, [
      { ...spanOf(overlooked.node), rule: "wait-result-ignored", message, related },
    ]);
  }
  return { ...path, misses: path.misses.filter((other) => other !== miss) };
}
