import type { Context } from "../kernel/context";
import type { Kernel } from "../kernel/kernel";
import { continuesLine } from "./landmarks";
import type { Playback } from "./playback";

export type StepKind = "over" | "in" | "out";

/**
 * Tells when a step has arrived. The others run meanwhile just as they would without it. It keeps numbers and no
 * frames, because the step may go on in a replay.
 */
export function stepGoal(kind: StepKind, context: Context, kernel: Kernel): (playback: Playback) => boolean {
  const { id, frame } = context.activity;
  const depth = frame?.depth ?? Infinity;
  const deepest = { over: depth, in: Infinity, out: depth - 1 }[kind];
  const begun = kernel.scheduler.statementsOf(context);
  let site = frame?.site;
  return ({ point, kernel: { current, scheduler } }) => {
    if (point !== "statement") return false;
    if (current.id !== id) return scheduler.contexts[id].state === "ended";
    const reached = current.activity.frame;
    // A thread that was preempted is offered the statement at which it was already shown.
    if (!reached || reached.depth > deepest || scheduler.ownStatements === begun) return false;
    const sameLine = reached.depth === depth && continuesLine(site, reached.site);
    site = reached.site;
    return !sameLine;
  };
}
