import { expect, test } from "vitest";
import { fixture, launch, lineOf, stoppedAt } from "./client";

const threads = fixture("threads");
const language = fixture("language");

test("a condition is tested before the hit count", async () => {
  const client = await launch(language);
  await client.breakAt({ at: "add", condition: "i % 2 === 1", hitCondition: "2" });
  await client.go("configurationDone");
  expect(await client.repl("i")).toBe("3");
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
});

test("setBreakpoints replaces the file's set, and answers in the order asked", async () => {
  const client = await launch(language);
  await client.breakAt("start");
  const lines = [client.line("done"), 9999, client.line("argument"), client.line("done") - 1];
  const { breakpoints } = await client.ask("setBreakpoints", {
    source: { path: language },
    breakpoints: [...lines.map((line) => ({ line })), { line: 1, hitCondition: "often" }],
  });
  expect(breakpoints.map(({ verified, line }) => verified && line)).toEqual([
    lines[0],
    false,
    lines[2] - 1,
    lines[0],
    false,
  ]);
  expect(await client.go("configurationDone")).toMatchObject({
    reason: "breakpoint",
    line: lines[0],
    hitBreakpointIds: [breakpoints[0].id, breakpoints[3].id],
  });
});

test("a logpoint on a for line logs once a round, and a broken condition stops with its error", async () => {
  const client = await launch(language);
  await client.breakAt(
    { at: "for", logMessage: "round {i} at {KeGetCurrentIrql()}" },
    { at: "done", condition: "nothing > 1" },
  );
  expect(await client.go("configurationDone")).toMatchObject({ line: client.line("done") });
  expect(client.output.match(/round \d at PASSIVE_LEVEL \(0\)/g)).toHaveLength(7);
  expect(client.output).toContain("nothing is not defined");
});

test("function breakpoints take the user's functions and kernel routines", async () => {
  const client = await launch(threads);
  const wanted = [
    { name: "enqueue", condition: 'request === "write"' },
    { name: "nt!KeReleaseMutex", hitCondition: "2" },
    { name: "nope" },
  ];
  const { breakpoints } = await client.ask("setFunctionBreakpoints", { breakpoints: wanted });
  expect(breakpoints.map(({ verified }) => verified)).toEqual([true, true, false]);
  const reason = "function breakpoint";
  expect(await client.go("configurationDone")).toMatchObject({
    reason,
    thread: "writer (running)",
    line: client.line("acquire"),
  });
  expect(await client.go("continue")).toMatchObject({
    reason,
    thread: "reader (running)",
    line: client.line("last release"),
  });
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
});

test("breakpointLocations lists the statements of a line", async () => {
  const client = await launch(language);
  const line = client.line("wide");
  const { breakpoints } = await client.ask("breakpointLocations", { source: { path: language }, line });
  expect(breakpoints).toEqual([
    { line, column: 3 },
    { line, column: 22 },
  ]);
});

test("blockingWait stops with the thread already waiting, on the named object only", async () => {
  const client = await launch(threads);
  await client.ask("setExceptionBreakpoints", {
    filters: [],
    filterOptions: [{ filterId: "blockingWait", condition: "queueLock" }],
  });
  expect(await client.go("configurationDone")).toMatchObject({
    reason: "wait",
    thread: "writer (waiting on queueLock)",
    line: client.line("acquire"),
  });
  expect(await client.rows(["Thread"])).toEqual({
    State: "waiting on queueLock",
    IRQL: "PASSIVE_LEVEL (0)",
    Priority: "8",
    "Held mutexes": "none",
    "Other locks": "none",
    "Waiting on": "queueLock (owned by reader)",
    APCs: "allowed",
  });
  expect(await client.rows(["Thread", "Waiting on"])).toMatchObject({
    Reason: "Executive",
    Mode: "KernelMode",
    Deadline: "none",
  });
  const reader = await client.idOf("reader");
  expect(await client.rows(["Thread"], reader)).toMatchObject({
    "Held mutexes": "queueLock ×2",
    "Waiting on": "the clock, until 10 ms, 10 ms from now",
    APCs: "normal and user held off: owns queueLock",
  });
  expect(await client.rows(["Thread", "Held mutexes"], reader)).toEqual({
    queueLock: `×2, acquired at threads.scenario.ts:${client.line("acquire")}`,
  });
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
});

test("anyWait stops before the call", async () => {
  const client = await launch(threads);
  await client.ask("setExceptionBreakpoints", { filters: ["anyWait"] });
  expect(await client.go("configurationDone")).toMatchObject({ reason: "wait", line: lineOf(threads, "acquire") });
  expect(await client.rows(["Kernel objects"])).toEqual({ queueLock: "KMUTEX, free" });
});

async function watch(client, route, name, more = {}) {
  const { dataId } = await client.ask("dataBreakpointInfo", {
    variablesReference: await client.reference(route),
    name,
  });
  const { breakpoints } = await client.ask("setDataBreakpoints", { breakpoints: [{ dataId, ...more }] });
  expect(breakpoints[0].verified).toBe(true);
}

test("a data breakpoint on a kernel object stops for a new owner and a new waiter", async () => {
  const client = await stoppedAt(threads, "queue", "join");
  await watch(client, ["Kernel objects"], "queueLock");
  expect(await client.go("continue")).toMatchObject({
    reason: "data breakpoint",
    description: "queueLock: free → owned by reader",
  });
  await client.go("continue");
  expect(await client.go("continue")).toMatchObject({
    thread: "writer (waiting on queueLock)",
    description: expect.stringMatching(/waiting: writer$/),
  });
});

test("a data breakpoint on the IRQL goes back to the raise", async () => {
  const client = await launch(threads, { scenario: "bug check" });
  await client.go("configurationDone");
  await watch(client, ["Thread"], "IRQL");
  expect(await client.go("reverseContinue")).toMatchObject({
    description: "IRQL of main: PASSIVE_LEVEL → DISPATCH_LEVEL",
    line: client.line("raised"),
  });
});

test("data breakpoints on a global and on a field work in both directions", async () => {
  const client = await stoppedAt(threads, "queue", "join");
  await watch(client, ["Locals"], "served", { condition: "served === 2" });
  expect(await client.go("continue")).toMatchObject({ description: "served: 1 → 2", thread: "writer (running)" });

  const other = await stoppedAt(language, "values", "lowered");
  await watch(other, ["Locals", "device"], "count");
  expect(await other.go("reverseContinue")).toMatchObject({
    description: "device.count: 2 → 9",
    line: other.line("changed field"),
  });
  const constant = await other.ask("dataBreakpointInfo", {
    variablesReference: await other.reference(["Locals"]),
    name: "plain",
  });
  expect(constant.dataId).toBeNull();
});
