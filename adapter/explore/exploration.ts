import { shortSite } from "../kernel/place";
import type { TakenMove } from "../kernel/strategy";
import { type Run, runScenario } from "../run/run";
import type { Scenario } from "../run/scenario-file";
import { formatSchedule } from "../run/schedule";
import { type Decision, type Execution, Knowledge } from "./execution";
import { Hunt } from "./hunt";
import { Search } from "./search";
import { movesOf, shrunkMovesOf } from "./shrink";

/** Effort is counted in steps, not in seconds, so that the same scenario gives the same finding on any machine. */
const STEPS_BEFORE_HUNTING = 1_500_000;
const RUNS_BEFORE_MERGING = 1_000;
const HUNTING_SHARE = 0.4;
/** The part of the memory limit that the table of states may have. */
const TABLE_SHARE = 0.5;

export interface ExplorationSettings {
  /** Makes this a helper that only hunts, with this seed, beside the exploration proper. */
  readonly huntSeed?: number;
  readonly tableBytes?: number;
  readonly runsBeforeMerging?: number;
}

/** A schedule that does not end cleanly, and its run. */
export interface Witness {
  readonly moves: readonly TakenMove[];
  readonly run: Run;
}

/** The search of one scenario's schedules, done in as many slices as the caller likes. */
export class Exploration {
  /** Complete schedules of the search in its final form, and of the hunt. */
  schedules = 0;
  /** The finding that the scenario expects, or else the first finding or error. */
  witness: Witness | undefined = undefined;
  /** The plain run, which comes first. */
  readonly firstRun: Run;
  /** Set if something keeps a finished search from being a proof. */
  gap: string | undefined = undefined;
  isOver = false;
  private readonly knowledge = new Knowledge();
  private readonly hunt: Hunt;
  private search: Search;
  private expectsCycles = false;
  private searchSteps = 0;
  private huntSteps = 0;
  private huntSchedules = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly settings: ExplorationSettings = {},
  ) {
    this.hunt = new Hunt(scenario, this.knowledge, settings.huntSeed ?? 0);
    this.search = this.newSearch();
    this.firstRun = runScenario(scenario, [], undefined, "explore");
    if (this.firstRun.kernel.outcome?.kind === "ended") return;
    this.schedules = 1;
    this.consider({ moves: [], run: this.firstRun });
  }

  get states(): number {
    return this.search.table.size;
  }

  /** Works until it is over, or until `performance.now()` has passed the deadline. */
  work(deadline: number): void {
    while (!this.isOver && performance.now() < deadline) {
      const huntsNow = this.huntSteps < (this.searchSteps - STEPS_BEFORE_HUNTING) * HUNTING_SHARE;
      if (huntsNow || this.settings.huntSeed !== undefined) this.huntOnce();
      else this.searchOnce();
    }
  }

  /** Sees every execution that has come to its end. */
  protected completed(execution: Execution, decisions: () => readonly Decision[]): void {
    const { outcome, scheduler } = execution.kernel;
    if (outcome?.kind === "ended" || (outcome?.kind === "finding" && !this.isNews(outcome.finding.rule))) return;
    if (scheduler.stepLimit.reached) return this.confirmEndless(execution, decisions().slice(0, 1000));
    this.consider(this.replay(shrunkMovesOf(this.scenario, this.knowledge, execution, decisions())));
  }

  protected consider(witness: Witness): void {
    const { outcome } = witness.run.kernel;
    const { expect } = this.scenario.options;
    // A scenario that expects a finding passes if any schedule has it, whichever the search meets first.
    const settles = outcome?.kind !== "finding" || expect === undefined || outcome.finding.rule === expect;
    if (settles || !this.witness) this.witness = witness;
    this.isOver ||= settles;
  }

  protected replay(moves: readonly TakenMove[]): Witness {
    const run = runScenario(this.scenario, moves, undefined, "explore");
    const { outcome } = run.kernel;
    if (run.refused && outcome?.kind === "error")
      throw new Error(`${formatSchedule(moves)} does not replay. ${outcome.message}`);
    return { moves, run };
  }

  private isNews(rule: string): boolean {
    return !this.witness || rule === this.scenario.options.expect;
  }

  private searchOnce(): void {
    const { search } = this;
    const { kind, execution } = search.run();
    this.searchSteps += execution.kernel.scheduler.stepLimit.steps / 10;
    if (kind === "complete") {
      this.schedules++;
      this.completed(execution, () => search.decisions);
    }
    const skipped = execution.kernel.scheduler.skippedSwitch;
    if (skipped)
      this.gap ??= `a kernel call or race inside ${skipped.inside}${skipped.site ? ` at ${shortSite(skipped.site)}` : ""}, where threads cannot switch`;
    if (this.isOver) return;
    this.expectsCycles ||= kind === "cycle";
    if (this.knowledge.absorb() || kind === "cycle") return this.startOver();
    const hasMore = search.advance();
    if (search.trap && (this.isNews("livelock") || this.isNews("hang") || this.isNews("dpc-watchdog")))
      this.confirmEndless(execution, search.trap);
    this.isOver ||= !hasMore;
  }

  private huntOnce(): void {
    const { execution, decisions } = this.hunt.run();
    this.huntSteps += execution.kernel.scheduler.stepLimit.steps / 10;
    if (execution.kernel.outcome) {
      this.schedules++;
      this.huntSchedules++;
      this.completed(execution, () => decisions);
    }
    if (!this.isOver && this.knowledge.absorb()) this.startOver();
  }

  /** A loop that the search could not leave is a finding only if a fair run from there does not leave it either. */
  private confirmEndless(execution: Execution, decisions: readonly Decision[]): void {
    const witness = this.replay(movesOf(this.scenario, this.knowledge, execution, decisions));
    if (witness.run.kernel.outcome?.kind !== "ended") return this.consider(witness);
    this.gap ??= "a loop that ends only as time passes, or after more steps than the limit";
  }

  private startOver(): void {
    this.search = this.newSearch();
    this.schedules = this.huntSchedules;
  }

  private newSearch(): Search {
    const { tableBytes = this.scenario.file.limits.memoryMegabytes * 2 ** 20 * TABLE_SHARE } = this.settings;
    const { runsBeforeMerging = RUNS_BEFORE_MERGING } = this.settings;
    return new Search(this.scenario, this.knowledge, {
      runsBeforeMerging,
      tableBytes,
      expectsCycles: this.expectsCycles,
    });
  }
}
