import type { Context } from "./context";
import { DISPATCH_LEVEL } from "./irql";
import type { Kernel } from "./kernel";
import { HIGH_PRIORITY, QUANTUM } from "./priority";
import type { Move, Strategy } from "./strategy";

/** Below every priority: for contexts that spin, and so wait for everyone else. */
const SPINNING = 0;
/** A spin stands for at least this much running, so that time passes while threads only spin. */
const STATEMENTS_PER_SPIN = 20;
/** After this many ticks without rest, priorities are set aside, as more processors would let the others run. */
const TICKS_UNTIL_STARVED = 256;

interface Entry {
  readonly context: Context;
  quantum: number;
  previous: Entry | undefined;
  next: Entry | undefined;
  rank: number;
}

interface Queue {
  first: Entry | undefined;
  last: Entry | undefined;
}

/** The schedule of a plain run: the highest priority goes first, and equals go in the order they became ready. */
export class PriorityStrategy implements Strategy {
  private readonly queues: Queue[] = [];
  /** By the id of the context. */
  private readonly queued: (Entry | undefined)[] = [];
  private highestRank = 0;
  private running: Entry | undefined = undefined;
  private attached = false;
  private turnBegan = 0;
  /** Statements run since the last tick, and ticks since nothing could run. */
  private busyStatements = 0;
  private busyTicks = 0;

  /** `allows` lets a debugger hold contexts back. They keep their places in the queues. */
  constructor(private readonly allows?: (context: Context) => boolean) {}

  choose(): number {
    return 0;
  }

  readied(context: Context): void {
    if (!this.attached) return;
    const entry = this.queued[context.id];
    if (entry) this.unlink(entry);
    if (this.running?.context === context) this.running = undefined;
    this.link({ context, quantum: QUANTUM, previous: undefined, next: undefined, rank: this.rankOf(context) }, "back");
  }

  preempts(context: Context): boolean {
    return (
      context.activity.yielded !== undefined || (this.highestRank > SPINNING && this.topRank() > this.rankOf(context))
    );
  }

  next(kernel: Kernel): Move {
    const { scheduler, clock } = kernel;
    if (!this.attached) {
      // It may take over in the middle of a run, where a schedule ends.
      this.attached = true;
      this.turnBegan = scheduler.statements;
      for (const context of scheduler.live) if (context.state === "ready") this.readied(context);
    }
    this.putBack(scheduler.statements - this.turnBegan);
    this.turnBegan = scheduler.statements;
    if (this.busyStatements >= QUANTUM) {
      this.busyStatements -= QUANTUM;
      const starved = ++this.busyTicks > TICKS_UNTIL_STARVED;
      // Threads that spin until a distant deadline would reach the step limit first.
      return starved && clock.hasDeadline ? "jump" : "tick";
    }
    this.running = this.pick(kernel);
    if (this.running) return { context: this.running.context, operations: Infinity, quantum: this.running.quantum };
    this.busyStatements = this.busyTicks = 0;
    return "jump";
  }

  private putBack(statementsRun: number): void {
    const entry = this.running;
    const yielded = entry?.context.activity.yielded;
    this.running = undefined;
    this.busyStatements += yielded ? Math.max(statementsRun, STATEMENTS_PER_SPIN) : statementsRun;
    if (entry?.context.state !== "ready") return;
    entry.quantum -= statementsRun;
    const keepsPlace = !yielded && entry.quantum > 0;
    if (!keepsPlace) entry.quantum = QUANTUM;
    // At DISPATCH_LEVEL there is no quantum, but what it spins for must get to run on another processor.
    const spins = yielded === "spin" || (!keepsPlace && entry.context.irql >= DISPATCH_LEVEL);
    entry.rank = spins ? SPINNING : this.rankOf(entry.context);
    this.link(entry, keepsPlace ? "front" : "back");
  }

  private pick({ scheduler }: Kernel): Entry | undefined {
    for (let rank = this.topRank(); rank >= SPINNING; rank--) {
      for (let entry = this.queues[rank]?.first; entry; entry = entry.next) {
        if (!scheduler.canRun(entry.context) || this.allows?.(entry.context) === false) continue;
        this.unlink(entry);
        return entry;
      }
    }
    return undefined;
  }

  private topRank(): number {
    while (this.highestRank > SPINNING && !this.queues[this.highestRank]?.first) this.highestRank--;
    return this.highestRank;
  }

  private rankOf({ irql, thread }: Context): number {
    if (this.busyTicks > TICKS_UNTIL_STARVED) return SPINNING;
    return irql >= DISPATCH_LEVEL || !thread ? HIGH_PRIORITY + irql : thread.priority.current;
  }

  private link(entry: Entry, end: "front" | "back"): void {
    const queue = (this.queues[entry.rank] ??= { first: undefined, last: undefined });
    entry.previous = end === "back" ? queue.last : undefined;
    entry.next = end === "front" ? queue.first : undefined;
    if (entry.previous) entry.previous.next = entry;
    else queue.first = entry;
    if (entry.next) entry.next.previous = entry;
    else queue.last = entry;
    this.queued[entry.context.id] = entry;
    this.highestRank = Math.max(this.highestRank, entry.rank);
  }

  private unlink(entry: Entry): void {
    const queue = this.queues[entry.rank];
    if (entry.previous) entry.previous.next = entry.next;
    else queue.first = entry.next;
    if (entry.next) entry.next.previous = entry.previous;
    else queue.last = entry.previous;
    this.queued[entry.context.id] = undefined;
  }
}
