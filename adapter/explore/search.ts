import type { VectorClock } from "../kernel/races/vector-clock";
import type { Scenario } from "../run/scenario-file";
import { defaultContext, isFormality } from "./default-order";
import { actorsOf, type Decision, Execution, type Knowledge, nextChoices, type Survey, WAIT_OUT } from "./execution";
import { History } from "./history";
import { JUMP_AGENT, Node, SETTLE_AGENT } from "./node";
import { addToSummary, type Aftermath, type KnownState, StateTable, type Summary } from "./state-table";
import { EVERYTHING, LocationBits, type Step } from "./step";
import { Stepper } from "./stepper";

/** Joining a known state can call for extra steps. If searching on from it took no more runs than this, that is cheaper. */
const CHEAP_TO_REPEAT = 64;

export interface SearchSettings {
  /** How many states to keep. With 0, only cycles are noticed. */
  readonly capacity: number;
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
  private readonly history = new History();
  private readonly stepper = new Stepper(this.history);
  private readonly bits = new LocationBits();
  /** Nodes on a cycle that have left the current schedule, and wait for the cycle's first node to finish. */
  private readonly onCycles: Node[] = [];
  private nodeCount = 0;
  private aftermath: Aftermath = terminal([]);

  constructor(
    private readonly scenario: Scenario,
    private readonly knowledge: Knowledge,
    private readonly settings: SearchSettings,
  ) {
    this.table = new StateTable(settings.capacity);
  }

  /** The current schedule. */
  get decisions(): Decision[] {
    return this.nodes.map(({ actor, choices }) => ({ actor, choices }));
  }

