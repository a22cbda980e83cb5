import { APC_LEVEL, DISPATCH_LEVEL } from "../../kernel/irql";
import type { Frame, Site } from "../flow/frame";
import { NOT_RAISED, type Hold, type LockKind, type Path, type Result } from "../flow/path";
import { constant, idOf, isSame, truthOf, unknown, type Value } from "../flow/values";
import type { KernelCall } from "./blame";
import { lower, raise, saveIrql } from "./irql";
import { keepPromise } from "./wait-promises";

interface LockRoutine {
  readonly kind: LockKind;
  /** The argument that stands for the lock, or a name for one that the system has. The default is the first. */
  readonly lock?: number | string;
  /** The argument that takes, or gives back, the old IRQL. "hold" where the lock itself keeps it. */
  readonly irql?: number | "hold";
  readonly raisesTo?: number;
  /** An argument that makes the routine wait rather than fail, or true where it never waits. */
  readonly tries?: number | true;
}

const SPIN = { kind: "spin lock", raisesTo: DISPATCH_LEVEL } as const;

const ACQUIRES: ReadonlyMap<string, LockRoutine> = new Map<string, LockRoutine>([
  ["KeAcquireSpinLock", { ...SPIN, irql: 1 }],
  ["KeAcquireSpinLockAtDpcLevel", SPIN],
  ["KeTryToAcquireSpinLockAtDpcLevel", { kind: "spin lock", tries: true }],
  ["KeAcquireInStackQueuedSpinLock", { ...SPIN, lock: 1 }],
  ["KeAcquireInStackQueuedSpinLockAtDpcLevel", { ...SPIN, lock: 1 }],
  ["IoAcquireCancelSpinLock", { ...SPIN, lock: "the cancel spin lock", irql: 0 }],
  ["ExAcquireFastMutex", { kind: "fast mutex", raisesTo: APC_LEVEL }],
  ["ExTryToAcquireFastMutex", { kind: "fast mutex", raisesTo: APC_LEVEL, tries: true }],
  ["ExAcquireFastMutexUnsafe", { kind: "fast mutex" }],
  ["KeAcquireGuardedMutex", { kind: "fast mutex" }],
  ["KeAcquireGuardedMutexUnsafe", { kind: "fast mutex" }],
  ["KeTryToAcquireGuardedMutex", { kind: "fast mutex", tries: true }],
  ["ExAcquireResourceExclusiveLite", { kind: "resource", tries: 1 }],
  ["ExAcquireResourceSharedLite", { kind: "resource", tries: 1 }],
  ["ExAcquireSharedStarveExclusive", { kind: "resource", tries: 1 }],
  ["KeEnterCriticalRegion", { kind: "region", lock: "the critical region" }],
  ["KeEnterGuardedRegion", { kind: "region", lock: "the guarded region" }],
]);

const RELEASES: ReadonlyMap<string, LockRoutine> = new Map<string, LockRoutine>([
  ["KeReleaseMutex", { kind: "mutex" }],
  ["KeReleaseSpinLock", { kind: "spin lock", irql: 1 }],
  ["KeReleaseSpinLockFromDpcLevel", { kind: "spin lock" }],
  ["KeReleaseInStackQueuedSpinLock", { kind: "spin lock", irql: "hold" }],
  ["KeReleaseInStackQueuedSpinLockFromDpcLevel", { kind: "spin lock" }],
  ["IoReleaseCancelSpinLock", { kind: "spin lock", lock: "the cancel spin lock", irql: 0 }],
  ["ExReleaseFastMutex", { kind: "fast mutex", irql: "hold" }],
  ["ExReleaseFastMutexUnsafe", { kind: "fast mutex" }],
  ["KeReleaseGuardedMutex", { kind: "fast mutex" }],
  ["KeReleaseGuardedMutexUnsafe", { kind: "fast mutex" }],
  ["ExReleaseResourceLite", { kind: "resource" }],
  ["KeLeaveCriticalRegion", { kind: "region", lock: "the critical region" }],
  ["KeLeaveGuardedRegion", { kind: "region", lock: "the guarded region" }],
]);

const PAIRS: ReadonlyMap<string, readonly [string, string]> = new Map([
  ["ExEnterCriticalRegionAndAcquireResourceExclusive", ["KeEnterCriticalRegion", "ExAcquireResourceExclusiveLite"]],
  ["ExEnterCriticalRegionAndAcquireResourceShared", ["KeEnterCriticalRegion", "ExAcquireResourceSharedLite"]],
  ["ExReleaseResourceAndLeaveCriticalRegion", ["ExReleaseResourceLite", "KeLeaveCriticalRegion"]],
]);

