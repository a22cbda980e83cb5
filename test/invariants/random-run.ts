import type { Context } from "../../adapter/kernel/context";
import type { DispatcherObject } from "../../adapter/kernel/dispatcher-object";
import type { Kernel } from "../../adapter/kernel/kernel";
import type { KernelObject } from "../../adapter/kernel/kernel-object";
import type { KernelEvent, Monitor } from "../../adapter/kernel/monitor";
import { Status } from "../../adapter/kernel/status";
import type { Move, Strategy } from "../../adapter/kernel/strategy";
import { bootScenario } from "../../adapter/run/boot";
import type { Scenario } from "../../adapter/run/scenario-file";
import { checkInvariants, hold } from "./invariants";

const MOST_STEPS = 400;
const WAIT_ALL = 0;

/** A WaitAll in progress, and how much of each object it has taken so far. */
interface WaitAllCall {
  readonly taken: Map<DispatcherObject, number>;
  status?: unknown;
}

/** Makes one kernel call at a time, in the order that `picks` gives, and checks the invariants after each. */
class RandomRun implements Strategy, Monitor {
  readonly nextStatement = Infinity;
  readonly trace: string[] = [];
  private readonly objects: KernelObject[] = [];
  private readonly waitAlls = new Map<Context, WaitAllCall>();
  private statesBefore = new Map<KernelObject, number>();
  private stepping: Context | undefined;
  private steps = 0;
  private picked = 0;

  constructor(private readonly picks: readonly number[]) {}

  attach() {}

  pausesAt() {
    return false;
  }

  choose(count: number) {
    return this.picks[this.picked++ % this.picks.length] % count;
  }

  next(kernel: Kernel): Move {
    checkInvariants(kernel, this.objects);
    this.checkWaitAll();
    if (++this.steps > MOST_STEPS) kernel.halt(undefined);
    this.statesBefore = new Map(this.objects.map((object) => [object, (object as DispatcherObject).signalState]));
    const ready = [...kernel.scheduler.live].filter((context) => kernel.scheduler.canRun(context));
    const jumps = kernel.clock.hasDeadline && kernel.processors.hasFree && this.choose(12) === 11;
    const context = (this.stepping = jumps || ready.length === 0 ? undefined : ready[this.choose(ready.length)]);
    return context ? { context, operations: context.activity.pending ? 1 : 0 } : "jump";
  }

  record(event: KernelEvent) {
    if (event.kind === "create") return void this.objects.push(event.object);
    const call = "operation" in event ? event.operation.name : "";
    const result = "result" in event && typeof event.result !== "object" ? event.result : "";
    this.trace.push(
      [event.kind, "context" in event ? event.context.id : "", call, result, "line" in event && event.line].join(),
    );
    if (!("operation" in event) || call !== "KeWaitForMultipleObjects" || event.operation.args[2] !== WAIT_ALL) return;
    const objects = (event.operation.args[1] as DispatcherObject[]).filter(({ isConsumed }) => isConsumed);
    // WaitAll on one object is a plain wait, which the waker satisfies.
    if (event.operation.args[0] === 1) return;
    if (event.kind === "return") this.waitAlls.get(event.context)!.status = event.result;
    else this.waitAlls.set(event.context, { taken: new Map(objects.map((o) => [o, 0])) });
  }

  private checkWaitAll() {
    const call = this.stepping && this.waitAlls.get(this.stepping);
    if (!call) return;
    for (const [object, count] of call.taken) {
      call.taken.set(object, count + this.statesBefore.get(object)! - object.signalState);
    }
    const counts = [...call.taken.values()];
    const expected = call.status === undefined ? counts[0] : Number(call.status === Status.SUCCESS);
    const isUniform = counts.every((count) => count === expected);
    hold(isUniform, "WaitAll takes all or nothing", this.stepping!);
    if (call.status !== undefined) this.waitAlls.delete(this.stepping!);
  }
}

export function runRandomly(scenario: Scenario, picks: readonly number[]) {
  const run = new RandomRun(picks);
  const kernel = bootScenario(scenario, "run", run, { monitor: run });
  kernel.scheduler.run();
  return { trace: run.trace, outcome: kernel.outcome };
}
