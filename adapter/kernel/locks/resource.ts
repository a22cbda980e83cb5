import { bugCheck, verifierStop } from "../bug-checks";
import type { Resumable } from "../code";
import type { Context } from "../context";
import { Use } from "../footprint";
import type { Kernel } from "../kernel";
import { type Detail, KernelObject } from "../kernel-object";
import { KernelWait } from "../kernel-wait";
import { type Lock, noteAcquired, noteReleased } from "../lock";
import { beginInitializing } from "../object-checks";
import type { RelatedPlace, Violation } from "../outcome";
import type { Place } from "../place";
import { Channel } from "../races/strand";

/** "starving" is shared access that does not queue behind exclusive waiters. */
export type ResourceAccess = "exclusive" | "shared" | "starving";

interface Hold {
  readonly context: Context;
  count: number;
  readonly place: Place;
}

class ResourceWait extends KernelWait {
  readonly place: Place;

  constructor(
    context: Context,
    readonly resource: Resource,
    readonly exclusive: boolean,
  ) {
    super(context, resource);
    this.place = context.place;
  }

  override holdups(): { object: KernelObject; holder: Context }[] {
    return this.resource.holders.map((holder) => ({ object: this.resource, holder }));
  }
}

/** An ERESOURCE: a recursive reader-writer lock, which a release hands straight to those who wait. */
export class Resource extends KernelObject implements Lock {
  readonly takenBefore = undefined;
  holds: readonly Hold[] = [];
  isExclusive = false;
  waiters: readonly ResourceWait[] = [];
  /** Readers follow the writers only, so that two readers can still race with each other. */
  readonly #afterWriters = new Channel();
  readonly #afterReaders = new Channel();
  #initializedAt: Place | undefined;

  get typeName(): string {
    return "ERESOURCE";
  }

  override get initializer(): string {
    return "ExInitializeResourceLite";
  }

  get holders(): Context[] {
    return this.holds.map((hold) => hold.context);
  }

  initialize(kernel: Kernel): void {
    beginInitializing(kernel, this, () =>
      verifierStop(0xd0, "an ERESOURCE is initialized again", [this.name, "the resource"]),
    );
    this.#initializedAt = kernel.here();
  }

  delete(kernel: Kernel): void {
    kernel.touch(this, Use.Write);
    const [held] = this.history();
    if (held) {
      kernel.fail({
        rule: "freed-while-active",
        cause: `${kernel.here().who} deletes ${this.name}, but it is still held: ${held.note} at ${held.place}.`,
        fix: "Delete a resource only when nobody holds it or can ask for it again.",
        related: this.history(),
      });
    }
    this.initialized = false;
  }