function lockOf({ args }: KernelCall, { lock = 0 }: LockRoutine): Value {
  return typeof lock === "string" ? constant(lock) : (args[lock] ?? unknown());
}

export function withHold(site: Site, path: Path, kind: LockKind, lock: Value): Path {
  return { ...path, holds: [...path.holds, { kind, lock, site, irqlBefore: path.irql, exits: [] }] };
}

function acquire(call: KernelCall, path: Path, routine: LockRoutine): Result[] {
  const { kind, irql, raisesTo, tries } = routine;
  let held = withHold(call, path, kind, lockOf(call, routine));
  if (typeof irql === "number") held = saveIrql(held, call.args[irql]);
  if (raisesTo !== undefined) held = raise(call, held, raisesTo);
  const mayFail = tries === true || (tries !== undefined && truthOf(call.args[tries]) !== true);
  return [{ path: held, value: constant(true) }, ...(mayFail ? [{ path, value: constant(false) }] : [])];
}

/** Gives up certainty about the holds that `affects` picks. */
function doubt({ pass }: Frame, path: Path, affects: (hold: Hold) => boolean): Path {
  for (const hold of path.holds.filter(affects)) pass.leaks.excuse(hold);
  return { ...path, holds: path.holds.map((hold) => (affects(hold) ? { ...hold, unsure: true } : hold)) };
}

function dropHold(call: KernelCall, path: Path, hold: Hold): Path {
  call.frame.pass.leaks.excuse(hold);
  for (let site: Site | undefined = call; site; site = site.frame.caller)
    site.frame.released.set(idOf(hold.lock), site.node);
  return { ...path, holds: path.holds.filter((other) => other !== hold) };
}

/** The lock may be a held one under another name, or the path may be impossible. */
function releaseUnheld({ frame }: KernelCall, path: Path, kind: LockKind, lock: Value): Path {
  for (const each of frame.stack) each.unbalanced.add(kind);
  return doubt(
    frame,
    path,
    (hold) => hold.kind === kind && [hold.lock, lock].some((value) => value.kind === "unknown"),
  );
}

function release(call: KernelCall, path: Path, routine: LockRoutine): Result[] {
  const lock = lockOf(call, routine);
  if (routine.kind === "mutex" && lock.kind === "unknown" && lock.origin)
    call.frame.pass.hindsight.mutexes.add(lock.origin);
  const hold = path.holds.findLast((other) => isSame(other.lock, lock));
  let next = hold ? dropHold(call, path, hold) : releaseUnheld(call, path, routine.kind, lock);
  if (routine.irql === "hold") next = { ...next, irql: hold?.irqlBefore ?? NOT_RAISED };
  else if (routine.irql !== undefined) next = lower(call, next, call.args[routine.irql]);
  return [{ path: next, value: unknown({ doubtful: true }) }];
}

/** The outcomes of a routine that acquires or releases a lock without being a wait. */
export function callLockRoutine(call: KernelCall, path: Path): Result[] | undefined {
  const pair = PAIRS.get(call.name);
  if (pair) {
    const perform = (name: string, from: Path): Result[] =>
      callLockRoutine({ ...call, name, args: [call.args[0], constant(true)] }, from) ?? [];
    return perform(pair[0], path).flatMap((first) => perform(pair[1], first.path));
  }
  const [acquires, releases] = [ACQUIRES.get(call.name), RELEASES.get(call.name)];
  if (acquires) return acquire(call, path, acquires);
  return releases && release(call, path, releases);
}

/** After code that was not followed, which may have released, lowered or waited. */
export function forgetKernelState(frame: Frame, path: Path): Path {
  return { ...doubt(frame, keepPromise(frame, path), () => true), irql: NOT_RAISED, misses: [] };
}

/** Code in another file can release only a lock that it can reach. */
export function callImport({ frame, node }: Site, path: Path, args: readonly Value[]): Result[] {
  const { pass } = frame;
  pass.lose(...args);
  const givesCode = args.some(
    (value) => value.kind === "function" || (value.kind === "object" && value.fields.size > 0),
  );
  const isReachable = ({ lock }: Hold): boolean => {
    if (givesCode || lock.kind === "constant") return true;
    if (lock.kind === "object") return pass.hindsight.escaped.has(lock.site);
    return lock.kind !== "unknown" || Boolean(lock.imported) || args.some((value) => lock.id.startsWith(idOf(value)));
  };
  const next = doubt(frame, keepPromise(frame, path), isReachable);
  const { raisedBy } = path.irql;
  const staysRaised = raisedBy
    ? next.holds.some((hold) => hold.site === raisedBy && !hold.unsure)
    : !path.irql.isReleasable;
  return [
    { path: { ...next, irql: staysRaised ? path.irql : NOT_RAISED }, value: unknown({ origin: `${node.start}` }) },
  ];
}
