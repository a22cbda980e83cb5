import { bugCheck, verifierStop } from "./bug-checks";
import { Use } from "./footprint";
import { DISPATCH_LEVEL, explainIrql, irqlName, raisePlaces } from "./irql";
import type { Kernel } from "./kernel";
import { type Detail, KernelObject } from "./kernel-object";
import { ownedValues } from "./naming";
import type { Place } from "./place";
import { type Access, AccessKind } from "./races/cell";
import { isWrite, placeOf } from "./races/race-report";
import { shadowOf } from "./shadow";

/** Memory that can go away: a block of pool, or the `onStack` objects of one call. */
export class Region extends KernelObject {
  /** What the allocation returned. */
  root: object | undefined = undefined;
  readonly kernelObjects: KernelObject[] = [];
  endedAt: Place | undefined = undefined;

  constructor(readonly kind: "paged pool" | "nonpaged pool" | "stack") {
    super();
    this.initialized = true;
  }

  get typeName(): string {
    return this.kind === "stack" ? "stack" : "pool";
  }

  protected describeState(): string {
    if (this.endedAt) return `${this.kind === "stack" ? "gone since the return" : "freed"} at ${this.endedAt}`;
    return `${this.kind}, from ${this.createdAt}`;
  }

  override details(): Detail[] {
    return this.root ? [["Contents", this.root]] : [];
  }

  /**
   * Takes in an object and those embedded in it. JavaScript has only pointers, so embedded means made along with it,
   * or made by this context for the purpose and not initialized yet. Anything older is merely pointed to.
   */
  adopt(kernel: Kernel, root: object): void {
    const { current, host } = kernel;
    const rootShadow = shadowOf(root, kernel);
    const callBegan = current.activity.frame ? host.noteStatement(current.activity.frame) : Infinity;
    const since = rootShadow.makerId === current.id ? Math.min(rootShadow.statementBegan, callBegan) : callBegan;
    const pending = [root];
    for (let object = pending.pop(); object; object = pending.pop()) {
      const shadow = shadowOf(object, kernel);
      const own = shadow.makerId === current.id && shadow.madeInStep > 0;
      const blank = object instanceof KernelObject && !object.initialized;
      const embedded = shadow.makerId < 0 || (own && (shadow.madeAt >= since || blank));
      if (shadow.region || (object !== root && !embedded)) continue;
      if (object instanceof KernelObject && object.initializer === undefined) continue;
      shadow.region = this;
      if (object instanceof KernelObject) this.kernelObjects.push(object);
      else for (const [, child] of ownedValues(object)) pending.push(child);
    }
  }

  /** `object` is given when a kernel routine makes the access. */
  checkAccess(kernel: Kernel, access: Access, object?: KernelObject): void {
    if (object) kernel.touch(this, Use.Read);
    else kernel.footprint?.access(this.shadow.identity, 0, Use.Read);
    if (this.endedAt) this.reportUse(kernel, access, object?.name, this.endedAt);
    if (this.kind === "paged pool" && access.irql >= DISPATCH_LEVEL) this.reportPaged(kernel, access, object?.name);
    this.shadow.shape.record(
      access,
      isWrite(access) ? AccessKind.Update : AccessKind.Read,
      kernel.current.activity.strand,
    );
  }

  /** The memory goes away. */
  end(kernel: Kernel): void {
    const place = kernel.here();
    kernel.footprint?.access(this.shadow.identity, 0, Use.Write);
    for (const object of this.kernelObjects) {
      kernel.touch(object, Use.Read);
      const objection = object.stillActive(this.name);
      if (!objection) continue;
      const act =
        this.kind === "stack" ? `returns from the function that has ${object.name} on its stack` : `frees ${this.name}`;
      kernel.fail({
        ...objection,
        rule: "freed-while-active",
        // Windows checks pool as it is freed. It has no such check for a stack.
        bugCheck: this.kind === "stack" ? undefined : objection.bugCheck,
        cause: `${place.who} ${act}, but ${objection.cause}`,
      });
    }
    const freeing = kernel.races.describe(AccessKind.Write, place.site);
    const unordered = this.shadow.shape.record(freeing, AccessKind.Write, kernel.current.activity.strand);
    if (unordered) this.reportUse(kernel, unordered, undefined, place);
    this.endedAt = place;
  }

