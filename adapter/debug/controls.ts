import { describeDuration } from "../kernel/clock";
import { FUNCTION_INFO } from "../kernel/code";
import type { Context } from "../kernel/context";
import { InterruptController } from "../kernel/interrupt";
import { routineName } from "../kernel/returns";
import { variablesOf } from "../compiler";
import { describeState } from "../report/finding-report";
import { evaluate } from "./inspect/evaluate";
import { describeAlarm, existingService } from "./inspect/machine";
import { threadIdOf } from "./inspect/threads";
import { type Intervention, interventions } from "./interventions";
import type { Playback } from "./playback";
import { refuse } from "./refusal";
import type { ApcKind, Choice, SteeringChoices } from "./requests";

/** An intervention that the kernel could have come to by itself, and what to tell the user about it. */
export interface Plan {
  readonly intervention: Intervention;
  readonly message: string;
}

function whyNotNow({ kernel, point, unsuspendable }: Playback): string | undefined {
  if (kernel.outcome) return "The run is over. Step back first.";
  if (kernel.loading) return "The file's top-level code is still running. Go on into the scenario first.";
  if (unsuspendable) return `Threads cannot switch inside ${unsuspendable}. Step out of it first.`;
  return point === "local-call" ? "Threads cannot switch before this call. Step once first." : undefined;
}

function whyNotRunnable({ kernel, steering }: Playback, context: Context): string | undefined {
  const { name, processor } = context;
  if (context.state === "ended") return `${name} has ended.`;
  if (context.blocked) return `${name} is ${describeState(context, kernel)}, so it cannot run yet.`;
  if (steering.frozen.has(context)) return `${name} is frozen. Thaw it first.`;
  if (kernel.scheduler.canRun(context)) return undefined;
  const occupants = processor ? [processor.top] : (kernel.processors.pinned ?? []).map(({ top }) => top);
  const names = occupants.map((occupant) => occupant?.name).join(", ");
  return `${name} has no processor: ${names} must first come down from a raised IRQL.`;
}

function plan(playback: Playback, objection: string | undefined, intervention: Intervention, message: string): Plan {
  const reason = whyNotNow(playback) ?? objection;
  return reason ? refuse(reason) : { intervention, message };
}

function whyNoThread({ name, thread, state }: Context): string | undefined {
  return !thread ? `${name} is not a thread.` : state === "ended" ? `${name} has ended.` : undefined;
}

function nextTimer({ kernel }: Playback): string | undefined {
  const deadline = kernel.clock.deadlines.at(-1);
  return deadline && `${describeAlarm(deadline.alarm)}, due at ${describeDuration(deadline.due)}`;
}

function vectors({ kernel }: Playback): Choice<number>[] {
  const connected = existingService(kernel, InterruptController)?.connected ?? [];
  return [...new Set(connected.map(({ settings }) => settings.vector))].map((vector) => ({
    value: vector,
    label: `Vector ${vector}`,
    description: connected
      .filter(({ settings }) => settings.vector === vector)
      .map(({ settings }) => routineName(settings.routine))
      .join(", "),
  }));
}

function whyNoApc({ kernel }: Playback, context: Context, kind: ApcKind, routine?: string): string | undefined {
  if (kind === "user" && context.thread?.isUser === false) return `${context.name} never runs in user mode.`;
  const code = routine && evaluate(routine, kernel, kernel.current, kernel.here().frame);
  return routine && !isProgramFunction(code) ? `${routine} is not a function of the program.` : undefined;
}

function isProgramFunction(value: unknown): value is () => unknown {
  return typeof value === "function" && FUNCTION_INFO in value;
}

export const controls = {
  runOnly: (playback: Playback, context: Context) =>
    plan(
      playback,
      whyNotRunnable(playback, context),
      interventions.runOnly(context.id),
      `Only ${context.name} runs, until it waits or ends.`,
    ),
  freeze: (playback: Playback, context: Context) =>
    plan(
      playback,
      context.state === "ended" ? `${context.name} has ended.` : undefined,
      interventions.freeze(context.id),
      `${context.name} is frozen.`,
    ),
  thaw: (playback: Playback, context: Context | undefined) =>
    plan(
      playback,
      context && !playback.steering.frozen.has(context) ? `${context.name} is not frozen.` : undefined,
      interventions.thaw(context?.id),
      `${context?.name ?? "Every thread"} may run again.`,
    ),
  fireTimer: (playback: Playback) =>
    plan(
      playback,
      nextTimer(playback) ? undefined : "No timer is armed, and no wait has a timeout.",
      interventions.fireTimer(),
      `Fired ${nextTimer(playback)}.`,
    ),
  raiseInterrupt: (playback: Playback, vector: number) =>
    plan(
      playback,
      vectors(playback).some(({ value }) => value === vector) ? undefined : `No ISR is connected to vector ${vector}.`,
      interventions.raiseInterrupt(vector),
      `Vector ${vector} is raised. Its ISR runs as soon as it can.`,
    ),
  queueApc: (playback: Playback, context: Context, kind: ApcKind, routine: string | undefined) =>
    plan(
      playback,
      whyNoThread(context) ?? whyNoApc(playback, context, kind, routine),
      interventions.queueApc(context.id, kind, routine),
      `A ${kind} APC is queued to ${context.name}.`,
    ),
  alertThread: (playback: Playback, context: Context) =>
    plan(playback, whyNoThread(context), interventions.alertThread(context.id), `${context.name} is alerted.`),
};

export function steeringChoices(playback: Playback): SteeringChoices {
  const { kernel, steering } = playback;
  const unavailable = whyNotNow(playback);
  if (unavailable) return { unavailable, runOnly: [], freeze: [], thaw: [], vectors: [], threads: [], apcRoutines: [] };
  const live = [...kernel.scheduler.live];
  const { frame } = kernel.here();
  const choice = (context: Context): Choice<number> => ({
    value: threadIdOf(context.id),
    label: context.name,
    description: describeState(context, kernel),
  });
  return {
    runOnly: live.filter((context) => !whyNotRunnable(playback, context)).map(choice),
    freeze: live.filter((context) => !steering.frozen.has(context)).map(choice),
    thaw: live.filter((context) => steering.frozen.has(context)).map(choice),
    nextTimer: nextTimer(playback),
    vectors: vectors(playback),
    threads: live
      .filter(({ thread }) => thread)
      .map((context) => ({
        ...choice(context),
        apcKinds: context.thread?.isUser ? ["special", "normal", "user"] : ["special", "normal"],
      })),
    apcRoutines: (frame ? variablesOf(frame) : [])
      .filter(({ value }) => isProgramFunction(value) && value.length === 0)
      .filter(({ value }) => !Function.prototype.toString.call(value).startsWith("class"))
      .map(({ name }) => name),
  };
}
