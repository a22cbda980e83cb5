import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { results } from "../cli/ntsim";

function filesIn(folder) {
  return readdirSync(`test/scenarios/${folder}`)
    .filter((name) => name.endsWith(".scenario.ts"))
    .map((name) => `test/scenarios/${folder}/${name}`);
}

function failures(...args) {
  // A lower limit, so that the endless ones end sooner.
  const { scenarios } = results(...args, "--limit", "steps=1000000");
  expect(scenarios.length).toBeGreaterThan(0);
  return scenarios
    .filter((scenario) => !scenario.passed)
    .map(
      ({ name, finding, error, bound }) => `${name}: ${finding?.message ?? error?.message ?? bound ?? "no finding"}`,
    );
}

const acceptance = (name) => `test/scenarios/acceptance/${name}.scenario.ts`;
const own = ["core", "kernel", "rules", "explore"].flatMap(filesIn);

describe("under run", () => {
  const files = [
    acceptance("mutexes-and-waits"),
    acceptance("kernel"),
    ...own.filter((file) => !file.includes("/explore/")),
  ];
  test.each(files)("%s", (file) => expect(failures("run", file)).toEqual([]));
});

describe("under explore", () => {
  // The assertions of a *.run.scenario.ts file hold only for the order of a plain run.
  const files = [acceptance("schedules"), ...own.filter((file) => !file.endsWith(".run.scenario.ts"))];
  test.each(files)("%s", (file) => expect(failures("explore", file, "--require-exhaustive")).toEqual([]));

  test("each benchmark is exhaustive in no more schedules than the count in its name", { timeout: 180_000 }, () => {
    const { scenarios } = results("explore", acceptance("benchmarks"), "--max-seconds", "120");
    expect(scenarios).toHaveLength(9);
    for (const { name, coverage, schedules } of scenarios) {
      expect(coverage, name).toBe("exhaustive");
      expect(schedules, name).toBeLessThanOrEqual(Number(name.split(": ")[1]));
    }
  });
});
