import type { Resumable } from "./code";
import { AwaitingDpcs, type Context } from "./context";
import { type QueuedDpc, startDpcs } from "./dpc";
import { Use } from "./footprint";
import { mixLow } from "./hashing";
import { DISPATCH_LEVEL, HIGH_LEVEL } from "./irql";
import type { Kernel } from "./kernel";
import { Channel } from "./races/strand";

/** The location that stands for all processors when their number is pinned. */
export const PINNED_PROCESSORS = 0x9c0c;

export class Processor {
  /** The contexts at DISPATCH_LEVEL or above on it. Each has interrupted the one before. */
  readonly occupants: Context[] = [];
  readonly dpcs: QueuedDpc[] = [];
  /** Being at a level on one processor excludes others there, just as a lock would. */
  readonly #levels: Channel[] = [];

  constructor(
    /** Undefined for one that exists only because a context needed a processor. */
    readonly number: number | undefined,
    readonly location: number,
  ) {}

  get top(): Context | undefined {
    return this.occupants.at(-1);
  }

  level(irql: number): Channel {
    return (this.#levels[irql] ??= new Channel());
  }
}

/**
 * Below DISPATCH_LEVEL a thread can be moved at any moment, so it is on no processor in particular: it can run while
 * any is free. Unless their number is pinned, one always is.
 */
export class Processors {
  readonly pinned: readonly Processor[] | undefined;
  /** Those that DPCs have been targeted at, when the number is not pinned. */
  readonly targets: Processor[] = [];
  readonly #kernel: Kernel;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
    const length = kernel.options.processors;
    this.pinned = length ? Array.from({ length }, (_, number) => new Processor(number, PINNED_PROCESSORS)) : undefined;
  }

  get hasFree(): boolean {
    return !this.pinned || this.pinned.some((processor) => !processor.top);
  }

  canRun(context: Context): boolean {
    if (!this.pinned) return true;
    if (context.processor) return context.processor.top === context;
    return context.kind === "isr" ? this.below(context.irql).length > 0 : this.hasFree;
  }

  numbered(number: number): Processor | undefined {
    if (this.pinned) return this.pinned[number];
    return (this.targets[number] ??= new Processor(number, mixLow(PINNED_PROCESSORS, number)));
  }

  /** A processor for something that may arrive on any. A run takes a free one if there is one. */
  any(identity: number): Processor {
    if (!this.pinned) return new Processor(undefined, mixLow(identity, PINNED_PROCESSORS));
    return this.pick([...this.pinned].sort((a, b) => a.occupants.length - b.occupants.length));
  }

  /** The processor of the running context, which is at DISPATCH_LEVEL or above. */
  own(): Processor {
    const context = this.#kernel.current;
    return context.processor ?? this.occupy(this.any(context.identity), context);
  }

  touch(processor: Processor, use: Use): void {
    this.#kernel.footprint?.touch(processor.location, use, false);
  }

  occupy(processor: Processor, context: Context): Processor {
    this.touch(processor, Use.Write);
    processor.occupants.push(context);
    return (context.processor = processor);
  }

  /** The running ISR takes a processor that is at a lower level. */
  interrupt(): void {
    const context = this.#kernel.current;
    if (!this.pinned) return;
    context.activity.strand.acquire(this.occupy(this.pick(this.below(context.irql)), context).level(context.irql));
  }

  /** The running context is about to go up to `level`, which is DISPATCH_LEVEL or above. */
  raise(level: number): void {
    if (!this.pinned) return;
    const context = this.#kernel.current;
    const processor = context.processor ?? this.occupy(this.pick(this.below(DISPATCH_LEVEL)), context);
    this.touch(processor, Use.Write);
    for (let irql = Math.max(context.irql + 1, DISPATCH_LEVEL); irql <= level; irql++) {
      context.activity.strand.acquire(processor.level(irql));
    }
  }

  /** The running context has come down from `old`. */
  *lower(old: number): Resumable {
    const kernel = this.#kernel;
    const context = kernel.current;
    const processor = this.own();
    this.touch(processor, Use.Write);
    for (let irql = Math.max(context.irql + 1, DISPATCH_LEVEL); irql <= old; irql++) {
      context.activity.strand.release(processor.level(irql));
    }
    const dpcs = context.irql < DISPATCH_LEVEL ? this.vacate(context) : undefined;
    if (dpcs) yield* kernel.scheduler.block(new AwaitingDpcs("interrupted by a DPC"));
  }

  /** Takes the running context off its processor. If that starts the processor's DPCs, `resumes` goes on after them. */
  vacate(resumes?: Context): Context | undefined {
    const context = this.#kernel.current;
    const { processor } = context;
    if (!processor) return undefined;
    this.touch(processor, Use.Write);
    processor.occupants.pop();
    context.processor = undefined;
    return !processor.top && processor.dpcs.length > 0 ? startDpcs(this.#kernel, processor, resumes) : undefined;
  }

  /**
   * On one processor, whatever ran at a higher level has finished by the time a lower level runs. So a context that
   * sees any trace of it, such as a DPC that is no longer queued, is ordered after all of it.
   */
  followFinishedSections(): void {
    if (this.pinned?.length !== 1) return;
    const { irql, activity } = this.#kernel.current;
    for (let level = Math.max(irql + 1, DISPATCH_LEVEL); level <= HIGH_LEVEL; level++) {
      activity.strand.acquire(this.pinned[0].level(level));
    }
  }

  private below(irql: number): Processor[] {
    const candidates = (this.pinned ?? []).filter((processor) => (processor.top?.irql ?? 0) < irql);
    return candidates.sort((a, b) => a.occupants.length - b.occupants.length);
  }

  private pick(candidates: readonly Processor[]): Processor {
    this.touch(candidates[0], Use.Write);
    return candidates[this.#kernel.choose(candidates.length)];
  }
}
