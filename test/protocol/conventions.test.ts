import fc from "fast-check";
import { symlinkSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { fileKey } from "../../adapter/dap/paths";
import { Debugger, fixture, launch, lineOf, scratchFolder, stoppedAt } from "./client";

const threads = fixture("threads");
const language = fixture("language");

test("each request is answered once, and a step before its stop", async () => {
  const client = await stoppedAt(threads, "queue", "acquire");
  const before = client.messages.length;
  for (const command of ["next", "stepIn", "stepOut", "stepBack", "reverseContinue"]) await client.go(command);
  const order = client.messages.slice(before).map(({ command, event }) => command ?? event);
  expect(order.filter((name) => /^(next|step|stopped|reverse|continued)/.test(name)).join(" ")).toBe(
    "next stopped stepIn stopped stepOut stopped stepBack stopped reverseContinue stopped",
  );
  const answered = client.messages.filter(({ type }) => type === "response").map((response) => response.request_seq);
  expect(answered).toEqual(answered.map((_, index) => index + 1));
});

test.each([
  [{}, 0],
  [{ linesStartAt1: false, columnsStartAt1: false }, -1],
])("with %j, lines and UTF-16 columns are offset by %d", async (capabilities, offset) => {
  const client = await launch(language, {}, capabilities);
  const position = { line: lineOf(language, "wide") + offset, column: 22 + offset };
  const { breakpoints } = await client.ask("setBreakpoints", { source: { path: language }, breakpoints: [position] });
  expect(breakpoints[0]).toMatchObject(position);
  await client.go("configurationDone");
  expect(await client.top()).toMatchObject({ ...position, source: { path: language } });
});

test("a client that uses URIs gets URIs", async () => {
  const uri = pathToFileURL(threads).href;
  const client = await launch(uri, {}, { pathFormat: "uri" });
  await client.ask("setBreakpoints", { source: { path: uri }, lines: [lineOf(threads, "join")] });
  await client.go("configurationDone");
  expect((await client.top()).source.path).toBe(uri);
});

test("Windows paths compare whatever their case and slashes", () => {
  expect(fileKey("C:\\Drivers\\a.ts", path.win32)).toBe(fileKey("c:/drivers/x/../A.ts", path.win32));
  expect(fileKey("/drivers/a.ts", path.posix)).not.toBe(fileKey("/drivers/A.ts", path.posix));
});

test("files reached through a link keep the client's spelling, and match the real path", async () => {
  const link = path.join(scratchFolder(), "é [link]");
  symlinkSync(path.dirname(threads), link, "junction");
  const program = path.join(link, path.basename(threads));
  const client = await launch(program, { scenario: "hang" });
  await client.go("configurationDone");
  const { stackFrames } = await client.ask("stackTrace", { threadId: 1 });
  expect(stackFrames.map(({ source }) => source.path)).toEqual([path.join(link, "support.ts"), program]);
  client.program = threads;
  await client.breakAt("for good");
  expect(await client.go("reverseContinue")).toMatchObject({ reason: "breakpoint" });
});

test("frame and variable ids expire on resume and are not reused, and thread ids stay", async () => {
  const client = await stoppedAt(threads, "queue", "push");
  const [frame, reference, before] = [await client.top(), await client.reference(["Locals"]), await client.threads()];
  await client.go("next");
  expect(await client.reference(["Locals"])).toBeGreaterThan(reference);
  await expect(client.send("scopes", { frameId: frame.id })).rejects.toThrow("no frame");
  await expect(client.send("variables", { variablesReference: reference })).rejects.toThrow("no variable");
  expect(await client.threads()).toEqual(before);
});

test("levels of 0 means all, and stacks are paged", async () => {
  const client = await stoppedAt(language, "loop", "wide");
  await client.ask("setFunctionBreakpoints", { breakpoints: [{ name: "KeGetCurrentIrql" }] });
  await client.go("continue");
  expect((await client.ask("stackTrace", { threadId: 1, levels: 0 })).stackFrames).toHaveLength(42);
  const page = await client.ask("stackTrace", { threadId: 1, startFrame: 39, levels: 2 });
  expect(page).toMatchObject({ totalFrames: 42, stackFrames: [{ name: "descend" }, { name: "descend" }] });
  expect((await client.ask("evaluate", { expression: "depth", frameId: page.stackFrames[1].id })).result).toBe("40");
});

test.each([true, false])("invalidated goes out only if declared (%s)", async (supportsInvalidatedEvent) => {
  const client = await stoppedAt(threads, "queue", "join", { supportsInvalidatedEvent });
  await client.ask("ntsim/freeze", { threadId: 2 });
  await client.threads();
  expect(client.events("invalidated")).toHaveLength(supportsInvalidatedEvent ? 1 : 0);
  expect(client.events("progressStart")).toEqual([]);
});

test("malformed and out-of-order messages get errors, and the adapter lives on", async () => {
  const client = new Debugger();
  const framed = (text) => `Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`;
  const garbage = [
    framed("{oops"),
    framed("null"),
    framed("[]"),
    framed('{"seq":"x"}'),
    "Content-Length: many\r\n\r\n{}",
  ];
  client.process.stdin.write(garbage.join(""));
  for (const command of [
    "launch",
    "configurationDone",
    "next",
    "setBreakpoints",
    "restart",
    "constructor",
    "ntsim/marks",
  ])
    await expect(client.send(command, { program: threads, threadId: 1 })).rejects.toThrow(
      /initialize|launched|no request/,
    );
  expect(client.messages.filter(({ request_seq, success }) => request_seq === 0 && !success)).toHaveLength(
    garbage.length,
  );
  await client.send("initialize", {});
  await expect(client.send("initialize", {})).rejects.toThrow("already");
  await client.send("launch", { program: threads });
  await expect(client.send("launch", { program: threads })).rejects.toThrow("already");
  expect(await client.go("configurationDone")).toEqual({ exitCode: 0 });
});

test("arguments of any shape get an answer in words, never a crash", async () => {
  const client = await stoppedAt(threads, "queue", "join");
  const commands = `setBreakpoints setFunctionBreakpoints setDataBreakpoints setExceptionBreakpoints breakpointLocations
    dataBreakpointInfo stackTrace scopes variables setVariable completions source locations exceptionInfo ntsim/freeze
    ntsim/thaw ntsim/queueApc ntsim/alertThread ntsim/raiseInterrupt ntsim/timeline ntsim/goToCause`.split(/\s+/);
  const names =
    `source breakpoints filters filterOptions line column name variablesReference threadId frameId value text
    kind vector cursor start count index locationReference`.split(/\s+/);
  const value = fc.oneof(fc.nat(4), fc.jsonValue({ maxDepth: 2 }), fc.constant({ path: threads }));
  const requests = fc.tuple(
    fc.constantFrom(...commands),
    fc.dictionary(fc.constantFrom(...names), value, { minKeys: 6 }),
  );
  for (const [command, args] of fc.sample(requests, { numRuns: 600, seed: 8 })) {
    const problem = await client.send(command, args).then(
      () => "",
      ({ message }) => message,
    );
    expect(problem, `${command} ${JSON.stringify(args)}`).not.toMatch(/Cannot read|is not a function$|not iterable/);
  }
  expect(await client.top()).toMatchObject({ line: client.line("join") });
});
