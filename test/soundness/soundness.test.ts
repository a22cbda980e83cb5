import { buildSync } from "esbuild";
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";

// Bundled, because vitest's own module loader makes the millions of steps here several times slower.
const bundle = path.resolve(".cache/soundness.cjs");
buildSync({ entryPoints: ["test/soundness/compare.ts"], bundle: true, platform: "node", outfile: bundle });
const { compareSeeds, checkCommuting, Kernel, Shape, Step, Observations } = createRequire(import.meta.url)(bundle);

// NTSIM_SOUNDNESS=20000 checks that many seeds of each size instead, from NTSIM_SOUNDNESS_FROM on.
const seeds = Number(process.env.NTSIM_SOUNDNESS ?? 0);
const from = Number(process.env.NTSIM_SOUNDNESS_FROM ?? 0);

const MAIN_THREAD = 1;
const READ = 0;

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
  const mismatches = (size, onlyFeature) => compareSeeds(0, 400, size, { untilMismatch: true, onlyFeature }).mismatches;

  test.each([
    ["KEVENT", "notification"],
    ["KSEMAPHORE", "semaphore"],
  ])("the dependencies on a %s", (typeName, feature) => {
    const touch = Kernel.prototype.touch;
    vi.spyOn(Kernel.prototype, "touch").mockImplementation(function (this: unknown, object, use) {
      if (object.typeName !== typeName) touch.call(this, object, use);
    });
    expect(mismatches("small", feature)).not.toEqual([]);
  });

  test("the dependency between a thread and the APCs sent to it", () => {
    const touch = Step.prototype.touch;
    vi.spyOn(Step.prototype, "touch").mockImplementation(function (this: unknown, location, use, ...rest) {
      return touch.call(this, location, location === MAIN_THREAD ? READ : use, ...rest);
    });
    expect(mismatches("small", "apc")).not.toEqual([]);
  });

  test("the races with what follows a merged state", () => {
    vi.spyOn(Shape.prototype, "racesWith").mockReturnValue(false);
    expect(mismatches("large", "interlocked")).not.toEqual([]);
  });

  test("the numbers that a thread holds in its locals", () => {
    const observe = Observations.prototype.observe;
    vi.spyOn(Observations.prototype, "observe").mockImplementation(function (this: unknown, value) {
      observe.call(this, typeof value === "number" ? 0 : value);
    });
    expect(mismatches("small", "locals")).not.toEqual([]);
  });
});
