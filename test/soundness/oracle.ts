import { nextChoices } from "../../adapter/explore/execution";
import { StateDigest } from "../../adapter/explore/state-digest";
import { Sensitivities } from "../../adapter/kernel/footprint";
import type { Kernel } from "../../adapter/kernel/kernel";
import type { Move } from "../../adapter/kernel/strategy";
import { bootScenario } from "../../adapter/run/boot";
import type { Scenario } from "../../adapter/run/scenario-file";

export function endOf({ outcome, output }: Kernel): string {
  if (outcome?.kind === "finding") return outcome.finding.rule;
  return outcome?.kind === "error" ? `error: ${outcome.message}` : output.lines.join("|");
}

/**
 * Every way in which a scenario can end, or undefined if that takes more than `mostRuns`. It drives the kernel itself
 * and uses no reduction: every context that can run is tried at every switch point, with every choice and clock jump.
 * With `skipsRepeats` it does not go on from a state that it has been in, which reaches larger programs and loops.
 */
export function enumerate(scenario: Scenario, mostRuns: number, skipsRepeats: boolean): Set<string> | undefined {
  if (!skipsRepeats && estimateRuns(scenario) > mostRuns * 1.5) return undefined;
  const ends = new Set<string>();
  const seen = new Set<string>();
  let plan: number[] | undefined = [];
  for (let runs = 0; plan; runs++) {
    if (runs >= mostRuns) return undefined;
    const planned: number[] = plan;
    const counts: number[] = [];
    const kernel = runOnce(
      scenario,
      (count) => planned[counts.push(count) - 1] ?? 0,
      (key) => skipsRepeats && counts.length >= planned.length && seen.size === seen.add(key()).size,
    );
    if (kernel.outcome) ends.add(endOf(kernel));
    plan = nextChoices(planned, counts);
  }
  return ends;
}

/** Along a random run, the product of the numbers of options is on average the number of runs. */
function estimateRuns(scenario: Scenario): number {
  const PROBES = 12;
  let state = 1;
  let total = 0;
  for (let probe = 0; probe < PROBES; probe++) {
    let product = 1;
    const choose = (count: number) => {
      product *= count;
      state = (state * 48271) % 0x7fffffff;
      return state % count;
    };
    runOnce(scenario, choose, () => false);
    total += product;
  }
  return total / PROBES;
}

function runOnce(
  scenario: Scenario,
  choose: (count: number) => number,
  isRepeat: (key: () => string) => boolean,
): Kernel {
  let jumpsLeft = scenario.options.clockJumps;
  const next = (kernel: Kernel): Move => {
    const live = [...kernel.scheduler.live];
    const key = () => {
      const digest = new StateDigest(kernel);
      digest.addKernel(live.toSorted((a, b) => a.identity - b.identity));
      return `${digest.low} ${digest.high} ${jumpsLeft} ${kernel.output.lines}`;
    };
    if (isRepeat(key)) kernel.halt(undefined);
    const ready = live.filter((context) => kernel.scheduler.canRun(context));
    if (ready.length === 0) return "jump";
    const canJump = jumpsLeft > 0 && kernel.clock.hasDeadline && kernel.processors.hasFree;
    const context = ready[choose(ready.length + Number(canJump))];
    if (context) return { context, operations: context.activity.pending ? 1 : 0 };
    jumpsLeft--;
    return "jump";
  };
  const sensitivities = Object.assign(new Sensitivities(), { waiters: true, time: true, priority: true });
  const kernel = bootScenario(scenario, "explore", { next, choose }, { sensitivities });
  // If races are ignored, every access that the program's own code makes is a switch point.
  kernel.scheduler.switchSites = { has: () => true } as ReadonlySet<number>;
  kernel.scheduler.run();
  return kernel;
}
