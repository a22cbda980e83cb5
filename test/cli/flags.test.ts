import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { parseStringPromise } from "xml2js";
import { ntsim, PROGRAM, results, scenarioWith, write } from "./ntsim";

const MIXED = `import "ntsim/wdm";
const count = ref(0);
const addTwice = (add) => { join(thread("a", add), thread("b", add)); ASSERT(ReadAcquire(count) === 2); };
const lossy = () => InterlockedExchange(count, ReadAcquire(count) + 1);
scenario("correct", () => addTwice(() => InterlockedIncrement(count)));
scenario("lossy", () => addTwice(lossy));
scenario("expected", { expect: "assertion" }, () => addTwice(lossy));
scenario("not as expected", { expect: "hang" }, () => {});
scenario("<img onerror=\\"x\\"> & \\x1b\\ud800", () => { DbgPrint("]]>\\0"); KeSetEvent(); });
`;

/** No two orders lead to the same state, so the search cannot finish. */
const vast = (check) => `
  const work = (name) => thread(name, () => {
    ${check}
    for (let round = 0; round < 10; round++) InterlockedExchange(mix, (ReadAcquire(mix) * 31 + name.length) | 0);
  });
  const mix = ref(1), busy = ref(0);
  join(...["a", "bb", "ccc", "dddd", "eeeee", "ffffff"].map(work));`;

test("two jobs give the verdicts of one", () => {
  const file = write({ "a.scenario.ts": MIXED });
  const [one, two] = ["1", "2"].map((jobs) => results("explore", file, "--jobs", jobs));
  for (const result of [...one.scenarios, ...two.scenarios]) delete result.seconds;
  expect(two).toEqual(one);
  expect(one.scenarios.map(({ passed, coverage }) => `${passed} ${coverage}`)).toEqual([
    "true exhaustive",
    "false stopped",
    "true stopped",
    "false exhaustive",
    "false stopped",
  ]);
});

test("shards divide the scenarios between them", () => {
  const file = write({ "a.scenario.ts": MIXED });
  const names = (shard) => results("run", file, "--shard", shard).scenarios.map(({ name }) => name.slice(0, 4));
  expect([names("1/2"), names("2/2")]).toEqual([
    ["corr", "expe", "<img"],
    ["loss", "not "],
  ]);
});

test("--junit writes well-formed XML with a case for each scenario", async () => {
  const file = write({ "a.scenario.ts": MIXED });
  expect(ntsim("explore", file, "--junit", `${file}.xml`).status).toBe(1);
  const { testsuites } = await parseStringPromise(readFileSync(`${file}.xml`, "utf8"));
  expect(testsuites.$).toMatchObject({ tests: "5", failures: "2", errors: "1" });
  const [, lossy, , , hostile] = testsuites.testsuite[0].testcase;
  expect(lossy.failure[0]).toMatchObject({ $: { type: "assertion" }, _: expect.stringContaining("Schedule: v1.") });
  expect(hostile).toMatchObject({ $: { name: '<img onerror="x"> & \\u001b\ufffd' }, "system-out": ["]]>\\u0000"] });
});

test("--trace lists the calls of a replayed schedule", () => {
  const args = [write({ "a.scenario.ts": MIXED }), "--scenario", "lossy"];
  const { schedule } = results("explore", ...args).scenarios[0].finding;
  const [{ finding, trace }] = results("run", ...args, "--schedule", schedule, "--trace").scenarios;
  expect(finding.rule).toBe("assertion");
  expect(trace.join("\n").match(/ReadAcquire|InterlockedExchange/g)).toEqual([
    ...["ReadAcquire", "ReadAcquire"],
    ...["InterlockedExchange", "InterlockedExchange", "ReadAcquire"],
  ]);
});

test("a bounded search names its bound, and passes unless it must be exhaustive", () => {
  const args = ["explore", scenarioWith(vast("")), "--max-seconds", "0.3"];
  const bounded = { coverage: "bounded", bound: "the time limit of 0.3 s" };
  expect(results(...args)).toMatchObject({ status: 0, scenarios: [{ ...bounded, passed: true }] });
  expect(results(...args, "--require-exhaustive")).toMatchObject({
    status: 1,
    scenarios: [{ ...bounded, passed: false }],
  });
});

test("a bug of one preemption is found in a space too large to finish", () => {
  const check = "if (name.length < 3) { ASSERT(InterlockedExchange(busy, 1) === 0); InterlockedExchange(busy, 0); }";
  const file = scenarioWith(vast(check));
  expect(results("explore", file, "--max-seconds", "50").scenarios[0].finding.rule).toBe("assertion");
});

// Windows has no way to send a process Ctrl+C from a test.
test.skipIf(process.platform === "win32").each(["1", "2"])("Ctrl+C prints what %s jobs have learnt", async (jobs) => {
  const file = write({
    "a.scenario.ts": `import "ntsim/wdm"; scenario("quick", () => {}); scenario("vast", () => { ${vast("")} });`,
  });
  const child = spawn(process.execPath, [PROGRAM, "explore", file, "--json", "--progress=json", "--jobs", jobs]);
  onTestFinished(() => void child.kill("SIGKILL"));
  let [stdout, stderr] = ["", ""];
  child.stdout.on("data", (data) => (stdout += data));
  child.stderr.on("data", (data) => (stderr += data));
  // With two jobs, the thread that has "quick" can start later than the other, and a scenario not yet begun is left out.
  while (stderr.split('"vast"').length <= 15) await once(child.stderr, "data");
  child.kill("SIGINT");
  expect(await once(child, "close")).toEqual([130, null]);
  expect(Object.keys(JSON.parse(stderr.split("\n")[0]))).toEqual(["scenario", "schedules", "states", "seconds"]);
  expect(JSON.parse(stdout).scenarios).toMatchObject([
    { passed: true, coverage: "exhaustive" },
    { passed: false, coverage: "bounded", bound: "cancellation" },
  ]);
});
