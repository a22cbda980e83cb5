import type { Context } from "../kernel/context";
import type { Kernel } from "../kernel/kernel";
import { SpinLock } from "../kernel/spin-lock";
import type { Scenario } from "../run/scenario-file";
import { defaultContext, isFormality } from "./default-order";
import { actorsOf, type Decision, Execution, type Knowledge, nextChoices, type Survey, WAIT_OUT } from "./execution";
import { reverseFutureRaces } from "./future-races";
import { History, type Placement } from "./history";
import { Node, SETTLE_AGENT } from "./node";
import { Shapes } from "./shapes";
import { type Aftermath, type KnownState, StateTable } from "./state-table";
import type { Step } from "./step";
import { Stepper } from "./stepper";
import { NO_FUTURE, prefixed, type Summary, summaryOf, summaryOfStep, unite, withoutOrder } from "./summary";

export interface SearchSettings {
  /** The memory for states. With 0, only cycles are noticed. */
  readonly tableBytes: number;
  /** Many scenarios are done within a few runs, sooner than comparing their states would pay. */
  readonly runsBeforeMerging: number;
  /** Set once a cycle has been seen. Sleep sets are then left out, since round a cycle their argument is circular. */
  readonly expectsCycles: boolean;
}

/** How one run of the search ended. */
export interface RunEnd {
  /** `complete`: the kernel has an outcome. `cut`: the rest is covered elsewhere. `cycle`: start over, expecting cycles. */
  readonly kind: "complete" | "cut" | "cycle";
  readonly execution: Execution;
}

/**
 * A depth-first search of a scenario's schedules: dynamic partial-order reduction with source sets and sleep sets, over
 * states that are merged when they are equal. docs/architecture.md has the argument for why the two go together.
 */
export class Search {
  readonly table: StateTable;
  /** Set by `advance` when the search has found states that lead only to each other: the way into them. */
  trap: Decision[] | undefined = undefined;
  private readonly nodes: Node[] = [];
  private readonly shapes = new Shapes();
  private readonly history = new History(this.shapes);
  private readonly stepper = new Stepper(this.history);
  /** Nodes on a cycle that have left the current schedule, and wait for the cycle's first node to finish. */
  private readonly onCycles: Node[] = [];
  private nodeCount = 0;
  private runs = 0;
  private aftermath: Aftermath = terminal(NO_FUTURE);

  constructor(
    private readonly scenario: Scenario,
    private readonly knowledge: Knowledge,
    private readonly settings: SearchSettings,
  ) {
    this.table = new StateTable(settings.tableBytes);
  }

  private get merges(): boolean {
    return this.runs > this.settings.runsBeforeMerging || this.settings.expectsCycles;
  }

  /** The current schedule. */
  get decisions(): Decision[] {
    return this.nodes.map(({ actor, choices }) => ({ actor, choices }));
  }

  /** Runs the current schedule as far as it is planned, and on from there until nothing new can come of it. */
  run(): RunEnd {
    const { nodes } = this;
    this.runs++;
    const execution = new Execution(this.scenario, this.knowledge);
    if (nodes.length === 0) this.enter(execution, execution.survey(), []);
    execution.drive(() => replay(execution, nodes));
    for (let survey = execution.survey(); ;) {
      const node = nodes[nodes.length - 1];
      const before = survey;
      const step = this.takeStep(execution, node);
      survey = execution.survey();
      this.wantDisabled(execution, node, survey);
      if (execution.kernel.outcome) {
        const stranded = before.postponed.filter((context) => context.state === "ready");
        this.aftermath = terminal(this.considerPostponed(execution, { ...survey, postponed: stranded }));
        return { kind: "complete", execution };
      }
      const asleep = this.settings.expectsCycles ? [] : stillAsleep(node, step);
      const kind = this.arrive(execution, survey, asleep, step);
      if (kind) return { kind, execution };
    }
  }

  /** Plans the next schedule. Returns false when none is left. */
  advance(): boolean {
    const { nodes, history } = this;
    this.trap = undefined;
    for (let node = nodes.at(-1); node; node = nodes.at(-1)) {
      if (history.length === nodes.length) {
        this.absorb(node, history.stepAt(history.length - 1));
        history.pop();
        const choices = nextChoices(node.choices, node.optionCounts);
        if (choices) return Boolean((node.choices = choices));
      }
      if (node.leadsBackTo <= node.number) this.widenOnCycle(node);
      if (node.advance()) return true;
      nodes.pop();
      this.aftermath = this.finish(node);
    }
    return false;
  }

