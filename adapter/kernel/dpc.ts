import { bugCheck } from "./bug-checks";
import { CLOCK } from "./clock";
import type { Callable, Resumable } from "./code";
import type { Context, Operation } from "./context";
import { DpcFlusher } from "./dpc-flush";
import { Use } from "./footprint";
import { mixLow } from "./hashing";
import { DISPATCH_LEVEL, lowerIrql, raiseIrql } from "./irql";
import type { Kernel } from "./kernel";
import { type Detail, KernelObject } from "./kernel-object";
import { beginInitializing } from "./object-checks";
import type { Violation } from "./outcome";
import type { Place } from "./place";
import type { Processor } from "./processor";
import { Channel } from "./races/strand";
import { checkNoLockKept, checkReturn, entryState, routineName } from "./returns";
import type { Timer } from "./timer";
import { restartWatchdog } from "./watchdog";

const RETURN: Operation = { name: "the return from a DPC", args: [] };

/** One insertion, from the queue to the end of the routine. */
export interface QueuedDpc {
  readonly dpc: Dpc;
  readonly processor: Processor;
  readonly arguments: readonly unknown[];
  readonly fromTimer: boolean;
  readonly driver: KernelObject | undefined;
  readonly place: Place | undefined;
  /** Orders the routine after all who asked for this run. */
  readonly channel: Channel;
}

export class Dpc extends KernelObject {
  routine: Callable | undefined = undefined;
  context: unknown = null;
  target: number | undefined = undefined;
  queued: QueuedDpc | undefined = undefined;
  /** The armed timers that will queue it. */
  timers: readonly Timer[] = [];
  /** Orders a run after those that had finished when it began. Runs that overlap still race. */
  readonly finishedRuns = new Channel();

  get typeName(): string {
    return "KDPC";
  }

  override get initializer(): string {
    return "KeInitializeDpc";
  }

  initialize(kernel: Kernel, routine: Callable, context: unknown): void {
    beginInitializing(kernel, this);
    this.routine = routine;
    this.context = context;
    this.target = undefined;
  }

  setTarget(kernel: Kernel, number: number): void {
    if (!kernel.processors.numbered(number)) {
      kernel.reject(
        `There is no processor ${number}: they count from 0, and the scenario has ${kernel.options.processors}.`,
      );
    }
    kernel.touch(this, Use.Write);
    this.target = number;
  }

  /** Below DISPATCH_LEVEL, a DPC for the caller's own processor has run when this returns. */
  *insert(kernel: Kernel, first: unknown, second: unknown): Resumable<boolean> {
    const { current, processors } = kernel;
    kernel.synchronize(this, Use.Write);
    const { channel } = this.shadow;
    if (this.queued) return this.addRequester(channel);
    const irql = raiseIrql(kernel, Math.max(current.irql, DISPATCH_LEVEL), "KeInsertQueueDpc");
    const processor = this.targetProcessor(kernel) ?? processors.own();
    this.enqueue(
      kernel,
      processor,
      { arguments: [first, second], fromTimer: false, driver: current.driver, place: kernel.here() },
      channel,
    );
    if (!processor.top) startDpcs(kernel, processor);
    yield* lowerIrql(kernel, irql, "KeInsertQueueDpc");
    return true;
  }

  /** A timer may expire on any processor. */
  insertForTimer(kernel: Kernel, timer: Timer, place: Place | undefined): void {
    kernel.touch(this, Use.Write);
    const { channel } = timer.shadow;
    if (this.queued) return void this.addRequester(channel);
    kernel.footprint?.touch(CLOCK, Use.Write, false);
    const identity = mixLow(CLOCK, ++kernel.clock.expiries);
    const processor = this.targetProcessor(kernel) ?? kernel.processors.any(identity);
    this.enqueue(kernel, processor, { arguments: [null, null], fromTimer: true, driver: timer.driver, place }, channel);
    if (!processor.top) startDpcs(kernel, processor, undefined, identity);
  }

  /** Returns whether it was still queued. If it was not, it may be running at this very moment. */
  remove(kernel: Kernel): boolean {
    kernel.synchronize(this, Use.Write);
    const { queued } = this;
    if (!queued) return false;
    kernel.processors.touch(queued.processor, Use.Write);
    queued.processor.dpcs.splice(queued.processor.dpcs.indexOf(queued), 1);
    this.queued = undefined;
    kernel.service(DpcFlusher).finish(kernel, queued);
    return true;
  }

  attach(kernel: Kernel, timer: Timer): void {
    kernel.touch(this, Use.Update);
    this.timers = [...this.timers, timer];
  }

  detach(kernel: Kernel, timer: Timer): void {
    kernel.touch(this, Use.Update);
    this.timers = this.timers.filter((other) => other !== timer);
  }

