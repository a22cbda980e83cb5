import type { Site } from "../../kernel/code";
import type { Context } from "../../kernel/context";
import type { Kernel } from "../../kernel/kernel";
import type { CallFrame } from "../../kernel/place";
import { describeState } from "../../report/finding-report";
import { truncate } from "../../report/text";
import type { Playback } from "../playback";
import { refuse } from "../refusal";

interface StackFrame {
  readonly name: string;
  readonly site: Site | undefined;
  /** Absent where the context has run none of the user's code yet. */
  readonly frame: CallFrame | undefined;
}

/** Contexts count from 0, and clients take 0 for no thread. */
export function threadIdOf(contextId: number): number {
  return contextId + 1;
}

export function contextOf({ scheduler }: Kernel, threadId: number): Context {
  return scheduler.contexts[threadId - 1] ?? refuse(`There is no thread ${threadId}.`);
}

/** Those alive, and one that has just ended if the stop is about it. */
export function shownContexts({ scheduler, current, outcome }: Kernel): Context[] {
  const subject = outcome?.kind === "finding" ? outcome.finding.context : current;
  return [...new Set([...scheduler.live, subject])].sort((a, b) => a.id - b.id);
}

export function stateOf({ kernel, steering }: Playback, context: Context): string {
  const { apcName } = context.activity;
  const steered = steering.frozen.has(context) ? "frozen" : steering.only === context && "the only one to run";
  const state = truncate(describeState(context, kernel), 120);
  return [state, apcName && `in ${apcName}`, context.state !== "ended" && steered].filter(Boolean).join(", ");
}

export function labelOf(playback: Playback, context: Context): string {
  return `${context.name} (${stateOf(playback, context)})`;
}

/** Innermost first, and never empty, so that every context's scopes can be opened. */
export function stackOf({ activity }: Context): StackFrame[] {
  const frames: StackFrame[] = [];
  for (let frame = activity.frame ?? activity.lastFrame; frame; frame = frame.caller)
    frames.push({ name: frame.info.name, site: frame.site, frame });
  if (frames.length > 0) return frames;
  return [
    { name: activity.started ? "(in the kernel)" : "(not started)", site: activity.origin?.site, frame: undefined },
  ];
}
