import type { Context } from "../kernel/context";
import type { RelatedPlace } from "../kernel/outcome";
import { findingTitle } from "../report/finding-report";
import type { Breakpoints } from "./breakpoints";
import type { Plan } from "./controls";
import { endingLines, exitCodeOf } from "./ending";
import { filterFor } from "./filters";
import { History, type OutputLine } from "./history";
import { assignAt, type RowAddress } from "./inspect/addresses";
import { type Intervention, interventions } from "./interventions";
import type { Launch } from "./launch";
import type { Playback } from "./playback";
import { CLOSED, Player } from "./player";
import { messageOf, refuse } from "./refusal";
import type { Moment } from "./requests";
import { momentOfCause, previousLine, previousStop } from "./reverse";
import { stepGoal, type StepKind } from "./stepping";
import type { Stop } from "./stop";

/** An endless loop would reach the step limit before a person could press Pause, so long runs are slowed down. */
const UNPACED_STEPS = 2_000_000;
const MILLISECONDS_TO_LIMIT = 3_000;
const LONGEST_REST = 200;

export interface SessionListener {
  resumed(): void;
  stopped(stop: Stop): void;
  /** The user has changed the run while it was stopped. */
  changed(part: "threads" | "variables"): void;
  output(line: OutputLine): void;
  exited(code: number): void;
}

/** One run of a scenario under the debugger. Whatever moves it returns at once, and tells the listener later. */
export class Session {
  readonly history: History;
  state: "new" | "running" | "stopped" | "closed" = "new";
  /** The context of the last stop. */
  focus = 0;
  private readonly player: Player;
  /** The steps that led here, so that a step back undoes exactly one of them. */
  private trail: { readonly from: Moment; readonly focus: number }[] = [];
  /** Set once the present future has been followed to its end. */
  private ending: { readonly causes: readonly Cause[] } | undefined = undefined;
  private pauseIsWanted = false;
  private pace: { readonly began: number; readonly steps: number } | undefined = undefined;

  constructor(
    readonly launch: Launch,
    private readonly breakpoints: Breakpoints,
    private readonly listener: SessionListener,
  ) {
    this.history = new History(launch, (line) => listener.output(line));
    this.player = new Player(this.history, {
      targets: () => breakpoints.targets,
      isClosed: () => this.state === "closed",
      breathe: () => this.restNeeded(),
    });
  }

  /** The run as it is this instant, even if it is moving. */
  get playback(): Playback {
    return this.player.playback;
  }

  /** The run, for what needs it to stand still. */
  get stopped(): Playback {
    this.requireStop();
    return this.playback;
  }

  get hasCause(): boolean {
    return this.ending?.causes[0]?.site !== undefined;
  }

  start(): void {
    const { noDebug, stopOnEntry } = this.launch.options;
    if (noDebug) return this.move(() => this.player.finish().then(() => this.reachEnd()));
    const atEntry = ({ point, kernel }: Playback): boolean => point === "statement" && !kernel.loading;
    this.move(() => this.goOn(stopOnEntry ? atEntry : undefined, "entry"));
  }

  close(): void {
    this.state = "closed";
  }

  pause(): void {
    if (this.launch.options.noDebug) refuse("A run without debugging cannot be paused.");
    this.pauseIsWanted = this.state === "running";
  }

  continue(): void {
    const isOver = this.stopped.point === "end";
    this.trail = [];
    this.move(async () => (isOver ? undefined : this.goOn()));
  }

  step(kind: StepKind, context: Context): void {
    const { kernel, steering, arrivedAt, point } = this.stopped;
    if (point === "end") return this.continue();
    if (!steering.allows(context) && context.state !== "ended") {
      const why = steering.only ? `Only ${steering.only.name} may run` : `${context.name} is frozen`;
      refuse(`${why}. Use !thaw, or step another thread.`);
    }
    const goal = stepGoal(kind, context, kernel);
    this.trail.push({ from: arrivedAt, focus: this.focus });
    this.move(() => this.goOn(goal, "step"));
  }

  /** Undoes the last step. Where no step led here, it goes to the context's previous line. */
  stepBack(context: Context): void {
    this.requireStop();
    const undone = context.id === this.focus ? this.trail.pop() : undefined;
    if (!undone) this.trail = [];
    this.move(async () => {
      await this.player.travel(undone?.from ?? (await previousLine(this.player, context.id)));
      return this.stopHere("step", undone?.focus);
    });
  }

  reverseContinue(): void {
    this.jump(async () => {
      const [moment, stop] = await previousStop(this.player, this.breakpoints);
      await this.player.travel(moment);
      return stop;
    });
  }

  travel(moment: Moment, focus?: number): void {
    this.jump(async () => {
      await this.player.travel(moment);
      return { description: "Paused after travelling", ...this.stopHere("goto", focus) };
    });
  }

