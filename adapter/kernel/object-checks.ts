import { type BugCheck, bugCheck } from "./bug-checks";
import type { Kernel } from "./kernel";
import type { KernelObject } from "./kernel-object";
import { Use } from "./footprint";
import { checkMemory } from "./region";

/** Every object that a routine is given goes through here, unless the routine is the one that initializes it. */
export function checkUsable(kernel: Kernel, object: KernelObject, routine: string): void {
  // Whether it is usable is state too: the kernel may free an object of its own, or a driver initialize it late.
  kernel.touch(object, Use.Read);
  checkMemory(kernel, object);
  if (object.initialized) return;
  failUninitialized(
    kernel,
    object.name,
    `passes ${object.name} to ${routine}, but it is not initialized. It was declared at ${object.createdAt}.`,
    `Call ${object.initializer ?? "its initializing routine"} first, before any other thread can reach it.`,
    object,
  );
}

/** `what` continues a sentence that begins with the running context's name. */
export function failUninitialized(
  kernel: Kernel,
  name: string,
  what: string,
  fix: string,
  object?: KernelObject,
): never {
  const place = kernel.here();
  kernel.fail({
    rule: "uninitialized-object",
    bugCheck: bugCheck(
      "IRQL_NOT_LESS_OR_EQUAL",
      [name, "the memory referenced"],
      [Math.max(kernel.current.irql, 2), "the IRQL, which the kernel has raised to use the object"],
      [0, "0 for a read"],
      [String(place), "the call"],
    ),
    cause: `${place.who} ${what}`,
    fix,
    related: object ? [{ note: `${name} was declared`, place: object.createdAt }] : [],
  });
}

/** The first thing that a `KeInitialize...` routine does. */
export function beginInitializing(kernel: Kernel, object: KernelObject, stop?: () => BugCheck): void {
  checkMemory(kernel, object);
  kernel.touch(object, Use.Write);
  if (object.initialized) {
    kernel.notice("waiters");
    const objection = object.stillActive(object.name);
    if (objection) {
      kernel.fail({
        ...objection,
        rule: "list-corruption",
        bugCheck: stop?.() ?? bugCheck("KERNEL_SECURITY_CHECK_FAILURE", [3, "a LIST_ENTRY is corrupt"]),
        cause: `${kernel.here().who} initializes ${object.name} again, but ${objection.cause}`,
        fix: "Initialize an object once, before anyone can reach it. To reset it, use its own routines.",
      });
    }
  }
  object.initialized = true;
}
