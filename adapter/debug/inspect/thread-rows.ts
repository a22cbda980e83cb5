import { describeDuration } from "../../kernel/clock";
import type { Context } from "../../kernel/context";
import { DispatcherObject } from "../../kernel/dispatcher-object";
import { APC_LEVEL, irqlName, irqlReason } from "../../kernel/irql";
import type { Kernel } from "../../kernel/kernel";
import type { KernelObject } from "../../kernel/kernel-object";
import { type HeldLock, isLock } from "../../kernel/lock";
import { Mutex, ownedMutexes } from "../../kernel/mutex";
import { Thread } from "../../kernel/thread";
import { USER_MODE, Wait, WAIT_REASONS } from "../../kernel/wait";
import type { Playback } from "../playback";
import { formatIrql } from "./format";
import { objectRow, type Row, textRow } from "./rows";
import { stateOf } from "./threads";

/** The `Thread` scope. Each row's own value gives the answer, and what is under it gives the reasons. */
export function threadRows(playback: Playback, context: Context): Row[] {
  const { kernel } = playback;
  const mutexes = context.held.filter(({ lock }) => lock instanceof Mutex);
  const others = context.held.filter(({ lock }) => !(lock instanceof Mutex));
  return [
    textRow("State", `${stateOf(playback, context)}${context.inUserMode ? ", in user mode" : ""}`),
    irqlRow(context),
    textRow("Priority", describePriority(context)),
    heldRow(kernel, "Held mutexes", mutexes),
    heldRow(kernel, "Other locks", others),
    waitRow(kernel, context),
    apcRow(context),
  ];
}

export function irqlRow(context: Context): Row {
  const reason = irqlReason(context);
  return {
    name: "IRQL",
    value: `${formatIrql(context.irql)}${reason && `, ${reason}`}`,
    site: context.irql > 0 ? context.activity.raisedBy?.[context.irql]?.place.site : undefined,
    watch: { kind: "irql", context: context.id, label: `IRQL of ${context.name}` },
  };
}

function describePriority({ thread }: Context): string {
  if (!thread) return "above every thread";
  const { current, base, isRaisedByMutex } = thread.priority;
  if (current === base) return String(current);
  return `${current} (base ${base}, ${isRaisedByMutex ? "raised while it owns a mutex" : "boosted"})`;
}

export function describeHeld({ lock, shared }: HeldLock): string {
  return `${lock.name}${lock instanceof Mutex && lock.count > 1 ? ` ×${lock.count}` : ""}${shared ? " (shared)" : ""}`;
}

function heldRow(kernel: Kernel, name: string, held: readonly HeldLock[]): Row {
  const rows = held.map(({ lock, shared, place }) => {
    const how = lock instanceof Mutex ? `×${lock.count}` : `${lock.typeName}${shared ? ", shared" : ""}`;
    return { ...objectRow(kernel, lock), value: `${how}, acquired at ${place}`, site: place.site };
  });
  return textRow(name, held.map(describeHeld).join(", ") || "none", rows);
}

export function holdersOf(object: KernelObject): readonly Context[] {
  if (isLock(object)) return object.holders;
  return object instanceof DispatcherObject && object.holder && !(object instanceof Thread) ? [object.holder] : [];
}

function waitRow(kernel: Kernel, { blocked }: Context): Row {
  if (!blocked) return textRow("Waiting on", "nothing");
  const names = blocked.objects.map((object) => {
    const owners = holdersOf(object).map(({ name }) => name);
    return `${object.name}${owners.length > 0 ? ` (owned by ${owners.join(", ")})` : ""}`;
  });
  const objects = blocked.objects.map((object) => objectRow(kernel, object));
  if (!(blocked instanceof Wait)) return textRow("Waiting on", names.join(", ") || blocked.verb, objects);
  const { all, reason, mode, alertable } = blocked.request;
  const due = blocked.deadline?.due;
  const deadline =
    due === undefined ? "" : `${describeDuration(due)}, ${describeDuration(due - kernel.clock.now)} from now`;
  const subject = `${names.length > 1 ? (all ? "all of " : "any of ") : ""}${names.join(", ") || "the clock"}`;
  return textRow("Waiting on", `${subject}${deadline && `, until ${deadline}`}`, [
    ...objects,
    textRow("Wait type", all ? "WaitAll" : "WaitAny"),
    textRow("Reason", Object.entries(WAIT_REASONS).find(([, value]) => value === reason)?.[0] ?? String(reason)),
    textRow("Mode", mode === USER_MODE ? "UserMode" : "KernelMode"),
    textRow("Alertable", alertable ? "TRUE" : "FALSE"),
    textRow("Deadline", deadline || "none"),
  ]);
}

export function apcRow(context: Context): Row {
  const { thread, regions, irql } = context;
  if (!thread) return textRow("APCs", `none: ${context.kind === "dpc" ? "a DPC" : "an ISR"} takes no APCs`);
  const inRegions = (kind: "critical" | "guarded"): string[] =>
    regions.filter((region) => region.kind === kind).map(({ place }) => `in a ${kind} region since ${place}`);
  const againstAll = [...(irql >= APC_LEVEL ? [`at ${irqlName(irql)}`] : []), ...inRegions("guarded")];
  if (againstAll.length === 0 && !thread.acceptsSpecialApcs) againstAll.push("in a guarded region");
  const againstNormal = [
    ...againstAll,
    ...ownedMutexes(context).map(({ name }) => `owns ${name}`),
    ...inRegions("critical"),
    ...(thread.inNormalApc ? ["running a normal APC"] : []),
  ];
  if (againstNormal.length === 0 && !thread.acceptsNormalApcs) againstNormal.push("in a critical region");
  const verdict = (reasons: string[], otherwise = "allowed"): string =>
    reasons.length > 0 ? `held off: ${reasons.join(", ")}` : otherwise;
  const queue = [...thread.kernelApcs, ...thread.userApcs].map(({ name, place }) =>
    textRow(name, `queued by ${place.who}${place.site ? ` at ${place}` : ""}`, [], place.site),
  );
  const summary = [
    againstAll.length > 0
      ? `all ${verdict(againstAll)}`
      : againstNormal.length > 0
        ? `normal and user ${verdict(againstNormal)}`
        : "allowed",
    ...(queue.length > 0 ? [`${queue.length} queued`] : []),
    ...(thread.alerted ? ["alerted"] : []),
  ];
  return textRow("APCs", summary.join("; "), [
    textRow("Special kernel", verdict(againstAll)),
    textRow("Normal kernel", verdict(againstNormal)),
    textRow("User", thread.isUser ? verdict(againstNormal, "in an alertable UserMode wait") : "never: a system thread"),
    textRow("Queue", queue.map(({ name }) => name).join(", ") || "empty", queue),
  ]);
}
