import { CLOCK } from "../kernel/clock";
import type { Context } from "../kernel/context";
import { locationOf, Use } from "../kernel/footprint";
import { PINNED_PROCESSORS } from "../kernel/processor";
import { type Actor, type Execution, JUMP } from "./execution";
import type { History } from "./history";
import { FIRST_CONTEXT_AGENT, JUMP_AGENT, SETTLE_AGENT } from "./node";
import { StateDigest } from "./state-digest";
import { Step } from "./step";

/** Describes an execution's steps and states in the terms of the search. */
export class Stepper {
  private readonly agents = new Map<number, number>();

  constructor(private readonly history: History) {}

  agentOfIdentity(identity: number): number {
    let agent = this.agents.get(identity);
    if (agent === undefined) this.agents.set(identity, (agent = FIRST_CONTEXT_AGENT + this.agents.size));
    return agent;
  }

  agentOf(execution: Execution, actor: Actor): number {
    if (typeof actor === "number") return this.agentOfIdentity(execution.kernel.scheduler.contexts[actor].identity);
    return actor === JUMP ? JUMP_AGENT : SETTLE_AGENT;
  }

  /** An actor's next step, as far as it is known before it is taken: what decides whether it can be. */
  foresee(execution: Execution, actor: Actor): Step {
    const { scheduler, processors } = execution.kernel;
    const agent = this.agentOf(execution, actor);
    const step = new Step(agent, agent === SETTLE_AGENT);
    if (processors.pinned) step.touch(PINNED_PROCESSORS, Use.Read, false).guarded = true;
    if (typeof actor !== "number") {
      step.touch(CLOCK, Use.Read, false).guarded = true;
      return step;
    }
    const context = scheduler.contexts[actor];
    const guard = execution.guardOf(context);
    step.touch(context.identity, Use.Read, false).guarded = guard !== undefined;
    for (const object of guard?.objects ?? []) {
      const touch = step.touch(object.shadow.identity, Use.Read, object.isClosed);
      touch.guarded = true;
      touch.needed = guard?.needsAll ?? false;
    }
    return step;
  }

  /** Takes a step, and returns all that it touched. */
  take(execution: Execution, actor: Actor, choices: readonly number[]): Step {
    const { kernel } = execution;
    const step = this.foresee(execution, actor);
    const closing = this.history.openAccessesOf(step.agent);
    kernel.footprint = step;
    execution.drive(() => execution.take(actor, choices));
    kernel.footprint = undefined;
    // An APC runs in the middle of its thread's plain code, whose accesses stay open until it is over.
    const staysOpen = typeof actor === "number" && kernel.scheduler.contexts[actor].apcDepth > 0;
    for (const { identity, key, use } of closing) {
      if (staysOpen) step.access(identity, key, use);
      else step.touch(locationOf(identity, key), use, false, false);
    }
    // Ending the run takes away the chance of a jump, which must therefore be tried before this step too.
    if (kernel.outcome) step.touch(CLOCK, Use.Read, false);
    return step;
  }

  digest(execution: Execution): StateDigest {
    const { kernel } = execution;
    const digest = new StateDigest(kernel);
    const contexts = [...kernel.scheduler.live].sort((a: Context, b: Context) => a.identity - b.identity);
    digest.add(execution.jumpsLeft);
    for (const { identity } of contexts) {
      for (const access of this.history.openAccessesOf(this.agentOfIdentity(identity)))
        digest.noteOpen(identity, access);
    }
    digest.addKernel(contexts);
    return digest;
  }
}
