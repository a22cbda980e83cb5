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
