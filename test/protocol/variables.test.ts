import { expect, test } from "vitest";
import { fixture, stoppedAt } from "./client";

const language = fixture("language");

test("statuses and IRQLs show by name where that is certain, with their numbers", async () => {
  const client = await stoppedAt(language, "values", "look");
  expect(await client.rows(["Locals"])).toMatchObject({
    outcome: "STATUS_TIMEOUT (0x102)",
    status: "STATUS_TIMEOUT (0x102)",
    plain: "258",
    saved: "ref(PASSIVE_LEVEL (0))",
    device: "Device {count: 2, #secret: 5}",
    table: 'Map(1) {"key" => {…}}',
    ready: expect.stringMatching(/^KEVENT, .*not signaled/),
  });
  expect((await client.rows(["Thread"])).APCs).toBe("all held off: at APC_LEVEL");
  const { scopes } = await client.ask("scopes", { frameId: (await client.top()).id });
  expect(scopes.map(({ name }) => name)).toEqual(["Locals", "Thread", "Kernel objects", "Processors"]);
});

test("large arrays are paged, and a count of 0 means all", async () => {
  const client = await stoppedAt(language, "values", "look");
  const { variablesReference, indexedVariables } = await client.ask("evaluate", {
    expression: "big",
    context: "watch",
  });
  const page = async (args) => (await client.ask("variables", { variablesReference, ...args })).variables;
  expect(indexedVariables).toBe(5000);
  expect(await page({ filter: "indexed", start: 4998, count: 10 })).toMatchObject([
    { name: "4998" },
    { value: "4999", evaluateName: "big[4999]" },
  ]);
  expect(await page({ filter: "indexed", count: 0 })).toHaveLength(5000);
  expect(await page({ filter: "named" })).toMatchObject([{ name: "length" }]);
});

test("looking never changes the run", async () => {
  const client = await stoppedAt(language, "values", "look");
  for (const expression of [
    "device.doubled",
    "big.pop()",
    "square(2)",
    "device.count = 1",
    "KeSetEvent(ready, 0, FALSE)",
  ])
    await expect(client.repl(expression, "hover")).rejects.toThrow("Looking never changes a run");
  await expect(client.repl("!freeze", "watch")).rejects.toThrow("freeze is not defined");
  expect(await client.repl("[device.count, big.length, KeReadStateEvent(ready), NT_SUCCESS(status)]")).toBe(
    "(4) [2, 5000, 0, true]",
  );
});

test("a row leads to its line", async () => {
  const client = await stoppedAt(language, "values", "look");
  const { variables } = await client.ask("variables", { variablesReference: await client.reference(["Thread"]) });
  const locationReference = variables.find(({ name }) => name === "IRQL").valueLocationReference;
  expect(await client.ask("locations", { locationReference })).toMatchObject({ line: client.line("look") - 2 });
});

test("setVariable changes fields and elements, outlasts going back, and replaces the old future", async () => {
  const client = await stoppedAt(language, "values", "lowered");
  await client.go("next");
  await client.go("stepBack");
  const set = async (route, name, value) =>
    client.ask("setVariable", { variablesReference: await client.reference(route), name, value });
  expect(await set(["Locals", "device"], "count", "device.count + 1")).toMatchObject({ value: "10" });
  await set(["Locals", "big"], "4999", "-1");
  await expect(set(["Locals"], "plain", "1")).rejects.toThrow("constant");
  await expect(set(["Thread"], "IRQL", "0")).rejects.toThrow("belongs to the kernel");
  await expect(set(["Locals", "device"], "count", "1 +")).rejects.toThrow("Unexpected");
  await client.go("stepBack");
  expect(await client.repl("device.count")).toBe("9");
  expect(await client.go("continue")).toEqual({ exitCode: 0 });
  expect(client.output).toBe("9 4999\\u001b[0m\n10 -1\\u001b[0m\nPASS  values\n");
});

test("terminal escapes in names stay text", async () => {
  const client = await stoppedAt(language, "values", "look");
  const texts = [(await client.threads())[1].name, await client.repl("!stacks"), (await client.rows(["Locals"])).nasty];
  for (const text of texts) expect(text).toContain("<img onerror>\\u001b[31m");
});