  private takeStep(execution: Execution, node: Node): Step {
    const { host, scheduler } = execution.kernel;
    host.looped = undefined;
    const step = this.stepper.take(execution, node.actor, node.choices);
    const context = typeof node.actor === "number" ? scheduler.contexts[node.actor] : undefined;
    node.optionCounts = execution.optionCounts;
    node.isPlainStep =
      node.optionCounts.length === 0 && (context?.activity.pending !== undefined || context?.state === "ended");
    const placement = this.reverseRaces(step);
    const enabled = step.enables.map((identity) => this.stepper.agentOfIdentity(identity));
    this.history.push(step, placement, enabled);
    return step;
  }

  /** For each earlier step that this one races with, plans a schedule in which this one can come first. */
  private reverseRaces(step: Step): Placement {
    const placement = this.history.place(step);
    const { clock, races } = placement;
    for (const index of races) {
      const node = this.nodes[index];
      const needed = node.isFullyPlanned
        ? undefined
        : node.neededOf(this.history.initialsAfter(index, { agent: step.agent, clock }));
      if (needed !== undefined) node.want(needed);
    }
    return placement;
  }

  /** A step that the last one has made impossible will not show up later to race with it. */
  private wantDisabled(execution: Execution, node: Node, survey: Survey): void {
    if (node.isFullyPlanned) return;
    const { contexts } = execution.kernel.scheduler;
    node.actors.forEach((actor, index) => {
      const isEnabled = typeof actor === "number" ? survey.enabled.includes(contexts[actor]) : survey.canJump;
      if (!isEnabled) node.want(node.agents[index]);
    });
  }

  /** Calls that are still put off where a run ends, or time passes, race with what has closed their objects. */
  private considerPostponed(execution: Execution, { postponed }: Survey): Summary {
    let summary = NO_FUTURE;
    for (const context of postponed) {
      const step = this.stepper.foresee(execution, context.id);
      this.reverseRaces(step);
      summary = unite(summary, summaryOfStep(this.shapes.of(step, [])));
    }
    return summary;
  }

  /** Returns how the run ends in the state that it has reached, or undefined if it goes on. */
  private arrive(
    execution: Execution,
    survey: Survey,
    asleep: readonly Step[],
    last: Step,
  ): RunEnd["kind"] | undefined {
    const { looped } = execution.kernel.host;
    // Any states may be left out of the table, as long as one on every cycle is in it. Until merging begins, only the
    // likely cycles are looked for. The others have the search go on until it does.
    const isKept = this.merges
      ? looped !== undefined || isLikelyToRecur(execution, survey)
      : looped === "in place" || last.isBarrier;
    if (!isKept) return this.enter(execution, survey, asleep);
    const digest = this.stepper.digest(execution);
    const known = this.table.find(digest);
    const sleepers = asleep.map((step) => step.agent);
    if (!known) return this.enter(execution, survey, asleep, this.table.add(digest, this.nodeCount, sleepers));
    const anyFuture = known.identities === digest.identities.low ? undefined : summaryOf(this.shapes.anyStep);
    if (!known.summary) {
      noticeSpinnersWithApcs(execution.kernel);
      const postponed = this.considerPostponed(execution, survey);
      const summary = anyFuture ?? postponed;
      this.aftermath = { summary, leadsBackTo: known.number, hasWayOut: false };
      return this.settings.expectsCycles ? "cut" : "cycle";
    }
    const summary = anyFuture ?? known.summary;
    reverseFutureRaces(summary, this.history, this.nodes, this.shapes);
    this.aftermath = { summary, leadsBackTo: Infinity, hasWayOut: true };
    // The earlier visit may have left out steps that were asleep then and are not now. Only those remain to be tried.
    const remaining = known.asleep.filter((agent) => !sleepers.includes(agent));
    if (remaining.length === 0) return "cut";
    const node = this.push(execution, survey, asleep);
    node.summary = summary;
    node.restrictTo(remaining);
    return this.begin(node);
  }

  private enter(execution: Execution, survey: Survey, asleep: readonly Step[], state?: KnownState): "cut" | undefined {
    const node = this.push(execution, survey, asleep, state);
    const awake = survey.enabled.filter((_, index) => node.lacks(node.agents[index]));
    if (awake.length > 0) {
      const first = awake.find(isFormality) ?? defaultContext(awake, execution.kernel.current, node.streak);
      node.want(this.stepper.agentOf(execution, first.id));
    } else {
      node.summary = this.considerPostponed(execution, survey);
      node.wantAll();
    }
    return this.begin(node);
  }

