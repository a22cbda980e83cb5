import type * as t from "@babel/types";
import type { Problem } from "../problem";
import { contextOf, type Frame, type Site } from "./frame";
import { isSame, unknown, type Comparison, type Value } from "./values";

/** A lower bound: 0 stands for "not known to be raised". */
export interface Irql {
  readonly level: number;
  /** The call that raised it, or none in a routine that starts at this level. */
  readonly raisedBy?: Site;
  /** "a DPC routine", for instance. */
  readonly routine?: string;
  readonly isDeviceLevel?: boolean;
  /** The routine starts at this level, and is expected to lower it. */
  readonly isReleasable?: boolean;
}

export const NOT_RAISED: Irql = { level: 0 };

export type LockKind = "mutex" | "spin lock" | "fast mutex" | "resource" | "region";

export interface Hold {
  readonly kind: LockKind;
  readonly lock: Value;
  readonly site: Site;
  readonly irqlBefore: Irql;
  /** The returns that it has been carried through, innermost first. */
  readonly exits: readonly t.Node[];
  /** Code that was not followed may have released it. */
  readonly unsure?: boolean;
}

/** A wait for a mutex that timed out on this path. */
interface Miss {
  readonly lock: Value;
  readonly status: Value;
  /** Where the status was thrown away, or given to NT_SUCCESS. */
  readonly overlooked?: { readonly node: t.Node; readonly byNtSuccess: boolean };
}

/** A problem met in a callee, on its way to the call that is to blame. */
interface Fault {
  readonly site: Site;
  readonly problem: Problem;
}

export interface Decision extends Comparison {
  readonly outcome: boolean;
}

/** What is known on one way through the code. */
export interface Path {
  /** Variables and written fields. */
  readonly store: ReadonlyMap<string, Value>;
  /** Which way each unknown condition went, by its id. */
  readonly decisions: ReadonlyMap<string, Decision>;
  readonly irql: Irql;
  readonly holds: readonly Hold[];
  readonly misses: readonly Miss[];
  readonly faults: readonly Fault[];
  /** The frames that have passed PAGED_CODE(), by that call. */
  readonly pageable: readonly Site[];
  /** A call with Wait = TRUE whose wait is still to come, and the problem if it never does. */
  readonly promise?: { readonly call: Site; readonly problem: Problem };
  /** It may be impossible for a reason that the analysis cannot see. */
  readonly doubtful?: boolean;
}

export interface Result {
  readonly path: Path;
  readonly value: Value;
}

export function startingPath(irql: Irql): Path {
  return { store: new Map(), decisions: new Map(), irql, holds: [], misses: [], faults: [], pageable: [] };
}

export function withStored(path: Path, slot: string, value: Value): Path {
  return { ...path, store: new Map(path.store).set(slot, value) };
}

/** Paths with one key are merged, and paths that differ in what the kernel would see never are. */
export function kernelKey({ irql, holds, misses, faults, pageable, promise }: Path): string {
  return JSON.stringify([
    irql.level,
    irql.raisedBy && contextOf(irql.raisedBy),
    holds.map((hold) => [contextOf(hold.site), hold.unsure, hold.exits.map((exit) => exit.start)]),
    misses.map((miss) => miss.overlooked?.node.start ?? -1),
    faults.map((fault) => fault.problem.rule),
    pageable.length,
    promise && contextOf(promise.call),
  ]);
}

/** One value that stands for both. */
export function either(frame: Frame, first: Value | undefined, second: Value | undefined): Value {
  if (!first || !second) return unknown();
  if (isSame(first, second)) return first;
  frame.pass.lose(first, second);
  return unknown({ doubtful: [first, second].some((value) => value.kind === "unknown" && value.doubtful) });
}

function mergePair(frame: Frame, first: Path, second: Path): Path {
  frame.pass.spend(first.store.size / 8);
  const slots = new Set([...first.store.keys(), ...second.store.keys()]);
  return {
    ...first,
    store: new Map([...slots].map((slot) => [slot, either(frame, first.store.get(slot), second.store.get(slot))])),
    decisions: new Map(
      [...first.decisions].filter(([id, { outcome }]) => second.decisions.get(id)?.outcome === outcome),
    ),
    holds: first.holds.map((hold, index) => ({ ...hold, lock: either(frame, hold.lock, second.holds[index].lock) })),
    doubtful: first.doubtful && second.doubtful,
  };
}

export function merge(frame: Frame, paths: readonly Path[]): Path[] {
  if (paths.length < 2) return [...paths];
  const byKey = new Map<string, Path>();
  for (const path of paths) {
    const key = kernelKey(path);
    const earlier = byKey.get(key);
    byKey.set(key, earlier ? mergePair(frame, earlier, path) : path);
  }
  return [...byKey.values()];
}
