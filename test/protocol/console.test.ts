import { expect, test } from "vitest";
import { fixture, launch, stoppedAt } from "./client";

const threads = fixture("threads");

test("the commands that look, at a deadlock", async () => {
  const client = await launch(threads, { scenario: "deadlock" });
  await client.go("configurationDone");
  const at = `threads.scenario.ts:${client.line("take")}`;
  const answers = {
    "!analyze -v": "*** FINDING deadlock",
    "!thread right": "Waiting on: a (owned by left)",
    "!thread 1": "main (waiting on left)",
    "!stacks": at,
    "!locks": "a: KMUTEX, owned by left; waiting: right\n  held by left",
    "!irql": "right: PASSIVE_LEVEL (0)",
    "!deadlock": `left waits at ${at} for b, which right took at ${at}`,
    "!timer": "Nothing is due.",
    "!apc left": "Normal kernel: held off: owns a",
    "dt b": "Owner: right",
    "dt nt!_KMUTEX": "Owner: left",
    "dt locks": "KMUTEX b: owned by right",
    "!help": "!deadlock",
    "!served": "true",
  };
  for (const [command, answer] of Object.entries(answers))
    expect(await client.repl(command), command).toContain(answer);
  await expect(client.repl("!lcoks")).rejects.toThrow("Did you mean !locks?");
  await expect(client.repl("!thread nobody")).rejects.toThrow("There are main, left, right.");
  await expect(client.repl("!freeze")).rejects.toThrow("Step back first");
  expect(await client.go("evaluate", { expression: "!cause", context: "repl" })).toMatchObject({ reason: "goto" });
  expect(await client.repl("!deadlock")).toContain("No threads");
});

test("the commands that steer", async () => {
  const client = await stoppedAt(threads, "order", "started");
  await client.repl("!only b");
  expect(await client.go("stepIn", { threadId: 3 })).toMatchObject({ thread: "b (running, the only one to run)" });
  await client.repl("!thaw");
  expect(await client.go("evaluate", { expression: "!run a", context: "repl" })).toMatchObject({ thread: "a (ended)" });
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
});

test("completions", async () => {
  const client = await stoppedAt(threads, "outside", "configured");
  const complete = async (text) =>
    (await client.ask("completions", { text, column: text.length + 1 })).targets.map(
      ({ label, length }) => `${label} ${length}`,
    );
  expect(await complete("!dea")).toEqual(["!deadlock 4"]);
  expect(await complete("!thread w")).toEqual(["worker 1"]);
  expect(await complete("1 + device.con")).toEqual(["configured 3"]);
  expect(await complete("serv")).toEqual(["served 4"]);
  expect(await complete("KeGetCurrentIr")).toEqual(["KeGetCurrentIrql 14"]);
  expect(await client.repl("!timer")).toBe("The time is 15.625 ms.\n60 s: the timeout of worker");
});

test("!locks, !irp and !pool inside a dispatch routine, and after it", async () => {
  const client = await stoppedAt(fixture("driver"), undefined, "held");
  const heads = async (command) => (await client.repl(command)).match(/^\S[^:]*/gm);
  expect(await heads("!locks")).toEqual(["resource", "fast", "spin", "rundown"]);
  expect(await heads("!locks -v")).toContain("idle");
  expect((await client.rows(["Thread"]))["Other locks"]).toBe("resource (shared), fast, spin");
  expect(await client.repl("!irp")).toContain("IRP_MJ_READ at ");
  expect(await client.repl("!irp irp")).toContain("CancelRoutine: null");
  expect(await client.repl("!pool")).toMatch(/^context: .*Ctx1.*$/);
  await client.breakAt("done");
  await client.go("continue");
  for (const [command, answer] of [
    ["!locks", "No lock is held."],
    ["!irp", "There is no IRP."],
    ["!pool", "No pool is allocated."],
  ])
    expect(await client.repl(command)).toBe(answer);
});
