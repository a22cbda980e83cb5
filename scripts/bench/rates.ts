// Run in a process of its own, bundled as the product is. Prints kernel calls a second as JSON.
import { Exploration } from "../../adapter/explore/exploration";
import { Scheduler } from "../../adapter/kernel/scheduler";
import { runScenario } from "../../adapter/run/run";
import { ScenarioFile } from "../../adapter/run/scenario-file";

const [loopFile, rounds, benchmarks] = process.argv.slice(2);
const CALLS = Number(rounds) * 4;

function secondsOf(work: () => void): number {
  const started = performance.now();
  work();
  return (performance.now() - started) / 1000;
}

/** The loop scenario with no kernel: two threads whose every operation yields through two generators. */
function floor(): void {
  const lock = { count: 0 };
  function* operation(change: number): Generator<void> {
    yield;
    lock.count += change;
  }
  function* helper(change: number): Generator<void> {
    yield* operation(change);
  }
  function* worker(): Generator<void> {
    for (let round = 0; round < Number(rounds); round++) {
      yield* helper(1);
      yield* helper(-1);
    }
  }
  for (const thread of [worker(), worker()]) while (!thread.next().done);
}

function run(): void {
  const { kernel } = runScenario(new ScenarioFile(loopFile, "run").scenarios[0]);
  if (kernel.outcome?.kind !== "ended") throw new Error("The loop scenario did not pass.");
}

function explore(): void {
  new Exploration(new ScenarioFile(benchmarks, "explore").scenario("lastzero 10: 3328")).work(Infinity);
}

/** The search is deterministic, so its calls can be counted in a pass that is not timed. Replayed ones count. */
function callsWhileExploring(): number {
  const { offerPreemption } = Scheduler.prototype;
  let calls = 0;
  Scheduler.prototype.offerPreemption = function (this: Scheduler): void {
    calls++;
    offerPreemption.call(this);
  };
  explore();
  return calls;
}

const rates = { floor: CALLS / secondsOf(floor), run: CALLS / secondsOf(run) };
const exploring = secondsOf(explore);
console.log(JSON.stringify({ ...rates, explore: callsWhileExploring() / exploring }));
