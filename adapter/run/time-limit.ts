import { createContext, Script } from "node:vm";
import { isMainThread } from "node:worker_threads";
import { runningHostIfAny, type Site } from "../kernel/code";
import type { Host } from "../kernel/host";
import type { Kernel } from "../kernel/kernel";

/** Node's timeout is a 32-bit count of milliseconds. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

const call = new Script("work()");
let context: { work?: () => void } | undefined;

export type Cut = "time" | "Ctrl+C";

/**
 * Does the work, or breaks it off wherever it is, even inside a built-in. Work that is broken off runs no `finally`
 * block, so it can be looked at but not taken up again.
 */
export function breakOffAfter(seconds: number, work: () => void, { onCtrlC = false } = {}): Cut | undefined {
  context ??= createContext({});
  context.work = work;
  const timeout = Math.min(Math.max(Math.ceil(seconds * 1000), 1), LONGEST_TIMEOUT);
  try {
    call.runInContext(context, { timeout, breakOnSigint: onCtrlC && isMainThread, displayErrors: false });
    return undefined;
  } catch (error) {
    const code = (error as NodeJS.ErrnoException | undefined)?.code;
    if (code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return "time";
    if (code === "ERR_SCRIPT_EXECUTION_INTERRUPTED") return "Ctrl+C";
    throw error;
  } finally {
    context.work = undefined;
  }
}

/** The line of the scenario that was running when work was last broken off. */
export function brokenOffAt(): Site | undefined {
  return (runningHostIfAny() as Host | undefined)?.kernel.here().site;
}

export function overtimeMessage(seconds: number, wayOut = "raise the limit seconds"): string {
  return (
    `The run had not ended after ${seconds} s of real time, and was at this line. ` +
    `Look for a built-in that takes long, such as a regular expression, or ${wayOut}.`
  );
}

/** Runs until the kernel halts. Steps cannot count the time inside a built-in, so real time is limited too. */
export function runToEnd(kernel: Kernel): void {
  const { seconds } = kernel.options.limits;
  if (!breakOffAfter(seconds, () => kernel.scheduler.run())) return;
  kernel.scheduler.stepLimit.ranOut = true;
  kernel.outcome ??= { kind: "error", message: overtimeMessage(seconds), place: kernel.here() };
  kernel.host.halted = true;
}
