import type { Context } from "./context";
import { Incidental } from "./incidental";
import type { Kernel } from "./kernel";
import { ownedMutexes } from "./mutex";

export const DEFAULT_PRIORITY = 8;
export const LOW_REALTIME_PRIORITY = 16;
export const HIGH_PRIORITY = 31;
/** Running takes no time as such, so a quantum is counted in statements. */
export const QUANTUM = 10_000;

/** Incidental because priority orders nothing while exploring. If a scenario reads it, the search adds it to the state. */
export class Priority extends Incidental {
  /** Until it has, no wake can have boosted it. */
  hasWaited = false;
  private boostedBy = 0;
  private boostedAt = 0;

  constructor(
    private readonly kernel: Kernel,
    private readonly context: Context,
    public base: number,
  ) {
    super();
  }

  get current(): number {
    const boosted =
      this.base >= LOW_REALTIME_PRIORITY ? this.base : Math.min(this.base + this.boostLeft, LOW_REALTIME_PRIORITY - 1);
    return this.isRaisedByMutex ? Math.max(boosted, LOW_REALTIME_PRIORITY) : boosted;
  }

  /** On the nt4 kernel, the owner of a mutex runs in the real-time range, and its process stays in the balance set. */
  get isRaisedByMutex(): boolean {
    return this.kernel.options.profile === "nt4" && ownedMutexes(this.context).length > 0;
  }

  /** All that its future values depend on. */
  get state(): number[] {
    const run = this.boostLeft > 0 ? this.kernel.scheduler.statementsOf(this.context) - this.boostedAt : 0;
    return [this.base, this.boostLeft, run % QUANTUM, Number(this.hasWaited)];
  }

  /** A boost wears off by one for each quantum that the thread runs. */
  private get boostLeft(): number {
    if (this.boostedBy === 0) return 0;
    return Math.max(
      this.boostedBy - Math.floor((this.kernel.scheduler.statementsOf(this.context) - this.boostedAt) / QUANTUM),
      0,
    );
  }

  boost(increment: number): void {
    if (increment <= this.boostLeft) return;
    this.boostedBy = increment;
    this.boostedAt = this.kernel.scheduler.statementsOf(this.context);
  }

  set(base: number): void {
    this.base = base;
    this.boostedBy = 0;
    if (this.context.state === "ready" && this.context !== this.kernel.current)
      this.kernel.scheduler.strategy.readied?.(this.context);
  }
}
