import type { Context } from "./context";
import { DISPATCH_LEVEL } from "./irql";
import type { Kernel } from "./kernel";
import { requireMemory } from "./memory-limit";
import type { Place } from "./place";
import { reportDeadlock, reportHang } from "./stuck";
import { reportWatchdog } from "./watchdog";

/** What a switch costs in steps. Without it a periodic timer that runs no code would go on for good. */
const STEPS_PER_MOVE = 10;
/** A thread or DPC stays in memory once it has ended. At this price an endless row of them runs out of steps first. */
const STEPS_PER_CONTEXT = 100;
const FREE_CONTEXTS = 1_000;
/** The last steps before the limit are watched one by one, to find the loop. */
const WATCHED_STEPS = 30_000;
const STATEMENTS_PER_MEMORY_CHECK = 200;
const FIRST_MEMORY_CHECK = 20;
/** Timers and DPCs take memory even where they run no statement. */
const MOVES_PER_MEMORY_CHECK = 4_096;

interface Sample {
  /** The first line that ran in the outermost frame that ran at all: the head of the loop. */
  place: Place;
  statements: number;
}

/** Ends runs that would not end, or would use up the memory. */
export class StepLimit {
  /** Whether the limit is what ended the run. */
  reached = false;
  /** Whether memory or real time is what ended the run. A replay would then not end at the same place. */
  ranOut = false;
  private samples: Map<Context, Sample> | undefined = undefined;
  private lastThreadStep = 0;
  private nextMemoryCheck: number;
  private memoryInterval = FIRST_MEMORY_CHECK;
  private lastShare = 0;

  constructor(private readonly kernel: Kernel) {
    // A search makes many short runs, and a run with no checks has come before them.
    this.nextMemoryCheck = kernel.sensitivities ? 5_000 : FIRST_MEMORY_CHECK;
  }

  get steps(): number {
    const { statements, moves, contexts } = this.kernel.scheduler;
    return statements + moves * STEPS_PER_MOVE + Math.max(contexts.length - FREE_CONTEXTS, 0) * STEPS_PER_CONTEXT;
  }

  /** The statement at which `atStatement` must next be called. */
  nextCheck(): number {
    const { options, scheduler } = this.kernel;
    const watchedFrom = options.limits.steps - WATCHED_STEPS - (this.steps - scheduler.statements);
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
    if ((kernel.scheduler.moves + 1) % MOVES_PER_MEMORY_CHECK === 0) requireMemory(kernel);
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
    const share = requireMemory(kernel);
    const growsFast = this.lastShare > 0 && share - this.lastShare > 1 / 50;
    this.memoryInterval = growsFast ? 1 : Math.min(this.memoryInterval + 1, STATEMENTS_PER_MEMORY_CHECK);
    this.lastShare = share;
    this.nextMemoryCheck = kernel.scheduler.statements + this.memoryInterval;
  }
}

/** Tells a loop that stays at DISPATCH_LEVEL from one that passes through it each round. */
function isStuckRaised(kernel: Kernel, context: Context, watchedStatements: number): boolean {
  const raisedFor = kernel.scheduler.statementsOf(context) - context.activity.raisedAtStatement;
  return context.irql >= DISPATCH_LEVEL && watchedStatements > 100 && raisedFor >= watchedStatements / 2;
}