  private push(execution: Execution, survey: Survey, asleep: readonly Step[], state?: KnownState): Node {
    const parent = this.nodes.at(-1);
    const actors = actorsOf(survey);
    const agents = actors.map((actor) => this.stepper.agentOf(execution, actor));
    const node = new Node(this.nodeCount++, actors, agents, asleep);
    node.state = state;
    node.isSummarized = (parent?.isSummarized ?? false) || (state !== undefined && this.merges);
    node.canWaitOut = execution.kernel.clock.hasDeadline;
    node.streak = parent && parent.actor === this.nodes.at(-2)?.actor ? parent.streak + 1 : 1;
    this.nodes.push(node);
    return node;
  }

  private begin(node: Node): "cut" | undefined {
    if (node.advance()) return undefined;
    node.hasWayOut = true;
    return "cut";
  }

  /** Takes what has come of a node's current step into the node. */
  private absorb(node: Node, step: Step): void {
    const { summary, leadsBackTo, hasWayOut } = this.aftermath;
    node.leadsBackTo = Math.min(node.leadsBackTo, leadsBackTo);
    node.hasWayOut ||= hasWayOut;
    if (step.isBarrier) return;
    node.tried.push(step);
    if (!node.isSummarized) return;
    node.summary = unite(node.summary, prefixed(this.history.shapesAt(this.history.length - 1), summary, this.shapes));
  }

  /** What follows a state on a cycle is not known yet, so nothing may be left out there. */
  private widenOnCycle(node: Node): void {
    node.wantAll();
    const isTrapped = node.leadsBackTo === node.number && !node.hasWayOut && node.isExhausted;
    if (isTrapped && node.canWaitOut && !node.agents.includes(SETTLE_AGENT)) node.addOption(WAIT_OUT, SETTLE_AGENT);
  }

  private finish(node: Node): Aftermath {
    const { leadsBackTo } = node;
    let { summary } = node;
    if (leadsBackTo < node.number) {
      this.onCycles.push(node);
      return { summary, leadsBackTo, hasWayOut: node.hasWayOut };
    }
    const members = [node];
    while ((this.onCycles.at(-1)?.number ?? -1) > node.number) members.push(this.onCycles.pop() as Node);
    if (leadsBackTo === node.number) {
      summary = withoutOrder(members.map((member) => member.summary).reduce(unite));
      reverseFutureRaces(summary, this.history, this.nodes, this.shapes);
      if (!node.hasWayOut) this.trap ??= this.decisions;
    }
    for (const { state, isSummarized } of members) {
      if (state && isSummarized) this.table.finish(state, summary);
      else if (state) this.table.remove(state);
    }
    return { summary, leadsBackTo: Infinity, hasWayOut: true };
  }
}

/** Takes the steps of all nodes but the last again. */
function replay(execution: Execution, nodes: readonly Node[]): void {
  for (let index = 0; index < nodes.length - 1;) {
    const { actor, choices } = nodes[index];
    let end = index;
    while (end < nodes.length - 1 && nodes[end].actor === actor && nodes[end].isPlainStep) end++;
    if (typeof actor === "number" && end > index) execution.takeTogether(actor, end - index);
    else execution.take(actor, choices);
    index = Math.max(end, index + 1);
  }
}

function isLikelyToRecur({ kernel }: Execution, { enabled, canJump }: Survey): boolean {
  if (enabled.length === 1 && !canJump) return false;
  return !enabled.includes(kernel.current) || !isFormality(kernel.current);
}

/** A thread that spins on a lock takes no APC, but one whose call is put off does. A holder may loop until it has. */
function noticeSpinnersWithApcs(kernel: Kernel): void {
  const holdsSpinLock = ({ held }: Context): boolean => held.some(({ lock }) => lock instanceof SpinLock);
  const live = [...kernel.scheduler.live];
  if (live.some(holdsSpinLock) && live.some(({ thread }) => thread?.hasDeliverableApc)) kernel.notice("waiters");
}

function terminal(summary: Summary): Aftermath {
  return { summary, leadsBackTo: Infinity, hasWayOut: true };
}

/** A step that has been covered stays so until one that conflicts with it is taken. It may have several outcomes. */
function stillAsleep(node: Node, taken: Step): readonly Step[] {
  const covered = node.tried.length === 0 ? node.asleep : [...node.asleep, ...node.tried];
  if (covered.every((step) => step.agent !== taken.agent && !step.conflictsWith(taken))) return covered;
  const woken = covered
    .filter((step) => step.agent === taken.agent || step.conflictsWith(taken))
    .map((step) => step.agent);
  return covered.filter((step) => !woken.includes(step.agent));
}
