import path from "node:path";
import { expect, test } from "vitest";
import { results } from "../cli/ntsim";

function failures(...args) {
  const { scenarios } = results(...args);
  expect(scenarios.length).toBeGreaterThan(40);
  return scenarios
    .filter(({ passed }) => !passed)
    .map(({ file, name, finding }) => [path.normalize(file), name, finding?.rule]);
}

test("every example passes a run", () => {
  expect(failures("run", "examples")).toEqual([]);
});

test("exploring finds the bugs that examples/explore hides from a run, and is exhaustive on the rest", () => {
  const hidden = (name) => path.join("examples", "explore", `${name}.scenario.ts`);
  expect(failures("explore", "examples", "--require-exhaustive")).toEqual([
    [hidden("exclusive-open"), "test, then set", "assertion"],
    [hidden("lost-wakeup"), "take the work, then clear the event", "hang"],
  ]);
});
