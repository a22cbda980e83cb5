import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Debugger, fixture, launch, lineOf, runOnCommandLine, scratchFile, stoppedAt } from "./client";

const threads = fixture("threads");
const language = fixture("language");
const printing = (text) =>
  `import "ntsim/wdm";\nscenario("s", () => {\n  DbgPrint("start");\n  DbgPrint("${text}"); // print\n});\n`;

test("with breakpoints and configurationDone first, it runs only after launch", async () => {
  const client = new Debugger();
  client.program = threads;
  await client.send("initialize", { adapterID: "ntsim" });
  const [pending] = await client.breakAt("join");
  await client.send("configurationDone");
  expect(pending.verified).toBe(false);
  expect(await client.go("launch", { program: threads })).toMatchObject({ line: lineOf(threads, "join") });
  expect(client.events("breakpoint")[0].breakpoint).toMatchObject({ id: pending.id, verified: true });
});

test("with launch first, it runs only after configurationDone", async () => {
  const client = await launch(threads, { stopOnEntry: true });
  expect(await client.threads()).toEqual([{ id: 1, name: "main" }]);
  await expect(client.send("continue", { threadId: 1 })).rejects.toThrow("has not started");
  expect(await client.go("configurationDone")).toMatchObject({
    reason: "entry",
    line: client.line("entry"),
    allThreadsStopped: true,
  });
});

test("the library's own launch sequence hits a breakpoint", async () => {
  const line = lineOf(threads, "push");
  await new Debugger().hitBreakpoint({ program: threads }, { path: threads, line });
});

test("a launch that cannot work is refused in its response, as the terminal words it", async () => {
  const broken = scratchFile('import "ntsim/wdm";\nscenario("s", () => { KeSetEvnt(); });\n');
  const client = new Debugger();
  await client.send("initialize", {});
  const refusal = (options) => client.send("launch", options).catch(({ message }) => message);
  expect(await refusal({ program: broken })).toBe(runOnCommandLine(broken).stderr.trim());
  expect(await refusal({ program: broken })).toMatch(/a\.scenario\.ts:2:23: .*KeSetEvent/);
  expect(await refusal({})).toContain('"program"');
  expect(await refusal({ program: threads, scenario: "quue" })).toContain('Did you mean "queue"?');
  expect(await refusal({ program: threads, schedule: "v1.zz" })).toContain("garbled");
  expect(await refusal({ program: threads, limits: { step: 1 } })).toContain('no limit "step"');
  await client.send("launch", { program: threads });
  expect(await client.go("configurationDone")).toEqual({ exitCode: 0 });
});

test("a bug check stops with its report, and continuing ends with 1", async () => {
  const client = await launch(threads, { scenario: "bug check" });
  const line = client.line("bad wait");
  expect(await client.go("configurationDone")).toMatchObject({ reason: "exception", line });
  expect(await client.ask("exceptionInfo", { threadId: 1 })).toMatchObject({
    exceptionId: "DRIVER_VERIFIER_DETECTED_VIOLATION",
    details: { typeName: "wait-at-raised-irql" },
  });
  expect((await client.rows(["Thread"])).IRQL).toBe(
    `DISPATCH_LEVEL (2), raised by KeRaiseIrql at threads.scenario.ts:${client.line("raise")}`,
  );
  expect(await client.rows(["Processors"])).toMatchObject({ "Processor of main": "main at DISPATCH_LEVEL (2)" });
  expect(client.output).toContain(await client.repl("!analyze -v"));
  expect(client.events("output")).toContainEqual(
    expect.objectContaining({ line, source: expect.objectContaining({ path: threads }) }),
  );
  expect(await client.go("continue")).toEqual({ exitCode: 1 });
});

describe.each([
  ["deadlock", "hang", "PASS  deadlock  (deadlock, as expected)"],
  ["race", "race", "FAIL  race  (data-race)"],
])("the finding of %s", (scenario, filter, verdict) => {
  test(`stops under the filter ${filter} alone, and the console says whether it was expected`, async () => {
    const client = await launch(threads, { scenario });
    await client.ask("setExceptionBreakpoints", { filters: [filter] });
    expect(await client.go("configurationDone")).toMatchObject({ reason: "exception" });
    expect(client.output).toContain(verdict);
    await client.ask("setExceptionBreakpoints", {
      filters: ["bugcheck", "hang", "race"].filter((name) => name !== filter),
    });
    expect(await client.go("restart")).toEqual({ exitCode: 1 });
  });
});

test("a mistake in a call stops at its line with the terminal's message", async () => {
  const client = await launch(language, { scenario: "misuse" });
  expect(await client.go("configurationDone")).toMatchObject({ reason: "exception", line: client.line("misuse") });
  expect(client.output).toContain(runOnCommandLine(language, "--scenario", "misuse").stderr);
});

test("noDebug passes breakpoints and findings by", async () => {
  const client = await launch(threads, { scenario: "bug check", noDebug: true, stopOnEntry: true });
  await client.breakAt("raise");
  expect(await client.go("configurationDone")).toEqual({ exitCode: 1 });
  expect(client.output).toContain("*** BUG CHECK");
});

test("an edit leaves the run alone, and a restart picks it up unless it is broken", async () => {
  const file = scratchFile(printing("old"));
  const client = await launch(file, { stopOnEntry: true });
  await client.go("configurationDone");
  writeFileSync(file, "scenario(");
  await expect(client.send("restart", {})).rejects.toThrow(/a\.scenario\.ts:1:/);
  await client.go("next");
  await client.go("stepBack");
  expect(client.output).toContain("has changed");
  expect((await client.ask("source", { source: { path: file } })).content).toBe(printing("old"));
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
  expect(client.output).toContain("old\n");
  writeFileSync(file, printing("new"));
  expect(await client.go("restart", { arguments: { program: file } })).toEqual({ exitCode: 0 });
  expect(client.output).toContain("new\n");
});

test.each([
  ["endless", "endless"],
  ["endless constructor", "stuck in constructor"],
])("in the scenario %s, Pause pauses and Stop leaves no process", async (scenario, mark) => {
  const client = await launch(language, { scenario, limits: { steps: 1e15 } });
  await client.send("configurationDone");
  await client.threads();
  await client.threads();
  expect(await client.go("pause")).toMatchObject({ reason: "pause", line: client.line(mark) });
  await client.send("continue", { threadId: 1 });
  await expect(client.top()).rejects.toThrow("is running");
  await Promise.all([client.waitForEvent("terminated", 30_000), client.send("terminate")]);
  await client.send("disconnect");
  expect(await client.ended).toBe(0);
});

test("an endless loop ends as a livelock at the launch's limit", async () => {
  const client = await launch(language, { scenario: "endless", limits: { steps: 100_000 } });
  expect(await client.go("configurationDone")).toMatchObject({ description: "livelock", line: client.line("endless") });
  expect(await client.go("stepBack")).toMatchObject({ reason: "step", line: client.line("endless") });
});

test("the adapter ends when its client goes away", async () => {
  const client = await stoppedAt(threads, "queue", "join");
  client.process.stdin.end();
  expect(await client.ended).toBe(0);
});
