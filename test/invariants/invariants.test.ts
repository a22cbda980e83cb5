import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { Clock } from "../../adapter/kernel/clock";
import { DispatcherObject } from "../../adapter/kernel/dispatcher-object";
import { Kernel } from "../../adapter/kernel/kernel";
import { Mutex } from "../../adapter/kernel/mutex";
import { Semaphore } from "../../adapter/kernel/semaphore";
import { ScenarioFile } from "../../adapter/run/scenario-file";
import { write } from "../cli/ntsim";
import { hold } from "./invariants";
import { anyProgram, contendingProgram } from "./programs";
import { runRandomly } from "./random-run";

const PROGRAMS = Number(process.env.INVARIANT_PROGRAMS ?? 60);
const schedule = fc.array(fc.nat(59), { minLength: 37, maxLength: 37 });
const schedules = fc.noShrink(fc.array(schedule, { minLength: 5, maxLength: 5 }));

function holdsFor(programs: fc.Arbitrary<string>, areCorrect: boolean) {
  return fc.property(programs, schedules, (source, orders) => {
    const [scenario] = new ScenarioFile(write({ "random.scenario.ts": source }), "run").scenarios;
    for (const picks of orders) {
      const { trace, outcome } = runRandomly(scenario, picks);
      const name = outcome?.kind === "finding" ? outcome.finding.cause : String(outcome?.kind);
      hold(!areCorrect || outcome?.kind === "ended", "the program's own books agree", { name });
      hold(runRandomly(scenario, picks).trace.join() === trace.join(), "same input, same trace", scenario);
    }
  });
}

afterEach(() => vi.restoreAllMocks());

test("the invariants hold in programs that use every kind of object", { timeout: 0 }, () => {
  fc.assert(holdsFor(anyProgram, false), { seed: 1, numRuns: PROGRAMS });
});

test("they hold under contention, and the programs end with the right counts", { timeout: 0 }, () => {
  fc.assert(holdsFor(contendingProgram, true), { seed: 2, numRuns: PROGRAMS });
});

/** Replaces a method for one test. The fault is given the original, bound to its object and arguments. */
function sabotage(type, method, fault) {
  const original = type.prototype[method];
  vi.spyOn(type.prototype, method).mockImplementation(function (...args) {
    return fault(() => original.apply(this, args), this, ...args);
  });
}

let calls = 0;

test.each([
  [
    "one owner",
    Mutex,
    "canSatisfy",
    (_original, mutex, context) => (mutex.owner !== context && (mutex.owner = undefined), true),
  ],
  ["counts match", Mutex, "release", (original, _mutex, kernel) => (kernel.current.criticalDepth++, original())],
  ["no satisfiable waiter asleep", DispatcherObject, "wakeWaiters", () => {}],
  ["states match", Clock, "add", () => {}],
  ["WaitAll takes all or nothing", Semaphore, "satisfy", () => 0],
  ["the program's own books agree", Semaphore, "release", (original) => (original(), original())],
  ["same input, same trace", Kernel, "choose", (_original, _kernel, count) => calls++ % count],
])("a broken kernel fails: %s", (invariant, type, method, fault) => {
  sabotage(type, method, fault);
  const property = holdsFor(contendingProgram, true);
  const seen = new Set();
  for (let seed = 0; seed < 20 && !seen.has(invariant); seed++) {
    const { errorInstance } = fc.check(property, { seed, endOnFailure: true });
    seen.add(errorInstance?.message.split(":")[0]);
  }
  expect(seen).toContain(invariant);
});
