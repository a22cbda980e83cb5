import { verifierStop } from "./bug-checks";
import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import type { Lock } from "./lock";
import type { Place } from "./place";

/** `later` was requested while `earlier` was held. */
export interface OrderEdge {
  readonly earlier: Lock;
  readonly later: Lock;
  /** Every lock that was held exclusively then. Two edges that share one can never be in progress together. */
  readonly guards: readonly Lock[];
  readonly heldAt: Place;
  readonly requestedAt: Place;
}

/** Call before a request that would wait for `lock` without limit. Try-acquires and timed waits can back off. */
export function checkLockOrder(kernel: Kernel, lock: Lock): void {
  const { held } = kernel.current;
  if (held.length === 0 || !lock.takenBefore || kernel.ignores("lock-order")) return;
  const guards = held.filter((entry) => !entry.shared).map((entry) => entry.lock);
  for (const { lock: earlier, place } of held) {
    const edges = earlier.takenBefore;
    if (!edges || edges.some((edge) => edge.later === lock && edge.guards.every((guard) => guards.includes(guard)))) {
      continue;
    }
    const edge = { earlier, later: lock, guards, heldAt: place, requestedAt: kernel.here() };
    const cycle = closeCycle([edge], new Set());
    if (cycle) reportCycle(kernel, cycle);
    edges.push(edge);
  }
}

/** Extends a chain of edges with no guard in common until it returns to its first lock. */
function closeCycle(chain: readonly OrderEdge[], deadEnds: Set<Lock>): readonly OrderEdge[] | undefined {
  const tip = chain[chain.length - 1].later;
  if (tip === chain[0].earlier) return chain;
  if (deadEnds.has(tip)) return undefined;
  for (const next of tip.takenBefore ?? []) {
    if (chain.some((edge) => edge.guards.some((guard) => next.guards.includes(guard)))) continue;
    const cycle = closeCycle([...chain, next], deadEnds);
    if (cycle) return cycle;
  }
  // Another chain might get through where this one's guards were in the way, so only a true dead end is remembered.
  if ((tip.takenBefore ?? []).every((edge) => deadEnds.has(edge.later))) deadEnds.add(tip);
  return undefined;
}

function reportCycle(kernel: Kernel, [last, ...earlier]: readonly OrderEdge[]): never {
  // With the edges made in another order, the run might have gone further.
  for (const edge of [last, ...earlier]) kernel.footprint?.touch(edge.later.shadow.identity, Use.Write, false);
  const describe = (edge: OrderEdge, verb: string): string =>
    `${edge.requestedAt.who} ${verb} ${edge.later.name} at ${edge.requestedAt} ` +
    `while holding ${edge.earlier.name}, taken at ${edge.heldAt}`;
  kernel.fail({
    rule: "lock-order",
    bugCheck: kernel.current.inUserMode
      ? undefined
      : verifierStop(0x1001, "the lock hierarchy is violated", [last.later.name, "the lock that closes the cycle"]),
    cause:
      `${describe(last, "asks for")}. Earlier, ${earlier.map((edge) => describe(edge, "asked for")).join("; and ")}. ` +
      "If these ever overlap, each waits for the other for good.",
    fix: "Choose one order for these locks and take them in it everywhere.",
    related: [...earlier, last].flatMap((edge) => [
      ...(edge === last
        ? []
        : [{ note: `${edge.requestedAt.who} asked for ${edge.later.name} second`, place: edge.requestedAt }]),
      { note: `${edge.heldAt.who} took ${edge.earlier.name} first`, place: edge.heldAt },
    ]),
  });
}
