import type { Kernel } from "./kernel";
import { Region } from "./region";

/** Puts an object on the stack of the function that is running. */
export function placeOnStack(kernel: Kernel, object: object): void {
  const frame = kernel.current.activity.frame;
  if (!frame) return;
  frame.locals ??= new Region("stack");
  frame.locals.suggestName(`the stack of ${frame.info.name}`);
  frame.locals.adopt(kernel, object);
}

export function endStackFrame(kernel: Kernel, locals: Region): void {
  if (!locals.endedAt) locals.end(kernel);
}
