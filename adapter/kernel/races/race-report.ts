import { DISPATCH_LEVEL, irqlName, PASSIVE_LEVEL } from "../irql";
import type { Violation } from "../outcome";
import { Place } from "../place";
import { type Access, AccessKind } from "./cell";

export function placeOf(access: Access): Place {
  return new Place(access.who, access.frame, access.site);
}

export function isWrite(access: Access): boolean {
  return access.kind !== AccessKind.Read && access.kind !== AccessKind.AtomicRead;
}

export function describeRace(earlier: Access, later: Access): Violation {
  const data = later.site?.text ?? earlier.site?.text ?? "the same data";
  return {
    rule: "data-race",
    cause:
      `${later.who} ${isWrite(later) ? "writes" : "reads"} ${data} at ${placeOf(later)} ${protection(later)}, and ` +
      `${earlier.who} ${isWrite(earlier) ? "wrote" : "read"} it at ${placeOf(earlier)} ${protection(earlier)}. ` +
      "Nothing orders the two, so they can happen at the same moment.",
    fix: fixFor(earlier, later),
    place: placeOf(later),
    related: [{ note: `the other access, ${protection(earlier)}`, place: placeOf(earlier), access: earlier }],
  };
}

function fixFor(earlier: Access, later: Access): string {
  const common = later.held.find((entry) => earlier.held.some((other) => other.lock === entry.lock));
  if (common?.shared) return `Acquire ${common.lock.name} exclusively to write.`;
  if (earlier.kind >= AccessKind.AtomicRead || later.kind >= AccessKind.AtomicRead) {
    return "Use an Interlocked routine, ReadAcquire or WriteRelease for both accesses, not for one only.";
  }
  return Math.max(earlier.irql, later.irql) > DISPATCH_LEVEL
    ? "Reach what an ISR shares through KeSynchronizeExecution, or use the Interlocked routines."
    : "Hold the same lock at both accesses, or use the Interlocked routines.";
}

function protection(access: Access): string {
  const locks = access.held.map((entry) => `${entry.lock.name}${entry.shared ? " (shared)" : ""}`);
  const level = access.irql === PASSIVE_LEVEL ? "" : ` at ${irqlName(access.irql)}`;
  return `holding ${locks.length > 0 ? locks.join(", ") : "no lock"}${level}`;
}