  *acquire(kernel: Kernel, access: ResourceAccess, wait: boolean): Resumable<boolean> {
    const context = kernel.current;
    const exclusive = access === "exclusive";
    kernel.touch(this, Use.Write);
    const own = this.holdOf(context);
    if (own && (this.isExclusive || !exclusive)) {
      own.count++;
      return true;
    }
    const mayShare = !exclusive && !this.isExclusive && (access === "starving" || this.waiters.length === 0);
    if (this.holds.length === 0 || mayShare) {
      this.grant(context, exclusive, kernel.here());
    } else {
      if (!wait) return false;
      if (own) this.reportUpgrade(kernel, own);
      const waiter = new ResourceWait(context, this, exclusive);
      this.waiters = [...this.waiters, waiter];
      yield* waiter.untilOver(kernel);
    }
    context.activity.strand.acquire(this.#afterWriters);
    if (exclusive) context.activity.strand.acquire(this.#afterReaders);
    noteAcquired(kernel, context, this, !exclusive);
    return true;
  }

  release(kernel: Kernel): void {
    const context = kernel.current;
    kernel.touch(this, Use.Write);
    const own = this.holdOf(context) ?? this.reportNotHeld(kernel, "releases", "it does not hold it");
    if (--own.count > 0) return;
    const wasExclusive = this.isExclusive;
    context.activity.strand.release(wasExclusive ? this.#afterWriters : this.#afterReaders);
    this.holds = this.holds.filter((hold) => hold !== own);
    this.isExclusive = false;
    noteReleased(kernel, context, this);
    if (this.holds.length > 0) return;
    // Readers and writers take turns, though Windows does not promise that after a writer.
    const readers = this.waiters.filter((waiter) => !waiter.exclusive);
    const turns = this.waiters.filter((waiter) => waiter.exclusive).map((waiter) => [waiter]);
    if (wasExclusive || turns.length === 0) turns.unshift(...(readers.length > 0 ? [readers] : []));
    if (turns.length > 0) this.admit(kernel, turns[kernel.choose(turns.length)]);
  }

  convertToShared(kernel: Kernel): void {
    const context = kernel.current;
    kernel.touch(this, Use.Write);
    if (!this.isExclusive || !this.holdOf(context))
      this.reportNotHeld(kernel, "converts", "it does not hold it exclusively");
    context.activity.strand.release(this.#afterWriters);
    this.isExclusive = false;
    context.held = context.held.map((entry) => (entry.lock === this ? { ...entry, shared: true } : entry));
    this.admit(
      kernel,
      this.waiters.filter((waiter) => !waiter.exclusive),
    );
  }

  /** How often the caller holds it, either way. */
  ownCount(kernel: Kernel): number {
    kernel.touch(this, Use.Read);
    return this.holdOf(kernel.current)?.count ?? 0;
  }

  waiterCount(kernel: Kernel, exclusive: boolean): number {
    kernel.touch(this, Use.Read);
    return this.waiters.filter((waiter) => waiter.exclusive === exclusive).length;
  }

  override history(): RelatedPlace[] {
    const how = this.isExclusive ? "exclusively" : "shared";
    return this.holds.map(({ place }) => ({ note: `${place.who} took ${this.name} ${how}`, place }));
  }

  override details(): Detail[] {
    return [
      ["Holders", this.describeHolders() || "none"],
      ["Waiters", this.describeWaiters() || "none"],
    ];
  }

  override stillActive(region: string): Omit<Violation, "rule"> | undefined {
    const place = this.#initializedAt;
    if (!this.initialized || !place) return undefined;
    return {
      bugCheck: verifierStop(
        0xd2,
        "memory is freed that holds a live ERESOURCE",
        [this.name, "the resource"],
        [region, "the memory"],
      ),
      cause: `${this.name}, initialized at ${place}, has not been deleted. The system still has it in its list of resources.`,
      fix: "Call ExDeleteResourceLite first.",
      related: [{ note: `${this.name} was initialized`, place }],
    };
  }

  protected describeState(): string {
    if (this.holds.length === 0) return "free";
    const waiting = this.waiters.length > 0 ? `; waiting: ${this.describeWaiters()}` : "";
    return `${this.isExclusive ? "owned" : "shared"} by ${this.describeHolders()}${waiting}`;
  }

  private describeHolders(): string {
    return this.holds.map(({ context, count }) => `${context.name}${count > 1 ? ` ×${count}` : ""}`).join(", ");
  }

  private describeWaiters(): string {
    return this.waiters
      .map(({ context, exclusive }) => `${context.name} (${exclusive ? "exclusive" : "shared"})`)
      .join(", ");
  }

  private holdOf(context: Context): Hold | undefined {
    return this.holds.find((hold) => hold.context === context);
  }

  private grant(context: Context, exclusive: boolean, place: Place): void {
    this.holds = [...this.holds, { context, count: 1, place }];
    this.isExclusive = exclusive;
  }

  private admit(kernel: Kernel, admitted: readonly ResourceWait[]): void {
    this.waiters = this.waiters.filter((waiter) => !admitted.includes(waiter));
    for (const waiter of admitted) {
      this.grant(waiter.context, waiter.exclusive, waiter.place);
      waiter.end(kernel);
    }
  }

  private reportUpgrade(kernel: Kernel, { place }: Hold): never {
    kernel.fail({
      rule: "recursive-lock",
      bugCheck: verifierStop(0x1000, "a shared holder asks for exclusive access", [this.name, "the resource"]),
      cause: `${kernel.here().who} asks for ${this.name} exclusively, but has held it shared since ${place}. It would wait for itself for good.`,
      fix: "Release it, acquire it exclusively, and check the data again. Or take it exclusively from the start.",
      related: [{ note: `${this.name} was taken shared`, place }],
    });
  }

  private reportNotHeld(kernel: Kernel, verb: string, why: string): never {
    const { who } = kernel.here();
    const others = this.history().map(({ note, place }) => ` ${note} at ${place}.`);
    kernel.fail({
      rule: "lock-not-owned",
      bugCheck: bugCheck(
        "RESOURCE_NOT_OWNED",
        [this.name, "the resource"],
        [who, "the thread"],
        [this.describeHolders() || 0, "the owner table"],
      ),
      cause: `${who} ${verb} ${this.name}, but ${why}.${others.join("")}`,
      fix: "Release a resource once for each acquisition that returned TRUE, in the thread that acquired it.",
      related: this.history(),
    });
  }
}
