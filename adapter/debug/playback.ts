import type { Operation } from "../kernel/context";
import type { Kernel } from "../kernel/kernel";
import type { KernelEvent, Monitor, PausePoint } from "../kernel/monitor";
import type { Shadow } from "../kernel/shadow";
import { bootScenario } from "../run/boot";
import type { History } from "./history";
import { Landmarks } from "./landmarks";
import { momentAfter, statementOf } from "./moment";
import { ObjectList } from "./object-list";
import type { Moment } from "./requests";
import { Steering } from "./steering";
import { type Change, Watches, type WatchTarget } from "./watches";

const SLICE_MILLISECONDS = 15;
const POINTS_PER_CLOCK_READING = 64;
const STATEMENTS_PER_CLOCK_READING = 20_000;
/** Thrown to leave the scheduler between two moves. */
const SUSPEND = Symbol("suspend");

/** `stall`: between two moves, where steering holds the run up. */
type Point = PausePoint | "stall" | "end";

export interface Pass {
  /** The statement from which every point is seen. Earlier ones are skipped at full speed. */
  readonly watchFrom: number;
  /** Returns whether to stop here. */
  visit(playback: Playback): boolean;
}

/** One kernel going through the run, making the recorded interventions as it comes to them. */
export class Playback implements Monitor {
  kernel!: Kernel;
  readonly steering: Steering;
  readonly objects = new ObjectList();
  readonly landmarks = new Landmarks();
  readonly watches: Watches;
  /** By context id: its latest kernel call, and the moment at which it was started. */
  readonly lastCalls: (Operation | undefined)[] = [];
  readonly startedAt: Moment[] = [];

  /** The latest point. Each intervention made there takes `now` one further, and leaves `arrivedAt`. */
  point: Point = "statement";
  arrivedAt: Moment = 0;
  now: Moment = 0;
  operation: Operation | undefined = undefined;
  /** At a statement: whether it is the first of its call. */
  entersFunction = false;
  /** Names the code that it is in, if that cannot be suspended. The kernel forgets this as it halts. */
  unsuspendable: string | undefined = undefined;
  stallReason = "";
  changes: readonly Change[] = [];
  nextStatement = 0;

  private pass: Pass = { watchFrom: 0, visit: () => false };
  private hasSkipped = false;
  private stopped = false;
  private sliceEnds = 0;
  private patience = 0;
  private untilClockReading = 0;
  private clockReadingAt = 0;
  private sliceIsOver = false;
  private applied = 0;
  private births = 0;

  constructor(
    readonly history: History,
    targets: readonly WatchTarget[] = [],
  ) {
    this.watches = new Watches(targets);
    this.steering = new Steering(history.launch.moves, {
      betweenMoves: () => {
        if (this.timeIsUp()) throw SUSPEND;
      },
      stalled: (reason) => {
        this.stallReason = reason;
        if (this.reach("stall")) throw SUSPEND;
      },
    });
    // The start of `main` comes before the first point, so only the first playback may record it.
    bootScenario(history.launch.scenario, "debug", this.steering, { monitor: this });
    history.frontier ||= 1;
    this.now = 1;
  }

  /** It was stopped inside code that cannot be suspended. It can be inspected, but only a replay can go on. */
  get isSpent(): boolean {
    return this.kernel.host.halted && !this.kernel.outcome;
  }

  attach(kernel: Kernel): void {
    this.kernel = kernel;
    kernel.scheduler.taken = [];
  }

  born(object: object, shadow: Shadow): void {
    this.watches.born("field", (shadow.birth = ++this.births), object);
  }

  record(event: KernelEvent): void {
    if (event.kind === "call") this.lastCalls[event.context.id] = event.operation;
    else if (event.kind === "start") this.startedAt[event.context.id] = this.arrivedAt;
    else if (event.kind === "create") {
      this.objects.add(event.object);
      this.watches.born("object", this.kernel.objectCount + 1, event.object);
    }
    if (this.now >= this.history.frontier) this.history.record(event, this.kernel, this.now);
  }

