import { type ApcRoutine, DriverApcRoutine, queueApc } from "../kernel/apc";
import type { Callable } from "../kernel/code";
import { Activity, Context } from "../kernel/context";
import { InterruptController } from "../kernel/interrupt";
import type { Kernel } from "../kernel/kernel";
import type { Thread } from "../kernel/thread";
import { assignAt, type RowAddress } from "./inspect/addresses";
import { evaluate } from "./inspect/evaluate";
import type { Playback } from "./playback";
import type { ApcKind } from "./requests";

/** A change that the user makes to a run. It holds ids and text only, because every replay applies it to new objects. */
export interface Intervention {
  /** Names it in a warning, if a schedule cannot hold it. */
  readonly beyondSchedules?: string;
  apply(playback: Playback): void;
}

const OUTSIDE_IDENTITY = 0xdeb6;
const EMPTY_APC: ApcRoutine = { name: "", *run() {} };

function steer(change: (playback: Playback, contexts: readonly Context[]) => void): Intervention {
  return {
    apply(playback) {
      const { scheduler } = playback.kernel;
      scheduler.reconsider();
      scheduler.guarded(() => change(playback, scheduler.contexts));
    },
  };
}

/** Acts as the rest of the machine, which is ordered neither after nor before anything that the threads have done. */
function inject(beyondSchedules: string, act: (kernel: Kernel, stopped: Context) => void): Intervention {
  const { apply } = steer(({ kernel }) => {
    const stopped = kernel.current;
    const activity = new Activity(-1, "the debugger", kernel.races.newStrand(), undefined);
    kernel.current = new Context("isr", OUTSIDE_IDENTITY, activity, undefined);
    try {
      act(kernel, stopped);
    } finally {
      kernel.current = stopped;
    }
  });
  return { beyondSchedules, apply };
}

function threadOf({ scheduler }: Kernel, id: number): Thread {
  return scheduler.contexts[id].thread as Thread;
}

export const interventions = {
  runOnly: (id: number) => steer(({ steering }, contexts) => (steering.only = contexts[id])),
  freeze: (id: number) =>
    steer(({ steering }, contexts) => {
      steering.frozen.add(contexts[id]);
      if (steering.only?.id === id) steering.only = undefined;
    }),
  thaw: (id: number | undefined) =>
    steer(({ steering }, contexts) =>
      id === undefined ? steering.releaseAll() : steering.frozen.delete(contexts[id]),
    ),
  fireTimer: () => steer(({ kernel }) => kernel.scheduler.take("jump")),
  raiseInterrupt: (vector: number) =>
    inject("an interrupt", (kernel) => kernel.service(InterruptController).raise(kernel, vector)),
  queueApc: (id: number, kind: ApcKind, routine: string | undefined) =>
    inject("an APC", (kernel, stopped) => {
      const code = routine && evaluate(routine, kernel, stopped, stopped.place.frame);
      queueApc(kernel, threadOf(kernel, id), kind, code ? new DriverApcRoutine(code as Callable) : EMPTY_APC);
    }),
  alertThread: (id: number) =>
    inject("an alert", (kernel) => {
      const thread = threadOf(kernel, id);
      thread.disturb(kernel, () => (thread.alerted = true));
    }),
  assign: (address: RowAddress, expression: string): Intervention => ({
    beyondSchedules: "a changed variable",
    apply: (playback) => assignAt(playback, address, expression)(),
  }),
};
