import type { Site } from "./code";
import type { Context, Operation } from "./context";
import type { Kernel } from "./kernel";
import type { KernelObject } from "./kernel-object";
import type { Lock } from "./lock";
import type { Shadow } from "./shadow";

export type KernelEvent =
  /** `run`: its turn begins. `block`: it now waits, as `context.blocked` says. `irql`: `context.irql` has changed. */
  | { readonly kind: "start" | "end" | "run" | "block" | "irql"; readonly context: Context }
  /** `by` is undefined when the clock did it. */
  | { readonly kind: "wake"; readonly context: Context; readonly by: Context | undefined }
  | { readonly kind: "acquire" | "release"; readonly context: Context; readonly lock: Lock }
  /** An APC begins or ends in a thread. */
  | { readonly kind: "apc" | "apc-end"; readonly context: Context; readonly name: string }
  | { readonly kind: "call"; readonly context: Context; readonly operation: Operation }
  | { readonly kind: "return"; readonly context: Context; readonly operation: Operation; readonly result: unknown }
  | { readonly kind: "create"; readonly object: KernelObject }
  /** An access before which a schedule switched contexts. */
  | { readonly kind: "access"; readonly context: Context; readonly site: Site; readonly writes: boolean }
  | { readonly kind: "clock" }
  | { readonly kind: "output"; readonly line: string }
  | { readonly kind: "warning"; readonly message: string };

/**
 * `call`: before a kernel routine does anything. `local-call`: the same for one that is no switch point, such as
 * KeGetCurrentIrql. `block`: the running context has just begun to wait.
 */
export type PausePoint = "statement" | "call" | "local-call" | "block";

/** Watches a run without changing it: a debugger, or a trace. */
export interface Monitor {
  /** Called once, before anything else. */
  attach(kernel: Kernel): void;
  record(event: KernelEvent): void;
  /** An object that is no kernel object has been made. */
  born?(object: object, shadow: Shadow): void;
  /** No statement before this one, counted by `scheduler.statements`, is offered to `pausesAt`. */
  readonly nextStatement: number;
  /**
   * Whether `scheduler.run` should return here. Inside code that cannot be suspended the kernel then halts with no
   * outcome: it can be inspected, and the run goes on by replay.
   */
  pausesAt(point: PausePoint, operation?: Operation): boolean;
}