  private reportUse(kernel: Kernel, use: Access, objectName: string | undefined, end: Place): never {
    // A thread that was about to wait on it might have been waiting already, which is another finding.
    kernel.notice("waiters");
    const onStack = this.kind === "stack";
    const target = objectName ?? use.site?.text ?? (onStack ? this.kernelObjects[0]?.name : undefined) ?? this.name;
    const ending = onStack ? "returned from the function that had it on its stack" : `freed ${this.name}`;
    const ended = { note: onStack ? "the function returned" : `${this.name} was freed`, place: end };
    kernel.fail({
      rule: onStack ? "dead-stack-object" : "use-after-free",
      bugCheck: onStack
        ? undefined
        : bugCheck(
            "DRIVER_PAGE_FAULT_IN_FREED_SPECIAL_POOL",
            [target, "the memory referenced"],
            [isWrite(use) ? 1 : 0, "0 for a read, 1 for a write"],
            [String(placeOf(use)), "the code that referenced it"],
          ),
      cause: this.endedAt
        ? `${use.who} uses ${target} after ${end.who} ${ending} at ${end}.`
        : `${use.who} used ${target} at ${placeOf(use)}, and ${end.who} has ${ending} at ${end}. ` +
          "Nothing orders the use first, so it can just as well come second.",
      fix: onStack
        ? "Do not return until everyone who was given the object is done with it, also after a timeout, or allocate it from pool."
        : use.who === end.who
          ? "Free the block after its last use, and copy out what you need before that."
          : "Before freeing, wait until every user is done: cancel timers and call KeFlushQueuedDpcs, wait for threads, or count references.",
      related: [
        this.endedAt ? ended : { note: `${target} was used`, place: placeOf(use) },
        { note: onStack ? "it was put on the stack" : `${this.name} was allocated`, place: this.createdAt },
      ],
    });
  }

  private reportPaged(kernel: Kernel, access: Access, objectName: string | undefined): never {
    const target = objectName ?? access.site?.text ?? this.name;
    kernel.fail({
      rule: "paged-at-dispatch",
      bugCheck: bugCheck(
        "DRIVER_IRQL_NOT_LESS_OR_EQUAL",
        [target, "the memory referenced"],
        [access.irql, "the IRQL"],
        [isWrite(access) ? 1 : 0, "0 for a read, 1 for a write"],
        [String(placeOf(access)), "the code that referenced it"],
      ),
      cause:
        `${access.who} touches ${target} at ${irqlName(access.irql)}${explainIrql(kernel.current)}. It lies in paged ` +
        `pool, allocated at ${this.createdAt}, and a page fault cannot be served at this IRQL.`,
      fix: "Allocate it with POOL_FLAG_NON_PAGED, or touch it only below DISPATCH_LEVEL.",
      related: [...raisePlaces(kernel.current), { note: "the paged pool was allocated", place: this.createdAt }],
    });
  }
}

/** Checks the memory under an object that a kernel routine was given. */
export function checkMemory(kernel: Kernel, object: KernelObject): void {
  const { region } = object.shadow;
  if (!region) return;
  if (region.kind === "paged pool" && object.mustBeResident && !region.endedAt) {
    kernel.fail({
      rule: "paged-object",
      bugCheck: verifierStop(0xe1, "a synchronization object is in pageable memory", [object.name, "the object"]),
      cause:
        `${object.name} lies in paged pool, allocated at ${region.createdAt}. The kernel touches a ` +
        `${object.typeName} at DISPATCH_LEVEL, where a page fault cannot be served.`,
      fix: "Allocate it with POOL_FLAG_NON_PAGED, or put it in the device extension.",
      related: [{ note: "the paged pool was allocated", place: region.createdAt }],
    });
  }
  region.checkAccess(kernel, kernel.races.describe(AccessKind.Read, kernel.current.activity.frame?.site), object);
}
