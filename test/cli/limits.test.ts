import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { ntsim, PROGRAM, results, scenarioWith, write } from "./ntsim";

const PRELUDE = `import "ntsim/wdm"; const [event, timer, dpc] = [new KEVENT(), new KTIMER(), new KDPC()];
function start() { KeInitializeEvent(event, NotificationEvent, FALSE); KeInitializeTimer(timer); }
const sleep = () => KeWaitForSingleObject(event, Executive, KernelMode, FALSE, NULL);
`;
const FIRST_LINE = 4;
const STACK = "too deeply for JavaScript's own stack";
const MEMORY = "needs more than";

/** Each body, and its finding's rule or the words of its error. Null means that it passes. */
const RUNAWAYS = [
  ["for (;;);", "livelock"],
  ["for (;;) KeSetEvent(event, 0, FALSE);", "livelock"],
  ["({ get x() { for (;;); } }).x;", "livelock"],
  ["KeInitializeDpc(dpc, () => { for (;;); }, NULL); KeInsertQueueDpc(dpc, NULL, NULL);", "dpc-watchdog"],
  ["KeInitializeDpc(dpc, () => {}, NULL); KeSetTimerEx(timer, -1, 1, dpc); sleep();", "hang"],
  ['for (;;) join(thread("t", () => {}));', "livelock"],
  ["(function f() { f(); })();", "raise the limit callDepth"],
  ["(function f() { [1].forEach(f); })();", STACK],
  ["class A { constructor() { new A(); } } new A();", STACK],
  ["({ get x() { try { return this.x; } catch { return this.x; } } }).x;", STACK],
  ["const sum = (n) => n && n + sum(n - 1); ASSERT(sum(1000) === 500500);", null],
  ['for (;;) thread("t", sleep);', "raise the limit threads"],
  ['for (;;) DbgPrint("again");', "raise the limit outputLines"],
  ['for (let text = "x"; ; ) try { text += text; } catch {}', "ran out of memory"],
  ["for (let list = [1]; ; ) list = list.concat(list);", MEMORY],
  ["for (let list = [1]; ; ) list = [...list, ...list];", MEMORY],
  ['for (const kept = []; ; ) kept.push(ExAllocatePool2(POOL_FLAG_NON_PAGED, new Uint8Array(5e5), "Leak"));', MEMORY],
  ["new Array(1e9).fill(0);", MEMORY],
  ["Array.from({ length: 1e9 });", MEMORY],
  ["new Float64Array(1e9).fill(1);", MEMORY],
  ['"x".repeat(1e7).split("");', MEMORY],
  // What the others have left behind does not count against this one.
  ["ASSERT(new Uint8Array(2e7).length > 0);", null],
];

test.each(["run", "explore"])("%s ends every runaway at its line, under a memory cap", (command) => {
  const lines = RUNAWAYS.map(([body], index) => `scenario("${index}", () => { start(); ${body} });`);
  const file = write({ "a.scenario.ts": PRELUDE + lines.join("\n") });
  const limits = ["steps=100000", "threads=100", "outputLines=100", "memoryMegabytes=60"];
  const args = ["--max-old-space-size=256", PROGRAM, command, file, "--json", ...limits.map((it) => `--limit=${it}`)];
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: "utf8", maxBuffer: 2 ** 28 });
  expect(status).toBe(1);
  const ends = JSON.parse(stdout).scenarios.map(({ finding, error }) => finding?.rule ?? error?.message ?? null);
  expect(ends).toEqual(RUNAWAYS.map(([, words]) => words && expect.stringContaining(words)));
  for (const [index, { error }] of JSON.parse(stdout).scenarios.entries())
    if (error) expect(error.line, RUNAWAYS[index][0]).toBe(FIRST_LINE + index);
});

test("a periodic timer whose DPC has no code is held to the limit on memory", () => {
  const file = write({ "a.scenario.ts": `${PRELUDE}scenario("s", () => { start(); ${RUNAWAYS[4][0]} });` });
  expect(results("run", file, "--limit", "memoryMegabytes=40").scenarios[0].error.message).toContain(MEMORY);
});

test("an endless loop at the top level is a file that cannot be loaded", () => {
  const { status, stderr } = ntsim("run", write({ "a.ts": "\nfor (;;);" }), "--limit", "steps=50000");
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining("a.ts:2:1: In the top-level code") });
});

test.each([
  ["run", "--limit=seconds=1", "raise the limit seconds"],
  ["explore", "--max-seconds=0.1", "raise --max-seconds"],
])("%s %s breaks off a built-in that never returns", (command, flag, wayOut) => {
  expect(results(command, scenarioWith('/(a+)+$/.test("a".repeat(99) + "!");'), flag)).toMatchObject({
    status: 1,
    scenarios: [{ passed: false, error: { line: 3, message: expect.stringContaining(wayOut) } }],
  });
});
