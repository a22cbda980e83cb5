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
  const ends = new Set<string>();
  const seen = new Set<string>();
  // Every access that the program's own code makes is a switch point, if races are ignored.
  const switchSites = new Set(scenario.file.program("explore").sites.map((site) => site.id));
  const sensitivities = Object.assign(new Sensitivities(), { waiters: true, time: true });
  let plan: number[] | undefined = [];
  for (let runs = 0; plan; runs++) {
    if (runs >= mostRuns) return undefined;
    const planned: number[] = plan;
    const counts: number[] = [];
    const choose = (count: number) => planned[counts.push(count) - 1] ?? 0;
    let jumpsLeft = scenario.options.clockJumps;
    const next = (kernel: Kernel): Move => {
      const ready = [...kernel.scheduler.live].filter((context) => kernel.scheduler.canRun(context));
      if (skipsRepeats && counts.length >= planned.length) {
        const digest = new StateDigest(kernel);
        digest.addKernel([...kernel.scheduler.live].sort((a, b) => a.identity - b.identity));
        const key = `${digest.low} ${digest.high} ${jumpsLeft} ${kernel.output.lines}`;
        if (seen.has(key)) kernel.halt(undefined);
        seen.add(key);
      }
      const canJump = jumpsLeft > 0 && kernel.clock.hasDeadline && kernel.processors.hasFree;
      const context = ready[choose(Math.max(ready.length + Number(canJump && ready.length > 0), 1))];
      if (context) return { context, operations: context.activity.pending ? 1 : 0 };
      if (ready.length > 0) jumpsLeft--;
      return "jump";
    };
    const kernel = bootScenario(scenario, "explore", { next, choose }, { sensitivities });
    kernel.scheduler.switchSites = switchSites;
    kernel.scheduler.run();
    if (kernel.outcome) ends.add(endOf(kernel));
    plan = nextChoices(planned, counts);
  }
  return ends;
}
