import { readFileSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { DEFAULT_LIMITS } from "../../adapter/kernel/options";
import { resultOf } from "../../adapter/report/result";
import { runScenario } from "../../adapter/run/run";
import { ScenarioFile } from "../../adapter/run/scenario-file";
import { parseSchedule, ScheduleError } from "../../adapter/run/schedule";
// Users keep schedules like these. Add to them, and never change one.
import stored from "./schedules.json";

const loaded = new Map<string, ScenarioFile>();

function load(name: string, edit?: (text: string) => string): ScenarioFile {
  const file = path.resolve("test/promises/fixtures", name);
  if (edit) return new ScenarioFile(file, "run", DEFAULT_LIMITS, new Map([[file, edit(readFileSync(file, "utf8"))]]));
  if (!loaded.has(name)) loaded.set(name, new ScenarioFile(file, "run"));
  return loaded.get(name)!;
}

function replay(file: ScenarioFile, name: string, schedule: string, mode: "run" | "explore" | "debug" = "run") {
  const run = runScenario(file.scenario(name), parseSchedule(schedule), undefined, mode);
  return { ...resultOf(run, 0), refused: run.refused, taken: run.schedule };
}

/** Either it is refused at a line, or it is a run that its own schedule gives again. Returns which. */
function expectRefusedOrLegal(file: ScenarioFile, name: string, schedule: string): boolean {
  const result = replay(file, name, schedule);
  if (result.refused) {
    expect(result.error?.message).toMatch(/^The schedule does not fit this code\. They part here, at move \d+ of \d+/);
    expect(result.error?.line).toBeGreaterThan(1);
  } else {
    expect(result.error).toBeUndefined();
    const again = replay(file, name, result.taken);
    expect([again.refused, again.finding?.report]).toEqual([false, result.finding?.report]);
  }
  return result.refused;
}

test.each(stored)("$scenario: the stored schedule gives its finding in every mode", (entry) => {
  for (const mode of ["run", "explore", "debug"] as const)
    expect(replay(load(entry.file), entry.scenario, entry.schedule, mode).finding).toMatchObject(entry.finding);
});

test("the stored schedules use every part of the format", () => {
  const all = stored.map(({ schedule }) => schedule).join(" ");
  for (const part of [/k\d+-/, /s\d+-/, /s\d+a\d+-/, /c\d+c\d+-/, /\.j\./, /\.t\./]) expect(all).toMatch(part);
});

const betweenCalls = stored.filter(({ schedule }) => !/k\d+s/.test(schedule));
const quick = stored.filter(({ schedule }) => !schedule.includes(".t."));

test("a schedule survives comments and blank lines", () => {
  const file = load(stored[0].file, (text) => text.replaceAll("\n", " // note\r\n\r\n"));
  for (const { scenario, schedule, finding } of stored)
    expect(replay(file, scenario, schedule).finding).toMatchObject({ ...finding, line: finding.line * 2 - 1 });
});

test("a schedule that switches only at kernel calls survives added printing", () => {
  const file = load(stored[0].file, (text) =>
    text.replace(/^ +(?=Ke(?!WaitForSingle)|Io|Ex|Interlocked|wait)/gm, 'DbgPrint("here"); '),
  );
  for (const { scenario, schedule, finding } of betweenCalls)
    expect(replay(file, scenario, schedule).finding).toMatchObject(finding);
});

test("any text is a schedule or is refused as one", () => {
  const pieces = fc.constantFrom(
    "v1",
    "v2",
    ".",
    "k",
    "s",
    "a",
    "c",
    "j",
    "t",
    "-",
    "0",
    "7",
    "9999999999",
    "zz",
    "\n",
  );
  const texts = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.array(pieces).map((parts) => `v1.${parts.join("")}`),
  );
  const parses = (text: string): void => {
    try {
      expect(parseSchedule(text)).toHaveLength(text.split(".").length - 1);
    } catch (error) {
      expect(error).toBeInstanceOf(ScheduleError);
    }
  };
  fc.assert(fc.property(texts, parses), { seed: 1, numRuns: 3_000 });
});

test("a mutated schedule is refused with its place, or is a legal run", () => {
  const number = fc.oneof(fc.nat(4), fc.nat(25), fc.constant(999_999_999));
  const field = fc.constantFrom(/^\d+/, /(?<=k)\d+/, /(?<=c)\d+/, /(?<=\ds)\d+(?=.*-)/);
  const mutation = fc.oneof(
    fc.tuple(field, number).map(([where, value]) => (move: string) => [move.replace(where, String(value))]),
    fc
      .tuple(fc.constantFrom("c", "s", "s0a1c"), number)
      .map(([part, value]) => (move: string) => [move.replace(/(?<=k\d+)-/, `${part}${value}-`)]),
    fc.constantFrom("j", "t", "jc1", "tc0", "0k0-00").map((added) => (move: string) => [added, move]),
    fc.constantFrom(0, 2).map((times) => (move: string) => Array<string>(times).fill(move)),
  );
  const outcomes = new Set<boolean>();
  const property = fc.property(
    fc.constantFrom(...quick),
    fc.array(fc.tuple(fc.nat(), mutation), { minLength: 1, maxLength: 3 }),
    ({ file, scenario, schedule }, mutations) => {
      const moves = schedule.split(".").slice(1);
      for (const [at, mutate] of mutations)
        if (moves.length > 0) moves.splice(at % moves.length, 1, ...mutate(moves[at % moves.length]));
      outcomes.add(expectRefusedOrLegal(load(file), scenario, ["v1", ...moves].join(".")));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 1_000 });
  expect(outcomes).toEqual(new Set([true, false]));
});

test("another scenario's schedule is refused", () => {
  for (const { file, scenario } of stored)
    for (const other of quick.filter((entry) => entry.scenario !== scenario))
      expect(expectRefusedOrLegal(load(file), scenario, other.schedule), `${scenario}: ${other.schedule}`).toBe(true);
});

test("a schedule of code that has gained a kernel call is refused in the thread that makes it", () => {
  const { file, scenario, schedule } = stored[0];
  const edited = load(file, (text) => text.replace("wait(first);", "KeReadStateMutex(first); wait(first);"));
  expect(replay(edited, scenario, schedule).error).toMatchObject({
    message: expect.stringContaining("at move 2 of 6: forwards is another thread, or makes other kernel calls"),
  });
});
