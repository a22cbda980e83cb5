import { getHeapStatistics } from "node:v8";
import type { Context } from "./context";
import { DISPATCH_LEVEL } from "./irql";
import type { Kernel } from "./kernel";
import type { Place } from "./place";
import { reportDeadlock, reportHang } from "./stuck";
import { reportWatchdog } from "./watchdog";

/** What a switch costs in steps. Without it a periodic timer that runs no code would go on for good. */
const STEPS_PER_MOVE = 10;
/** The last steps before the limit are watched one by one, to find the loop. */
const WATCHED_STEPS = 30_000;
const STATEMENTS_PER_MEMORY_CHECK = 200;
const FIRST_MEMORY_CHECK = 20;

interface Sample {
  /** The first line that ran in the outermost frame that ran at all: the head of the loop. */
  place: Place;
  statements: number;
}

/** Ends runs that would not end, or would use up the memory. */
export class StepLimit {
  /** Whether the limit is what ended the run. */
  reached = false;
  private samples: Map<Context, Sample> | undefined = undefined;
  private lastThreadStep = 0;
  private nextMemoryCheck: number;
  private memoryInterval = FIRST_MEMORY_CHECK;
  private lastHeapSize = 0;

  constructor(private readonly kernel: Kernel) {
    // A search makes many short runs, and a run with no checks has come before them.
    this.nextMemoryCheck = kernel.sensitivities ? 5_000 : FIRST_MEMORY_CHECK;
  }

  get steps(): number {
    const { statements, moves } = this.kernel.scheduler;
    return statements + moves * STEPS_PER_MOVE;
  }

  /** The statement at which `atStatement` must next be called. */
  nextCheck(): number {
    const watchedFrom = this.kernel.options.limits.steps - WATCHED_STEPS - this.kernel.scheduler.moves * STEPS_PER_MOVE;
    return Math.min(this.nextMemoryCheck, watchedFrom);
  }

  threadRan(): void {
    this.lastThreadStep = this.steps;
  }

  atStatement(): void {
    if (this.kernel.scheduler.statements >= this.nextMemoryCheck) this.checkMemory();
    if (this.steps < this.kernel.options.limits.steps - WATCHED_STEPS) return;
    this.sample();
    this.check();
  }

  check(): void {
    const { kernel } = this;
    const limit = kernel.options.limits.steps;
    if (this.steps < limit) return;
    this.reached = true;
    reportDeadlock(kernel);
    const samples = [...(this.samples ?? [])].filter(([context]) => context.state !== "ended");
    samples.sort(([, a], [, b]) => b.statements - a.statements);
    const raised = samples.find(([context, { statements }]) => isStuckRaised(kernel, context, statements));
    if (raised) reportWatchdog(kernel, raised[0], raised[1].place);
    if (
      kernel.scheduler.liveThreads > 0 &&
      this.steps - this.lastThreadStep > limit / 2 &&
      !samples.some(([context]) => context.thread)
    ) {
      reportHang(kernel, " Only timers and DPCs have run for the last half of the step limit.");
    }
    this.reportLivelock(samples);
  }

  private reportLivelock(samples: readonly [Context, Sample][]): never {
    const { kernel } = this;
    const [context, { place }] = samples.find(([candidate]) => candidate.thread) ??
      samples[0] ?? [kernel.current, { place: kernel.here() }];
    const others = samples.filter(([other]) => other !== context && other.thread).slice(0, 5);
    const company = others.map(([other, sample]) => ` So is ${other.name}, at ${sample.place}.`).join("");
    return kernel.fail({
      rule: "livelock",
      context,
      place,
      cause: `After ${kernel.options.limits.steps} steps, ${context.name} is still going round the loop at ${place}.${company}`,
      fix: "Make sure that something ends the loop. If the scenario really needs more steps, raise the limit steps.",
      related: others.map(([other, sample]) => ({ note: `${other.name} loops too`, place: sample.place })),
    });
  }

  private sample(): void {
    const context = this.kernel.current;
    const place = context.place;
    const sample = (this.samples ??= new Map<Context, Sample>()).get(context);
    if (!sample) return void this.samples.set(context, { place, statements: 1 });
    sample.statements++;
    const further = (sample.place.frame?.depth ?? 0) - (place.frame?.depth ?? 0);
    if (further > 0 || (further === 0 && (place.site?.line ?? 0) < (sample.place.site?.line ?? 0)))
      sample.place = place;
  }

  /** Looks more often while the heap grows fast, since one statement can double it. */
  private checkMemory(): void {
    const { kernel } = this;
    const { used_heap_size, external_memory, heap_size_limit } = getHeapStatistics();
    const used = used_heap_size + external_memory;
    const limit = Math.min(kernel.options.limits.memoryMegabytes * 2 ** 20, heap_size_limit * 0.6);
    if (used > limit) {
      kernel.reject(
        `The scenario uses more than ${Math.round(limit / 2 ** 20)} MB of memory. ` +
          "Allocate less, or raise the limit memoryMegabytes.",
      );
    }
    const growsFast = this.lastHeapSize > 0 && used - this.lastHeapSize > limit / 50;
    this.memoryInterval = growsFast ? 1 : Math.min(this.memoryInterval + 1, STATEMENTS_PER_MEMORY_CHECK);
    this.lastHeapSize = used;
    this.nextMemoryCheck = kernel.scheduler.statements + this.memoryInterval;
  }
}

/** Tells a loop that stays at DISPATCH_LEVEL from one that passes through it each round. */
function isStuckRaised(kernel: Kernel, context: Context, watchedStatements: number): boolean {
  const raisedFor = kernel.scheduler.statementsOf(context) - context.activity.raisedAtStatement;
  return context.irql >= DISPATCH_LEVEL && watchedStatements > 100 && raisedFor >= watchedStatements / 2;
}
