import { buildSync } from "esbuild";
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";

// Bundled, because vitest's own module loader makes the millions of steps here several times slower.
const bundle = path.resolve(".cache/soundness.cjs");
buildSync({ entryPoints: ["test/soundness/compare.ts"], bundle: true, platform: "node", outfile: bundle });
const { compareSeeds, checkCommuting, Step, Observations } = createRequire(import.meta.url)(bundle);

// NTSIM_SOUNDNESS=20000 checks that many seeds of each size instead, from NTSIM_SOUNDNESS_FROM on.
const seeds = Number(process.env.NTSIM_SOUNDNESS ?? 0);
const from = Number(process.env.NTSIM_SOUNDNESS_FROM ?? 0);

const MAIN_THREAD = 1;

afterEach(() => vi.restoreAllMocks());

describe("the search reaches the same outcomes and findings as", { timeout: seeds > 0 ? 0 : 180_000 }, () => {
  test.each([
    ["running every interleaving", "small", 330, 200],
    ["visiting every state", "large", 130, 60],
  ])("%s", (_oracle, size, count, leastCompared) => {
    const { compared, tooLarge, replayed, rules, mismatches } = compareSeeds(from, seeds || count, size);
    if (seeds > 0) console.log({ size, compared, tooLarge, replayed, rules });
    expect(mismatches).toEqual([]);
    expect(compared).toBeGreaterThan(leastCompared);
    expect(replayed).toBeGreaterThan(leastCompared / 10);
  });
});

test("steps that the kernel reports as independent can be swapped, in every test scenario and example", () => {
  const files = ["test/scenarios/core", "test/scenarios/kernel", "test/scenarios/rules", "examples/drivers"].flatMap(
    (folder) => readdirSync(folder).flatMap((name) => (name.endsWith(".scenario.ts") ? [path.join(folder, name)] : [])),
  );
  const { swaps, faults } = checkCommuting(files, seeds > 0 ? 50 : 2);
  expect(faults).toEqual([]);
  expect(swaps).toBeGreaterThan(1000);
}, 0);

describe("the comparison fails when the reduction loses", () => {
  const mismatches = (size) => compareSeeds(0, 400, size, { untilMismatch: true }).mismatches;

  function changeTouches(change) {
    const touch = Step.prototype.touch;
    vi.spyOn(Step.prototype, "touch").mockImplementation(function (this: unknown, location, use, wasClosed) {
      return touch.call(this, location, change(location, use), wasClosed);
    });
  }

  test("the dependency between a thread and the APCs sent to it", () => {
    changeTouches((location, use) => (location === MAIN_THREAD ? 0 : use));
    expect(mismatches("small")).not.toEqual([]);
  });

  test("the dependency between two writes", () => {
    changeTouches((_location, use) => Math.min(use, 1));
    expect(mismatches("small")).not.toEqual([]);
  });

  test("the numbers that a thread holds in its locals", () => {
    const observe = Observations.prototype.observe;
    vi.spyOn(Observations.prototype, "observe").mockImplementation(function (this: unknown, value) {
      observe.call(this, typeof value === "number" ? 0 : value);
    });
    expect(mismatches("small")).not.toEqual([]);
  });
});
