import { expect, test } from "vitest";
import { fixture, launch, runOnCommandLine, stoppedAt } from "./client";

const threads = fixture("threads");

test("running one thread alone finds another order, whose schedule replays everywhere", async () => {
  const client = await stoppedAt(threads, "order", "started");
  const stop = await client.go("ntsim/runOnly", { threadId: await client.idOf("b") });
  expect(stop).toMatchObject({ reason: "pause", description: expect.stringContaining("b has ended") });
  const { schedule, warning } = await client.ask("ntsim/schedule");
  expect(warning).toBeUndefined();
  expect(await client.go("continue")).toMatchObject({ description: "assertion" });
  await client.go("reverseContinue");
  await client.go("continue");
  expect(await client.go("continue")).toMatchObject({ description: "assertion" });
  expect(await client.repl("!schedule")).toBe(schedule);
  expect(runOnCommandLine(threads, "--scenario", "order", "--schedule", schedule).stdout).toContain(
    "FAIL  order  (assertion)",
  );
  expect(await client.go("restart", { arguments: { program: threads, scenario: "order", schedule } })).toMatchObject({
    line: client.line("in order"),
  });
});

test("a schedule that does not fit stops where it parts, and ends with 2", async () => {
  const client = await launch(threads, { schedule: "v1.7k1-00" });
  expect(await client.go("configurationDone")).toMatchObject({ description: expect.stringContaining("does not fit") });
  expect(await client.go("continue")).toEqual({ exitCode: 2 });
});

test("a frozen thread stays where it is, and the run stops when only it could go on", async () => {
  const client = await stoppedAt(threads, "order", "appending");
  const threadId = client.threadId;
  await client.ask("ntsim/freeze", { threadId });
  await expect(client.send("next", { threadId })).rejects.toThrow("a is frozen");
  expect(await client.go("continue")).toMatchObject({ description: "Only what is frozen could run. Thaw a to go on." });
  expect((await client.threads()).map(({ name }) => name)).toEqual([
    "main (waiting on a)",
    "a (ready, frozen)",
    "b (waiting on queueLock)",
  ]);
  await expect(client.send("ntsim/runOnly", { threadId: 3 })).rejects.toThrow("b is waiting on queueLock");
  expect(await client.ask("ntsim/steeringChoices")).toMatchObject({
    runOnly: [],
    thaw: [{ value: threadId, label: "a" }],
  });
  await client.ask("ntsim/thaw", { threadId });
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
});

test("spinning for a frozen thread is not blamed on the driver", async () => {
  const client = await launch(threads, { scenario: "spin", limits: { steps: 100_000 } });
  await client.breakAt("spin");
  await client.go("configurationDone");
  await client.breakAt();
  await client.repl("!freeze setter");
  expect(await client.go("continue")).toMatchObject({
    reason: "pause",
    description: expect.stringContaining("without setter"),
  });
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
});

test("a thread with no processor cannot be made to run", async () => {
  const client = await stoppedAt(threads, "one processor", "alone");
  await expect(client.repl("!run other")).rejects.toThrow("other has no processor: main must first come down");
  expect(await client.rows(["Processors"])).toMatchObject({
    "Processor 0": "main at DISPATCH_LEVEL (2)",
    Ready: "other",
  });
});

test("firing the next timer ends a wait, and a schedule holds that", async () => {
  const client = await stoppedAt(threads, "outside", "configured");
  expect((await client.ask("ntsim/steeringChoices")).nextTimer).toBe("the timeout of worker, due at 60 s");
  await client.ask("ntsim/fireTimer");
  expect((await client.threads())[1].name).toBe("worker (ready)");
  await expect(client.repl("!fire")).rejects.toThrow("No timer");
  const { schedule } = await client.ask("ntsim/schedule");
  expect(runOnCommandLine(threads, "--scenario", "outside", "--schedule", schedule).stdout).toContain("woke with 102");
});

test("an interrupt runs its ISR and DPC, each with a stack", async () => {
  const client = await stoppedAt(threads, "outside", "connected");
  await client.ask("setVariable", {
    variablesReference: await client.reference(["Locals", "device"]),
    name: "interrupts",
    value: "5",
  });
  await expect(client.send("ntsim/raiseInterrupt", { vector: 6 })).rejects.toThrow("No ISR");
  expect((await client.ask("ntsim/steeringChoices")).vectors).toEqual([
    { value: 5, label: "Vector 5", description: "isr" },
  ]);
  await client.ask("ntsim/raiseInterrupt", { vector: 5 });
  await client.breakAt("ISR returns", "in DPC");
  expect(await client.go("continue")).toMatchObject({ thread: "ISR isr (running)", function: "isr" });
  expect(await client.repl("!dpcs")).toContain("dpc: KDPC, queued");
  expect(await client.go("continue")).toMatchObject({ thread: "DPC dpc (running)" });
  expect(await client.repl("device.interrupts")).toBe("6");
  expect((await client.ask("ntsim/schedule")).warning).toContain("a changed variable and an interrupt");
});

test("an interrupt is ordered after its connection, and not after the thread that was stopped", async () => {
  const client = await stoppedAt(threads, "outside", "configured");
  await client.repl("!interrupt 5");
  expect(await client.go("continue")).toMatchObject({ description: "data-race", line: client.line("in ISR") });
});

test("an alert lends the woken thread none of the stopped thread's order", async () => {
  const client = await stoppedAt(threads, "alert races", "publish");
  await client.ask("ntsim/alertThread", { threadId: await client.idOf("worker") });
  expect(await client.go("continue")).toMatchObject({ description: "data-race", thread: "worker (running)" });
});

test("an APC interrupts a wait, an alert ends it, and both outlast going back", async () => {
  const client = await stoppedAt(threads, "outside", "configured");
  const threadId = await client.idOf("worker");
  expect((await client.ask("ntsim/steeringChoices")).apcRoutines).toContain("onApc");
  await expect(client.send("ntsim/queueApc", { threadId, kind: "user" })).rejects.toThrow("never runs in user mode");
  await expect(client.repl("!queueapc worker normal served")).rejects.toThrow("not a function");
  await client.ask("ntsim/queueApc", { threadId, kind: "special", routine: "onApc" });
  expect(await client.repl("!apc worker")).toContain("special APC onApc: queued by the debugger");
  await client.breakAt("in APC");
  expect(await client.go("continue")).toMatchObject({ thread: "worker (running, in special APC onApc)" });
  await client.repl("!alert");
  await client.go("reverseContinue");
  await client.breakAt();
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
  expect(client.output).toBe("APC at 1\nwoke with 101 after 0\nPASS  outside\n");
});
