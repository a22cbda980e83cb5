import { type BugCheck, verifierStop } from "../bug-checks";
import type { Resumable } from "../code";
import { Use } from "../footprint";
import type { Kernel } from "../kernel";
import { type Detail, KernelObject } from "../kernel-object";
import { KernelWait } from "../kernel-wait";
import { beginInitializing } from "../object-checks";
import type { RelatedPlace, Violation } from "../outcome";
import type { Place } from "../place";
import { Channel } from "../races/strand";

/** Counts the users of something, so that its owner can refuse new ones and wait for the rest. Anyone may release. */
export class Rundown extends KernelObject {
  /** One for each acquisition that is outstanding. Rundown protection has no tags, and uses null. */
  tags: readonly unknown[] = [];
  isRunningDown = false;
  waiters: readonly KernelWait[] = [];
  #acquiredAt: readonly Place[] = [];
  #lastRelease: Place | undefined;
  /** Users follow the owner and the owner follows the users, but users are not ordered among themselves. */
  readonly #fromOwner = new Channel();
  readonly #fromUsers = new Channel();

  get typeName(): string {
    return "EX_RUNDOWN_REF";
  }

  override get initializer(): string {
    return "ExInitializeRundownProtection";
  }

  /** It is only a counter, so it may be paged out if nobody uses it at DISPATCH_LEVEL. */
  override get mustBeResident(): boolean {
    return false;
  }

  initialize(kernel: Kernel): void {
    beginInitializing(kernel, this);
    if (this.tags.length > 0) {
      kernel.fail({
        rule: "list-corruption",
        cause: `${kernel.here().who} initializes ${this.name} again, but it has been acquired since ${this.#acquiredAt[0]}. That loses the count.`,
        fix: "Wait for the rundown before initializing it again.",
        related: this.history(),
      });
    }
    kernel.current.activity.strand.release(this.#fromOwner);
    this.isRunningDown = false;
  }

  acquire(kernel: Kernel, tag: unknown): boolean {
    kernel.touch(this, this.isRunningDown ? Use.Read : Use.Write);
    kernel.current.activity.strand.acquire(this.#fromOwner);
    if (this.isRunningDown) return false;
    this.tags = [...this.tags, tag];
    this.#acquiredAt = [...this.#acquiredAt, kernel.here()];
    return true;
  }

  release(kernel: Kernel, tag: unknown, andWait = false): void {
    kernel.touch(this, Use.Write);
    const place = kernel.here();
    const index = this.tags.indexOf(tag);
    if (index < 0) this.reportUnmatched(kernel, tag, andWait);
    // The lines are only for reports, so the releaser's own acquisition is the best guess.
    const own = this.#acquiredAt.findLastIndex(({ who }, at) => who === place.who && this.tags[at] === tag);
    const lines = own < 0 ? this.#acquiredAt : this.#acquiredAt.with(own, this.#acquiredAt[index]);
    this.#acquiredAt = lines.toSpliced(index, 1);
    this.#lastRelease = place;
    this.tags = this.tags.toSpliced(index, 1);
    kernel.current.activity.strand.release(this.#fromUsers);
    if (this.tags.length > 0) return;
    for (const waiter of this.waiters) waiter.end(kernel);
    this.waiters = [];
  }

  *runDown(kernel: Kernel): Resumable {
    const context = kernel.current;
    kernel.touch(this, Use.Write);
    context.activity.strand.release(this.#fromOwner);
    this.isRunningDown = true;
    if (this.tags.length > 0) {
      const waiter = new KernelWait(context, this);
      this.waiters = [...this.waiters, waiter];
      yield* waiter.untilOver(kernel);
    }
    context.activity.strand.acquire(this.#fromUsers);
  }

  override history(): RelatedPlace[] {
    return this.#acquiredAt.slice(0, 4).map((place) => ({ note: `${place.who} acquired it`, place }));
  }

  override details(): Detail[] {
    return [
      ["Count", this.tags.length],
      ["Acquired by", this.#acquiredAt.map((place) => `${place.who} at ${place}`).join(", ") || "nobody"],
      ["Waiters", this.waiters.map(({ context }) => context.name).join(", ") || "none"],
    ];
  }

  /** Outstanding acquisitions alone do no harm: it is their release that would touch the memory. */
  override stillActive(_region: string): Omit<Violation, "rule"> | undefined {
    const waiter = this.waiters.at(0)?.context;
    return (
      waiter && {
        cause: `${waiter.name} is waiting on ${this.name} at ${waiter.place}.`,
        fix: "Let the thread that waits for the rundown be the one that frees or reuses the object.",
        related: [{ note: `${waiter.name} began to wait`, place: waiter.place }],
      }
    );
  }

  protected describeState(): string {
    const count = this.tags.length;
    if (this.isRunningDown) return count === 0 ? "run down" : `running down, ${count} outstanding`;
    return count === 0 ? "open, not acquired" : `open, ${count} outstanding`;
  }

  private reportUnmatched(kernel: Kernel, tag: unknown, andWait: boolean): never {
    const place = this.#acquiredAt.at(-1) ?? this.#lastRelease;
    const acquired = this.tags.length > 0;
    const why = acquired
      ? `no outstanding acquisition has that tag. The latest was made at ${place}`
      : `it is not acquired${place ? `. It was last released at ${place}` : ""}`;
    kernel.fail({
      rule: "lock-not-owned",
      bugCheck: acquired ? wrongTagStop(this, tag, andWait) : undefined,
      cause: `${kernel.here().who} releases ${this.name}, but ${why}.`,
      fix: acquired
        ? "Pass the same tag to the release as to its acquisition."
        : "Release once for each acquisition that succeeded. IoReleaseRemoveLockAndWait needs an acquisition of its own.",
      related: place && [{ note: `${this.name} was ${acquired ? "acquired" : "last released"}`, place }],
    });
  }
}

export class RemoveLock extends Rundown {
  override get typeName(): string {
    return "IO_REMOVE_LOCK";
  }

  override get initializer(): string {
    return "IoInitializeRemoveLock";
  }

  override get mustBeResident(): boolean {
    return true;
  }

  override initialize(kernel: Kernel): void {
    kernel.touch(this, Use.Write);
    if (this.isRunningDown) {
      kernel.fail({
        rule: "list-corruption",
        bugCheck: verifierStop(
          0xd7,
          "a remove lock is initialized again",
          [this.name, "Driver Verifier's copy"],
          [this.name, "the lock"],
        ),
        cause: `${kernel.here().who} initializes ${this.name} again after IoReleaseRemoveLockAndWait. Other threads may still be asking for it. It was declared at ${this.createdAt}.`,
        fix: "Initialize a remove lock once, with its device. To stop and start again, use rundown protection.",
        related: [{ note: `${this.name} was declared`, place: this.createdAt }],
      });
    }
    super.initialize(kernel);
  }
}

function wrongTagStop(lock: Rundown, tag: unknown, andWait: boolean): BugCheck {
  const shown = (value: unknown): number | string =>
    typeof value === "number" || typeof value === "string"
      ? value
      : value instanceof KernelObject
        ? value.name
        : value === null
          ? 0
          : "a pointer";
  return verifierStop(
    andWait ? 0xd6 : 0xd5,
    "a remove lock is released with the wrong tag",
    [lock.name, "the lock"],
    [shown(tag), "the tag"],
    andWait ? [shown(lock.tags.at(-1)), "the tag of the acquisition"] : [0, "reserved"],
  );
}