  /** Runs the current schedule as far as it is planned, and on from there until nothing new can come of it. */
  run(): RunEnd {
    const { nodes } = this;
    const execution = new Execution(this.scenario, this.knowledge);
    if (nodes.length === 0) this.enter(execution, execution.survey(), [], undefined);
    execution.drive(() => {
      for (let index = 0; index < nodes.length - 1; index++) execution.take(nodes[index].actor, nodes[index].choices);
    });
    for (;;) {
      const node = nodes[nodes.length - 1];
      const before = execution.survey();
      execution.kernel.host.looped = false;
      const step = this.takeStep(execution, node);
      const survey = execution.survey();
      this.wantDisabled(execution, node, survey);
      if (execution.kernel.outcome) {
        const stranded = before.postponed.filter((context) => context.state === "ready");
        this.aftermath = terminal(this.considerPostponed(execution, { ...survey, postponed: stranded }));
        return { kind: "complete", execution };
      }
      const asleep = this.settings.expectsCycles ? [] : stillAsleep(node, step);
      const kind = this.arrive(execution, survey, asleep);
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
    const step = this.stepper.take(execution, node.actor, node.choices);
    node.optionCounts = execution.optionCounts;
    const clock = this.reverseRaces(step);
    const enabled = step.enables.map((identity) => this.stepper.agentOfIdentity(identity));
    this.history.push(step, clock, enabled);
    return step;
  }

  /** For each earlier step that this one races with, plans a schedule in which this one can come first. */
  private reverseRaces(step: Step): VectorClock {
    const { clock, races } = this.history.place(step);
    for (const index of races) {
      const node = this.nodes[index];
      const needed = node.isFullyPlanned
        ? undefined
        : node.neededOf(this.history.initialsAfter(index, { agent: step.agent, clock }));
      if (needed !== undefined) node.want(needed);
    }
    return clock;
  }

  /** A step that the last one has made impossible will not show up later to race with it. */
  private wantDisabled(execution: Execution, node: Node, survey: Survey): void {
    if (node.isFullyPlanned) return;
    const enabled = new Set(survey.enabled.map((context) => this.stepper.agentOf(execution, context.id)));
    if (survey.canJump) enabled.add(JUMP_AGENT);
    for (const agent of node.agents) if (!enabled.has(agent)) node.want(agent);
  }

  /** Calls that are still put off where a run ends, or time passes, race with what has closed their objects. */
  private considerPostponed(execution: Execution, { postponed }: Survey): Summary {
    const summary: Summary = [];
    for (const context of postponed) {
      const step = this.stepper.foresee(execution, context.id);
      this.reverseRaces(step);
      addToSummary(summary, step.agent, step.used(this.bits));
    }
    return summary;
  }

  /** Returns how the run ends in the state that it has reached, or undefined if it goes on. */
  private arrive(execution: Execution, survey: Survey, asleep: readonly Step[]): RunEnd["kind"] | undefined {
    const branches = survey.enabled.length !== 1 ? !survey.enabled.some(isFormality) : survey.canJump;
    if (!branches && !execution.kernel.host.looped) return this.enter(execution, survey, asleep, undefined);
    const digest = this.stepper.digest(execution);
    const known = this.table.find(digest);
    const sleepers = asleep.map((step) => step.agent);
    if (!known) return this.enter(execution, survey, asleep, this.table.add(digest, this.nodeCount, sleepers));
    const anyFuture = known.identities === digest.identities.low ? undefined : this.anyFuture(execution);
    if (!known.summary) {
      const postponed = this.considerPostponed(execution, survey);
      const summary = anyFuture ?? postponed;
      this.aftermath = { summary, leadsBackTo: known.number, hasWayOut: false, cost: 1 };
      return this.settings.expectsCycles ? "cut" : "cycle";
    }
    if (known.asleep.some((agent) => !sleepers.includes(agent))) {
      // The earlier visit left out steps that this one needs. It is searched again, for both.
      known.asleep = known.asleep.filter((agent) => sleepers.includes(agent));
      known.summary = undefined;
      known.number = this.nodeCount;
      known.identities = digest.identities.low;
      return this.enter(
        execution,
        survey,
        asleep.filter((step) => known.asleep.includes(step.agent)),
        known,
      );
    }
    const summary = anyFuture ?? known.summary;
    const wanted = this.wantedBefore(summary);
    if (wanted.length > 0 && known.cost <= CHEAP_TO_REPEAT && !this.settings.expectsCycles) {
      return this.enter(execution, survey, asleep, undefined);
    }
    for (const [node, agent] of wanted) node.want(agent);
    this.aftermath = { summary, leadsBackTo: Infinity, hasWayOut: true, cost: known.cost };
    return "cut";
  }

  /** A summary that rules nothing out. */
  private anyFuture(execution: Execution): Summary {
    const summary: Summary = [EVERYTHING];
    for (const { id } of execution.kernel.scheduler.live) summary[this.stepper.agentOf(execution, id)] = EVERYTHING;
    return summary;
  }

  /** The steps to plan so that every race between the current schedule and a summarized future is reversed. */
  private wantedBefore(summary: Summary): [Node, number][] {
    const { history, nodes } = this;
    const wanted: [Node, number][] = [];
    for (let index = history.floor; index < history.length; index++) {
      const node = nodes[index];
      if (node.isFullyPlanned) continue;
      const rivals = history.stepAt(index).rivals(this.bits);
      const isFree = (agent: number): boolean =>
        summary[agent] !== undefined && !history.precedes(index, history.clockOf(agent));
      if (!summary.some((bits, agent) => bits !== undefined && (bits & rivals) !== 0n && isFree(agent))) continue;
      const initials = history.initialsAfter(index);
      // With no step so far to start the reversal, it starts in the future, and the summary does not say with whom.
      const agents = initials.length > 0 ? [node.neededOf(initials)] : node.agents.filter(isFree);
      for (const agent of agents) if (agent !== undefined && node.lacks(agent)) wanted.push([node, agent]);
    }
    return wanted;
  }

  private enter(
    execution: Execution,
    survey: Survey,
    asleep: readonly Step[],
    state: KnownState | undefined,
  ): "cut" | undefined {
    const { kernel } = execution;
    const parent = this.nodes.at(-1);
    const actors = actorsOf(survey);
    const node = new Node(
      this.nodeCount++,
      actors,
      actors.map((actor) => this.stepper.agentOf(execution, actor)),
      asleep,
    );
    node.state = state;
    node.canWaitOut = kernel.clock.canWakeAnything;
    node.streak = parent && parent.actor === this.nodes.at(-2)?.actor ? parent.streak + 1 : 1;
    const awake = survey.enabled.filter((_, index) => node.lacks(node.agents[index]));
    if (awake.length > 0) {
      const first = awake.find(isFormality) ?? defaultContext(awake, kernel.current, node.streak);
      node.want(this.stepper.agentOf(execution, first.id));
    } else {
      this.considerPostponed(execution, survey).forEach((bits, agent) => (node.summary[agent] = bits));
      node.wantAll();
    }
    this.nodes.push(node);
    if (node.advance()) return undefined;
    node.hasWayOut = true;
    node.cost = 1;
    return "cut";
  }

  /** Takes what has come of a node's current step into the node. */
  private absorb(node: Node, step: Step): void {
    const { summary, leadsBackTo, hasWayOut, cost } = this.aftermath;
    node.leadsBackTo = Math.min(node.leadsBackTo, leadsBackTo);
    node.hasWayOut ||= hasWayOut;
    node.cost += cost;
    if (step.isBarrier) return;
    node.tried.push(step);
    addToSummary(node.summary, step.agent, step.used(this.bits));
    // What those whom the step enabled go on to do follows from it. On a cycle that holds for this round only.
    const enabled =
      leadsBackTo > node.number ? step.enables.map((identity) => this.stepper.agentOfIdentity(identity)) : [];
    summary.forEach(
      (bits, agent) =>
        bits !== undefined && addToSummary(node.summary, enabled.includes(agent) ? step.agent : agent, bits),
    );
  }

  /** What follows a state on a cycle is not known yet, so nothing may be left out there. */
  private widenOnCycle(node: Node): void {
    node.wantAll();
    const isTrapped = node.leadsBackTo === node.number && !node.hasWayOut && node.isExhausted;
    if (isTrapped && node.canWaitOut && !node.agents.includes(SETTLE_AGENT)) node.addOption(WAIT_OUT, SETTLE_AGENT);
  }

  private finish(node: Node): Aftermath {
    const { summary, leadsBackTo, cost } = node;
    if (leadsBackTo < node.number) {
      this.onCycles.push(node);
      return { summary, leadsBackTo, hasWayOut: node.hasWayOut, cost };
    }
    const members = [node];
    while ((this.onCycles.at(-1)?.number ?? -1) > node.number) members.push(this.onCycles.pop() as Node);
    if (leadsBackTo === node.number) {
      for (const member of members)
        member.summary.forEach((bits, agent) => bits !== undefined && addToSummary(summary, agent, bits));
      for (const [before, agent] of this.wantedBefore(summary)) before.want(agent);
      if (!node.hasWayOut) this.trap ??= this.decisions;
    }
    for (const { state } of members) if (state) this.table.finish(state, summary, cost);
    return { summary, leadsBackTo: Infinity, hasWayOut: true, cost };
  }
}

function terminal(summary: Summary): Aftermath {
  return { summary, leadsBackTo: Infinity, hasWayOut: true, cost: 1 };
}

/** A step that has been covered stays so until one that conflicts with it is taken. It may have several outcomes. */
function stillAsleep(node: Node, taken: Step): Step[] {
  const covered = [...node.asleep, ...node.tried];
  const woken = covered
    .filter((step) => step.agent === taken.agent || step.conflictsWith(taken))
    .map((step) => step.agent);
  return covered.filter((step) => !woken.includes(step.agent));
}