  override details(): Detail[] {
    return [
      ["Routine", this.routine && routineName(this.routine)],
      ["Context", this.context],
      ["Target processor", this.target ?? "any"],
    ];
  }

  override stillActive(region: string): Omit<Violation, "rule"> | undefined {
    const [timer] = this.timers;
    if (!this.queued && !timer) return undefined;
    const related = this.queued?.place
      ? [{ note: `${this.name} was requested`, place: this.queued.place }]
      : timer.history();
    return {
      bugCheck: bugCheck("TIMER_OR_DPC_INVALID", [1, "a DPC"], [this.name, "the object"], [region, "the memory"]),
      cause: `${this.name} is ${this.queued ? "still queued" : `the DPC of ${timer.name}, which is still armed`}, since ${related[0].place}.`,
      fix: "Stop whatever queues the DPC, and call KeFlushQueuedDpcs.",
      related,
    };
  }

  protected describeState(): string {
    return this.queued ? `queued, since ${this.queued.place}` : "not queued";
  }

  private targetProcessor(kernel: Kernel): Processor | undefined {
    return this.target === undefined ? undefined : kernel.processors.numbered(this.target);
  }

  private enqueue(
    kernel: Kernel,
    processor: Processor,
    request: Omit<QueuedDpc, "dpc" | "processor" | "channel">,
    from: Channel,
  ): void {
    kernel.processors.touch(processor, Use.Write);
    this.queued = { dpc: this, processor, channel: new Channel(), ...request };
    processor.dpcs.push(this.queued);
    kernel.service(DpcFlusher).begin(kernel, this.queued);
    this.addRequester(from);
  }

  /** A second request adds no run, but the run to come still follows it. */
  private addRequester(from: Channel): false {
    this.queued?.channel.absorb(from);
    return false;
  }
}

/** Has a free processor work off its queue. `resumes` is the thread that it takes the processor from meanwhile. */
export function startDpcs(kernel: Kernel, processor: Processor, resumes?: Context, identity?: number): Context {
  const context = kernel.scheduler.create({
    kind: "dpc",
    name: `DPC ${processor.dpcs[0].dpc.name}`,
    identity,
    inputs: [processor, resumes],
    body: () => runDpcs(kernel, processor, resumes),
  });
  context.irql = DISPATCH_LEVEL;
  context.driver = processor.dpcs[0].driver;
  context.interrupted = resumes?.thread;
  context.activity.origin = processor.dpcs[0].place;
  // A timer's DPC follows nobody. Any other comes after the code that had the processor before it.
  if (identity === undefined) context.activity.strand.follow(kernel.current.activity.strand);
  kernel.processors.occupy(processor, context);
  kernel.scheduler.ready(context);
  return context;
}

function* runDpcs(kernel: Kernel, processor: Processor, resumes: Context | undefined): Resumable {
  const { activity, observations } = kernel.current;
  const start = observations?.mark();
  activity.strand.acquire(processor.level(DISPATCH_LEVEL));
  for (;;) {
    kernel.processors.touch(processor, Use.Write);
    const queued = processor.dpcs.shift();
    if (!queued) break;
    // A DPC that queues itself is a loop like any other.
    if (start) observations?.rewind(start.low, start.high, start.objects);
    kernel.host.looped = "in place";
    yield* runDpc(kernel, kernel.remember(queued));
  }
  activity.strand.release(processor.level(DISPATCH_LEVEL));
  kernel.processors.vacate();
  if (resumes) {
    resumes.activity.strand.follow(activity.strand);
    kernel.scheduler.ready(resumes);
  }
  kernel.scheduler.end();
}

function* runDpc(kernel: Kernel, queued: QueuedDpc): Resumable {
  const context = kernel.current;
  const { activity } = context;
  const { dpc } = queued;
  const routine = dpc.routine as Callable;
  kernel.touch(dpc, Use.Write);
  dpc.queued = undefined;
  activity.name = `DPC ${dpc.name}`;
  activity.origin = queued.place;
  activity.lastFrame = undefined;
  activity.strand.acquire(queued.channel);
  activity.strand.acquire(dpc.finishedRuns);
  context.driver = queued.driver;
  restartWatchdog(kernel);
  const entry = entryState(context);
  yield* kernel.host.call(routine, dpc, dpc.context, ...queued.arguments);
  yield* kernel.scheduler.switchPoint(RETURN);
  checkReturn(kernel, entry, {
    routine,
    destination: "the system",
    apcStop: (name, before, after) =>
      bugCheck(
        "TIMER_OR_DPC_INVALID",
        [queued.fromTimer ? 5 : 4, "a DPC changed the APC disable count"],
        [name, "the routine"],
        [before, "the count before"],
        [after, "the count after"],
      ),
  });
  checkNoLockKept(kernel, entry);
  activity.strand.release(dpc.finishedRuns);
  kernel.service(DpcFlusher).finish(kernel, queued);
}