  pausesAt(point: PausePoint, operation?: Operation): boolean {
    const pauses = this.reach(point, operation);
    if (!this.unsuspendable) return pauses || this.timeIsUp();
    // A pause here costs a replay, so it is only for a stop, or when Stop itself would be kept waiting.
    this.intervene();
    return this.stopped || (this.timeIsUp() && performance.now() > this.sliceEnds + this.patience);
  }

  /** Runs for a few milliseconds, or for `patience` more where it cannot be suspended. Returns whether it has stopped. */
  runSlice(pass: Pass, patience: number): boolean {
    const { kernel } = this;
    if (pass.watchFrom > kernel.scheduler.statements) {
      this.landmarks.clear();
      this.hasSkipped = true;
    }
    this.pass = pass;
    this.patience = patience;
    this.stopped = this.sliceIsOver = false;
    this.sliceEnds = performance.now() + SLICE_MILLISECONDS;
    while (!this.stopped && !this.sliceIsOver && !kernel.host.halted) {
      this.plan();
      try {
        kernel.scheduler.run();
      } catch (error) {
        if (error !== SUSPEND) throw error;
      }
      this.intervene();
    }
    if (!kernel.outcome) return this.stopped;
    if (this.point !== "end") {
      this.steering.finish(kernel);
      this.reach("end");
    }
    return true;
  }

  /** Makes the interventions that are recorded for this moment. */
  intervene(): void {
    while (this.interventionIsDue) {
      this.steering.takeOver(this.kernel);
      this.history.interventions[this.applied++].intervention.apply(this);
      this.history.frontier = Math.max(this.history.frontier, ++this.now);
      this.watches.poll(this.kernel);
      this.plan();
    }
  }

  get interventionIsDue(): boolean {
    const { interventions } = this.history;
    return this.applied < interventions.length && interventions[this.applied].moment === this.now;
  }

  private reach(point: Point, operation?: Operation): boolean {
    const { kernel, history, pass } = this;
    const { statements } = kernel.scheduler;
    this.arrivedAt = this.now = momentAfter(this.now, statements);
    this.point = point;
    this.operation = operation;
    this.unsuspendable = kernel.current.activity.unsuspendable;
    if (this.now > history.frontier) history.frontier = this.now;
    if (statements >= pass.watchFrom) {
      this.stampFrames();
      if (point === "statement") this.landmarks.noteStatement(kernel.current, this.now);
      this.changes = this.watches.poll(kernel);
      this.stopped = pass.visit(this);
    }
    // A pass that watches nothing would wait here for good.
    if (point === "stall" && this.steering.isStuck && pass.watchFrom === Infinity)
      this.stopped = this.applied === history.interventions.length;
    return this.stopped || this.interventionIsDue;
  }

  /** A frame with no stamp has run no statement yet. */
  private stampFrames(): void {
    const { scheduler, current } = this.kernel;
    if (this.hasSkipped) {
      this.hasSkipped = false;
      for (const { activity } of scheduler.live)
        for (let frame = activity.frame; frame; frame = frame.caller) frame.stamp ||= this.now;
    }
    const { frame } = current.activity;
    this.entersFunction = frame?.stamp === 0;
    if (frame && (this.point === "statement" || frame.stamp > 0)) frame.stamp = this.now;
  }

  private timeIsUp(): boolean {
    const { statements } = this.kernel.scheduler;
    if (--this.untilClockReading > 0 && statements < this.clockReadingAt) return false;
    this.untilClockReading = POINTS_PER_CLOCK_READING;
    this.clockReadingAt = statements + STATEMENTS_PER_CLOCK_READING;
    this.plan();
    return (this.sliceIsOver = performance.now() > this.sliceEnds);
  }

  private plan(): void {
    const due = this.history.interventions.at(this.applied)?.moment ?? Infinity;
    this.nextStatement = Math.min(this.pass.watchFrom, statementOf(due), this.clockReadingAt);
  }
}
