// The report of every way to break a rule. After a change of wording, refresh them with UPDATE_GOLDEN=1.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { DEFAULT_LIMITS } from "../../adapter/kernel/options";
import { RULES } from "../../adapter/kernel/rules";
import { resultOf } from "../../adapter/report/result";
import { runScenario } from "../../adapter/run/run";
import { ScenarioFile } from "../../adapter/run/scenario-file";

const sources = path.join(__dirname, "..", "scenarios", "rules");
const reports = path.join(__dirname, "reports");
const limits = { ...DEFAULT_LIMITS, steps: 100_000 };
const scenarios = readdirSync(sources)
  .sort()
  .flatMap((name) => new ScenarioFile(path.join(sources, name), "run", limits).scenarios);

/** Masks the folders, and the positions in the helpers that other suites share. */
const masked = (report: string) =>
  report.replace(/\S*scenarios[\\/]\w+[\\/]/g, "").replace(/support\.ts(:\d+)+/g, "support.ts");

describe.each(Object.keys(RULES))("%s", (rule) => {
  const broken = scenarios.filter(({ options }) => options.expect === rule);

  test("has a scenario that breaks it, and a twin that does not", () => {
    expect(broken).not.toEqual([]);
    const twins = scenarios.filter(({ name }) => name === `${rule}, fixed`);
    expect(twins.map((twin) => resultOf(runScenario(twin), 0))).toMatchObject([
      { passed: true, finding: null, warnings: [] },
    ]);
  });

  test("is reported as its golden file says", () => {
    const actual = broken
      .map((scenario) => {
        const { finding } = resultOf(runScenario(scenario), 0);
        expect(finding?.rule, scenario.name).toBe(rule);
        return `# ${scenario.name}\n\n${masked(finding!.report)}\n`;
      })
      .join("\n");
    const golden = path.join(reports, `${rule}.txt`);
    if (process.env.UPDATE_GOLDEN) {
      mkdirSync(reports, { recursive: true });
      writeFileSync(golden, actual);
    }
    expect(actual).toBe(readFileSync(golden, "utf8").replaceAll("\r\n", "\n"));
  });
});

test("every golden file belongs to a rule", () => {
  expect(readdirSync(reports).filter((name) => !(path.basename(name, ".txt") in RULES))).toEqual([]);
});