  /** Travels to a line that set the finding up. Returns what happened there. */
  goToCause(index: number): string {
    if (!this.ending) refuse("The run has not come to a finding yet.");
    const { note, site } = this.ending.causes[index] ?? {};
    if (!site) refuse(index > 0 ? "The finding has no such line." : "No earlier line set this outcome up.");
    this.jump(async () => {
      const moment = await momentOfCause(this.player, index, site);
      if (moment !== undefined) await this.player.travel(moment);
      return { ...this.stopHere("goto"), description: note };
    });
    return `Going back to where ${note}.`;
  }

  steer(decide: (playback: Playback) => Plan): string {
    const { intervention, message } = decide(this.stopped);
    this.intervene(intervention);
    this.listener.changed("threads");
    return message;
  }

  assign(address: RowAddress, expression: string): void {
    if (this.stopped.point === "end") refuse("The run is over. Step back first.");
    assignAt(this.stopped, address, expression);
    this.intervene(interventions.assign(address, expression));
    this.listener.changed("variables");
  }

  private requireStop(): void {
    const reasons = { new: "has not started yet", running: "is running. Pause it first", closed: "has ended" };
    if (this.state !== "stopped") refuse(`The scenario ${reasons[this.state]}.`);
  }

  private intervene(intervention: Intervention): void {
    const playback = this.stopped;
    this.history.branch(playback.now, intervention, playback.kernel);
    this.breakpoints.forgetAfter(playback.now);
    this.ending = undefined;
    playback.intervene();
  }

  private jump(action: () => Promise<Stop>): void {
    this.requireStop();
    this.trail = [];
    this.move(action);
  }

  /** The action gives the stop, or nothing when the session is over. It begins after the request has been answered. */
  private move(action: () => Promise<Stop | undefined>): void {
    this.state = "running";
    this.pauseIsWanted = false;
    this.listener.resumed();
    setImmediate(async () => {
      try {
        if (this.state === "running") this.settle(await action());
      } catch (error) {
        if (error === CLOSED) return;
        this.listener.output({
          kind: "problem",
          text: `ntsim itself has failed. Please report this: ${messageOf(error)}`,
        });
        this.close();
        this.listener.exited(2);
      }
    });
  }

  private settle(stop: Stop | undefined): void {
    if (this.state === "closed") return;
    this.state = stop ? "stopped" : "closed";
    if (!stop) return this.listener.exited(exitCodeOf(this.playback));
    this.focus = stop.context;
    this.listener.stopped(stop);
  }

  private async goOn(
    goal?: (playback: Playback) => boolean,
    reason: Stop["reason"] = "step",
  ): Promise<Stop | undefined> {
    const print = (line: OutputLine): void => this.listener.output(line);
    let stop: Stop | undefined;
    this.pace = { began: performance.now(), steps: this.playback.kernel.scheduler.stepLimit.steps };
    await this.player.forward((playback) => {
      const { point, kernel } = playback;
      if (point === "end") return true;
      const context = kernel.current.id;
      stop = this.breakpoints.check(playback, print);
      if (goal?.(playback)) stop ??= { reason, context };
      if (point === "stall") stop ??= { reason: "pause", context, description: playback.stallReason };
      if (this.pauseIsWanted && point !== "local-call") stop ??= { reason: "pause", context };
      return stop !== undefined;
    });
    this.pace = undefined;
    if (this.playback.point === "stall") print({ kind: "debugger", text: this.playback.stallReason });
    return this.playback.point === "end" ? this.reachEnd() : stop;
  }

  private reachEnd(): Stop | undefined {
    const { outcome } = this.playback.kernel;
    if (!this.ending) for (const line of endingLines(this.playback)) this.listener.output(line);
    this.ending = { causes: outcome?.kind === "finding" ? outcome.finding.related.map(causeOf) : [] };
    const stops = outcome && outcome.kind !== "ended" && this.breakpoints.filters.has(filterFor(outcome));
    return stops && !this.launch.options.noDebug ? this.stopHere("exception") : undefined;
  }

  private stopHere(reason: Stop["reason"], focus?: number): Stop {
    const { outcome, current, scheduler } = this.playback.kernel;
    if (outcome?.kind === "finding")
      return { reason: "exception", context: outcome.finding.context.id, description: findingTitle(outcome.finding) };
    if (outcome?.kind === "error") return { reason: "exception", context: current.id, description: outcome.message };
    const wanted = focus === undefined ? undefined : scheduler.contexts.at(focus);
    return { reason, context: wanted && wanted.state !== "ended" ? wanted.id : current.id };
  }

  private restNeeded(): number {
    if (!this.pace || this.pauseIsWanted) return 0;
    const { scheduler, options } = this.playback.kernel;
    const paced = scheduler.stepLimit.steps - this.pace.steps - UNPACED_STEPS;
    if (paced <= 0) return 0;
    const share = paced / (options.limits.steps - this.pace.steps - UNPACED_STEPS);
    return Math.min(share * MILLISECONDS_TO_LIMIT - (performance.now() - this.pace.began), LONGEST_REST);
  }
}

type Cause = Pick<RelatedPlace, "note"> & Pick<RelatedPlace["place"], "site">;

/** Without the frame, which would keep a whole kernel alive. */
function causeOf({ note, place }: RelatedPlace): Cause {
  return { note, site: place.site };
}
