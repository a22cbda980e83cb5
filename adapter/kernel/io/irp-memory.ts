import { bugCheck } from "../bug-checks";
import { Use } from "../footprint";
import type { Kernel } from "../kernel";
import type { KernelObject } from "../kernel-object";
import type { Violation } from "../outcome";
import type { Place } from "../place";
import { type Access, AccessKind } from "../races/cell";
import { isWrite, placeOf } from "../races/race-report";
import { Region } from "../region";

/** An IRP's memory. For drivers it is gone once the completion has passed the topmost of them. */
export class IrpMemory extends Region {
  #ending: "completed" | "freed" = "completed";

  constructor(
    readonly irp: KernelObject,
    /** Setting the status comes before a completion, so a late write may be the start of a second one. */
    readonly holdsStatus: boolean,
  ) {
    super("nonpaged pool");
  }

  override get name(): string {
    return this.irp.name;
  }

  override checkAccess(kernel: Kernel, given: Access, object?: KernelObject): void {
    // A kernel routine uses the IRP as a whole, not the expression at its call.
    const access = object && given.site ? { ...given, site: { ...given.site, text: undefined } } : given;
    if (!this.endedAt) return super.checkAccess(kernel, access, object);
    kernel.touch(this, Use.Read);
    const violation = this.describeLateUse(access, this.endedAt);
    if (!this.holdsStatus || !isWrite(access)) kernel.fail(violation);
    kernel.current.lateWrite ??= { ...violation, place: placeOf(access) };
  }

  finish(kernel: Kernel, ending: "completed" | "freed"): void {
    const place = kernel.here();
    this.#ending = ending;
    kernel.touch(this, Use.Write);
    kernel.footprint?.access(this.shadow.identity, 0, Use.Write);
    const freeing = kernel.races.describe(AccessKind.Write, place.site);
    const unordered = this.shadow.shape.record(freeing, AccessKind.Write, kernel.current.activity.strand);
    if (unordered) kernel.fail(this.describeLateUse(unordered, place));
    this.endedAt = place;
  }

  describeLateUse(use: Access, end: Place): Violation {
    const target = use.site?.text ?? this.name;
    const ended = `${this.#ending} ${target === this.name ? "it" : this.name} at ${end}`;
    return {
      rule: "use-after-free",
      bugCheck: bugCheck(
        "DRIVER_PAGE_FAULT_IN_FREED_SPECIAL_POOL",
        [target, "the memory referenced"],
        [isWrite(use) ? 1 : 0, "0 for a read, 1 for a write"],
        [String(placeOf(use)), "the code that referenced it"],
      ),
      cause: this.endedAt
        ? `${use.who} uses ${target} after ${end.who} ${ended}.`
        : `${use.who} used ${target} at ${placeOf(use)}, and ${end.who} has ${ended}. ` +
          "Nothing orders the use first, so it can just as well come second.",
      fix:
        "An IRP is no longer yours once you have completed it, passed it down or queued it. Call IoMarkIrpPending " +
        "before that, and keep what you need afterwards, such as the status, in a local.",
      related: [
        this.endedAt
          ? { note: `${this.name} was ${this.#ending}`, place: end }
          : { note: `${target} was used`, place: placeOf(use) },
      ],
    };
  }

  protected override describeState(): string {
    return this.endedAt ? `${this.#ending} at ${this.endedAt}` : super.describeState();
  }
}
