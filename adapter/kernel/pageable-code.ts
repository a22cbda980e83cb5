import { bugCheck } from "./bug-checks";
import { DISPATCH_LEVEL, explainIrql, irqlName, raisePlaces } from "./irql";
import type { Kernel } from "./kernel";

/** PAGED_CODE(): the rest of the running function may be paged out. */
export function markPageable(kernel: Kernel): void {
  const { frame } = kernel.current.activity;
  if (frame) frame.pageableSince ??= kernel.here();
  checkPageableCode(kernel);
}

/** Call whenever control comes back to the top frame, from a kernel routine or from a callee. */
export function checkPageableCode(kernel: Kernel): void {
  const context = kernel.current;
  const { frame } = context.activity;
  if (!frame?.pageableSince || context.irql < DISPATCH_LEVEL) return;
  const routine = frame.info.name;
  kernel.fail({
    rule: "paged-at-dispatch",
    bugCheck: bugCheck(
      "DRIVER_IRQL_NOT_LESS_OR_EQUAL",
      [routine, "the memory referenced"],
      [context.irql, "the IRQL"],
      [8, "8 for an instruction fetch"],
      [String(context.place), "the code that referenced it"],
    ),
    cause:
      `${context.name} runs ${routine} at ${irqlName(context.irql)}${explainIrql(context)}. PAGED_CODE() at ` +
      `${frame.pageableSince} made that code pageable, and a page fault cannot be served at this IRQL.`,
    fix: context.waitPromise
      ? "Pass Wait = FALSE in pageable code."
      : "Call pageable code only below DISPATCH_LEVEL. A function that raises the IRQL itself, or is called at a raised one, must not be pageable: move that part into one without PAGED_CODE().",
    related: [...raisePlaces(context), { note: "the code was made pageable", place: frame.pageableSince }],
  });
}
