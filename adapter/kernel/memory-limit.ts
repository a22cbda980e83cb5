import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { Kernel } from "./kernel";

const MEGABYTE = 2 ** 20;
/** Node dies when its heap is full, so the limit stays well below that. */
const SHARE_OF_HEAP = 0.6;
/** What must be free after a collection. With less, the run would do little but collect. */
const SHARE_KEPT_FREE = 0.1;

function memoryInUse(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

/** Ends the run unless there is room for `wanted` more bytes. Returns the share of the limit that is in use. */
export function requireMemory(kernel: Kernel, wanted = 0): number {
  const chosen = kernel.options.limits.memoryMegabytes * MEGABYTE;
  const limit = Math.min(chosen, getHeapStatistics().heap_size_limit * SHARE_OF_HEAP);
  const share = (): number => (memoryInUse() + wanted) / limit;
  if (share() > 1) {
    // What an earlier run has left behind is not this one's fault.
    collectGarbage();
    if (share() > 1 - SHARE_KEPT_FREE) {
      const knob = limit < chosen ? "Node's --max-old-space-size" : "the limit memoryMegabytes";
      kernel.scheduler.stepLimit.ranOut = true;
      kernel.reject(
        `The scenario needs more than ${Math.round(limit / MEGABYTE)} MB of memory. Allocate less, or raise ${knob}.`,
      );
    }
  }
  return share();
}

function collectGarbage(): void {
  setFlagsFromString("--expose-gc");
  // The second collection waits for the buffers that the first one has freed.
  runInNewContext("globalThis.gc?.(), globalThis.gc?.()");
}

/** What to tell the user, if JavaScript threw this error because it ran out of something. */
export function exhaustionIn(error: unknown): string | undefined {
  if (!(error instanceof RangeError)) return undefined;
  const message: unknown = Object.getOwnPropertyDescriptor(error, "message")?.value;
  if (typeof message !== "string") return undefined;
  if (message.includes("call stack size"))
    return "Calls are nested too deeply for JavaScript's own stack. End the recursion, or write it as a loop.";
  if (
    message === "Invalid string length" ||
    message.endsWith(" size exceeded") ||
    message.endsWith("allocation failed")
  )
    return `The scenario ran out of memory: ${message}. Look for something that grows without end.`;
  return undefined;
}
