import { evaluateExpression } from "../../compiler";
import type { Frame } from "../../kernel/code";
import type { Context } from "../../kernel/context";
import { DispatcherObject } from "../../kernel/dispatcher-object";
import { APC_LEVEL } from "../../kernel/irql";
import type { Kernel } from "../../kernel/kernel";
import { isSuccess } from "../../kernel/status";
import { api } from "../../wdm/api";
import { refuse } from "../refusal";

type Reader = (kernel: Kernel, context: Context, argument: unknown) => unknown;

const signalState = (object: unknown): number =>
  object instanceof DispatcherObject ? object.signalState : refuse("The argument must be a dispatcher object.");

/** The real routines order accesses and are switch points. These give the same answers and leave no trace. */
const READERS: Readonly<Record<string, Reader>> = {
  KeGetCurrentIrql: (_, { irql }) => irql,
  KeGetCurrentThread: (_, { thread, interrupted }) => thread ?? interrupted ?? null,
  KeAreApcsDisabled: (_, { criticalDepth, guardedDepth }) => criticalDepth > 0 || guardedDepth > 0,
  KeAreAllApcsDisabled: (_, { guardedDepth, irql }) => guardedDepth > 0 || irql >= APC_LEVEL,
  KeQueryInterruptTime: ({ clock }) => BigInt(clock.now),
  KeReadStateEvent: (_kernel, _context, event) => signalState(event),
  KeReadStateMutex: (_kernel, _context, mutex) => signalState(mutex),
  KeReadStateSemaphore: (_kernel, _context, semaphore) => signalState(semaphore),
  KeReadStateTimer: (_kernel, _context, timer) => signalState(timer) > 0,
  NT_SUCCESS: (_kernel, _context, status) => isSuccess(Number(status)),
};

export function evaluate(expression: string, kernel: Kernel, context: Context, frame: Frame | undefined): unknown {
  return evaluateExpression(expression, frame, {
    api,
    callRoutine: (name, [argument]) =>
      Object.hasOwn(READERS, name)
        ? READERS[name](kernel, context, argument)
        : refuse(`Looking never changes a run, so the debugger does not call ${name}.`),
  });
}
