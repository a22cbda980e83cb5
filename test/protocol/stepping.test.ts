import { expect, test } from "vitest";
import { fixture, launch, stoppedAt } from "./client";

const threads = fixture("threads");
const language = fixture("language");

async function expectSteps(client, steps) {
  for (const [command, mark] of steps)
    expect([command, mark, (await client.go(command)).line]).toEqual([command, mark, client.line(mark)]);
}

test("over, in and out", async () => {
  await expectSteps(await stoppedAt(language, "loop", "start"), [
    ["next", "for"],
    ["next", "add"],
    ["next", "for"],
    ["next", "add"],
    ["stepIn", "square"],
    ["stepOut", "for"],
  ]);
});

test("a step over a wait that blocks lets the others run, and comes back to its thread", async () => {
  const client = await launch(threads);
  await client.breakAt({ at: "acquire", condition: 'request === "write"' });
  await client.go("configurationDone");
  expect(await client.go("next")).toMatchObject({
    reason: "step",
    thread: "writer (running)",
    line: client.line("again"),
  });
  expect(client.output).toBe("served read\n");
});

test("a thread other than the one that stopped can be stepped", async () => {
  const client = await stoppedAt(threads, "queue", "push");
  expect(await client.go("next", { threadId: 1 })).toMatchObject({
    thread: "main (running)",
    line: client.line("joined"),
  });
});

test("a step over a wait that never ends stops on the hang", async () => {
  const client = await stoppedAt(threads, "hang", "for good");
  expect(await client.go("next")).toMatchObject({ reason: "exception", thread: "main (waiting on never)" });
  expect((await client.ask("exceptionInfo", { threadId: 1 })).exceptionId).toBe("hang");
});

test("constructors and getters are stepped and changed like any other code", async () => {
  const client = await stoppedAt(language, "constructor", "new");
  await client.breakAt("still in constructor", "in getter");
  await expectSteps(client, [["continue", "still in constructor"]]);
  await client.ask("setVariable", {
    variablesReference: await client.reference(["Locals"]),
    name: "first",
    value: "start * 10",
  });
  await expect(client.send("ntsim/freeze", { threadId: 1 })).rejects.toThrow("inside a constructor");
  await expectSteps(client, [
    ["next", "constructed"],
    ["stepBack", "still in constructor"],
  ]);
  expect(await client.repl("first")).toBe("10");
  await expectSteps(client, [
    ["stepOut", "get"],
    ["stepIn", "in getter"],
  ]);
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
  expect(client.output).toMatch(/^12 29\nPASS/);
});

test("a step back goes over calls to the line before, with the values of that moment", async () => {
  const client = await stoppedAt(language, "loop", "done");
  await expectSteps(client, [
    ["stepBack", "for"],
    ["stepBack", "add"],
  ]);
  expect(await client.rows(["Locals"])).toMatchObject({ i: "5", total: "30" });
});

test("reverseContinue goes to earlier breakpoints and then the entry, and no output comes twice", async () => {
  const client = await stoppedAt(threads, "queue", "joined");
  await client.breakAt("print", { at: "count", logMessage: "counting {request}" });
  expect(await client.go("reverseContinue")).toMatchObject({ reason: "breakpoint", thread: "writer (running)" });
  expect(await client.go("reverseContinue")).toMatchObject({ thread: "reader (running)" });
  expect(await client.repl("queue")).toBe('(1) ["read"]');
  expect(await client.go("reverseContinue")).toMatchObject({ reason: "entry", line: client.line("entry") });
  await client.breakAt();
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
  expect(client.output).toBe("served read\nserved write\norder read,write\nPASS  queue\n");
});

test("going back takes hits back", async () => {
  const client = await launch(language);
  await client.breakAt({ at: "add", hitCondition: "% 3" });
  await client.go("configurationDone");
  await client.go("continue");
  await client.go("reverseContinue");
  expect(await client.repl("i")).toBe("2");
  await client.go("continue");
  expect(await client.repl("i")).toBe("5");
});

test("from a bug check, back and forth again gives one report", async () => {
  const client = await launch(threads, { scenario: "bug check" });
  await client.go("configurationDone");
  await expectSteps(client, [
    ["stepBack", "bad wait"],
    ["stepBack", "raised"],
  ]);
  expect(await client.repl("served")).toBe("0");
  expect(await client.go("continue")).toMatchObject({ reason: "exception" });
  expect(client.output.match(/BUG CHECK/g)).toHaveLength(1);
});

test.each([
  ["bug check", "raise", "main", "served", "0"],
  ["race", "first write", "first", "served", "0"],
  ["deadlock", "take", "left", "lock === a", "true"],
])("goToCause in %s lands on the line that set it up", async (scenario, mark, thread, expression, value) => {
  const client = await launch(threads, { scenario });
  await expect(client.send("ntsim/goToCause")).rejects.toThrow("not come to a finding");
  await client.go("configurationDone");
  expect(await client.go("ntsim/goToCause")).toMatchObject({ line: client.line(mark), thread: `${thread} (running)` });
  expect(await client.repl(expression)).toBe(value);
  expect(client.events("ntsim/changed").at(-1).hasCause).toBe(true);
});
