import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, test } from "vitest";
import { Client, URI } from "./client";

const range = (line: number, from: number, to: number) => ({
  start: { line, character: from },
  end: { line, character: to },
});

const MISTAKE = [
  'import "ntsim/wdm";',
  "export function poll(event: KEVENT, lock: KSPIN_LOCK, old: Ref<KIRQL>) {",
  "  KeAcquireSpinLock(lock, old);",
  "  KeReleaseSpinLock(lock, old.value);",
  "  /*😀*/ KeWaitForSingleObject(event, Executive, KernelMode, FALSE, 5_000_000);",
  "}",
].join("\r\n");
const TIMEOUT = range(4, 68, 77);

test("a diagnostic comes on opening, with a fix that ends it", async () => {
  const client = await Client.with(MISTAKE);
  expect(await client.diagnostics()).toMatchObject({
    uri: URI,
    diagnostics: [{ code: "positive-timeout", source: "ntsim", severity: 2, range: TIMEOUT }],
  });
  const actions = await client.ask("codeAction", { range: range(4, 0, 0), context: { diagnostics: [] } });
  expect(actions).toMatchObject([
    { title: "Make the time relative", kind: "quickfix", isPreferred: true },
    { title: "Silence positive-timeout on this line" },
  ]);
  expect(await client.ask("codeAction", { range: range(3, 0, 5), context: { diagnostics: [] } })).toEqual([]);
  const [edit] = actions[0].edit.changes[URI];
  client.change({ range: edit.range, text: edit.newText });
  expect((await client.diagnostics()).diagnostics).toEqual([]);
  expect(await client.ask("inlayHint", { range: range(4, 0, 200) })).toMatchObject([{ label: "500 ms from now" }]);
});

test("diagnostics follow typing, and go with the import or the document", async () => {
  const client = await Client.with(MISTAKE);
  await client.diagnostics();
  client.change({ range: range(3, 0, 100), text: "" });
  expect((await client.diagnostics()).diagnostics[0]).toMatchObject({
    code: "wait-at-raised-irql",
    severity: 1,
    relatedInformation: [{ location: { uri: URI, range: range(2, 2, 30) } }],
  });
  for (const text of [`${MISTAKE} if (`, MISTAKE.replace("ntsim/wdm", "other")]) {
    client.change({ text });
    expect((await client.diagnostics()).diagnostics).toEqual([]);
  }
  client.change({ text: MISTAKE });
  expect((await client.diagnostics()).diagnostics).toHaveLength(1);
  client.notify("textDocument/didClose", { textDocument: { uri: URI } });
  expect((await client.diagnostics()).diagnostics).toEqual([]);
});

test("inlay hints give the raised IRQL and the timeout", async () => {
  const client = await Client.with(MISTAKE);
  expect(
    await client.ask("inlayHint", { range: { start: { line: 0, character: 0 }, end: { line: 9, character: 0 } } }),
  ).toMatchObject([
    { label: "DISPATCH_LEVEL", position: { line: 2, character: 31 } },
    { label: "absolute: year 1601", position: TIMEOUT.end },
  ]);
});

test("hovers explain routines, statuses, bug check codes and rules", async () => {
  const lines = [
    "KeWaitForSingleObject;",
    "STATUS_TIMEOUT;",
    "0xc0000046;",
    "KeBugCheck(0xc);",
    '({ expect: "hang" });',
    "0xc; // KeSetEvent",
    "(KeSetEvent) => 1;",
  ];
  const client = await Client.with(`import "ntsim/wdm";\n${lines.join("\n")}`);
  const routine = await client.hover(1, 3);
  expect(routine).toMatch(/IRQL:.*DISPATCH_LEVEL/);
  expect(routine).toContain("`wait-at-raised-irql`");
  expect(routine).toMatch(/\]\(https:\/\/learn\.microsoft\.com\/.*kewaitforsingleobject\)/);
  expect(await client.hover(2, 3)).toMatch(/0x00000102[^]*`NT_SUCCESS` is true/);
  expect(await client.hover(3, 3)).toMatch(/STATUS_MUTANT_NOT_OWNED[^]*`NT_SUCCESS` is false/);
  expect(await client.hover(4, 12)).toContain("MAXIMUM_WAIT_OBJECTS_EXCEEDED");
  expect(await client.hover(5, 14)).toContain("nothing can wake them");
  expect([await client.hover(6, 1), await client.hover(6, 12), await client.hover(7, 4)]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  client.change({ text: 'import "ntsim/wdm";\nKeWaitForSingleObject(event,' });
  expect(await client.hover(1, 3)).toBe(routine);
});

test("nothing that the user wrote gets into a hover", async () => {
  const markup = "<img src=x onerror=alert(1)> [x](command:quit) \\u001b[31m";
  const line = `KeSetEvent(new KEVENT("${markup}"), 0, FALSE); ({ expect: "${markup}" });`;
  const client = await Client.with(`import "ntsim/wdm";\n${line}`);
  const hovers = await Promise.all([...line].map((_, character) => client.hover(1, character)));
  expect(hovers[0]).toContain("IRQL");
  expect(hovers.join()).not.toMatch(/img|command:|31m/);
});

test("other files get nothing, and *.scenario.ts needs no import", async () => {
  const [plain, scenario] = ["file:///app.ts", "file:///a.scenario.ts"];
  const text = MISTAKE.replace('import "ntsim/wdm";', "");
  const client = await Client.with(text, plain);
  client.open(text, scenario);
  expect(await client.diagnostics()).toMatchObject({ uri: scenario, diagnostics: [{ code: "positive-timeout" }] });
  expect(await client.hover(2, 5, plain)).toBeUndefined();
  expect(await client.ask("inlayHint", { range: range(2, 0, 99) }, plain)).toBeNull();
  expect(client.received).toEqual([]);
});

test("the user's code is not run", async () => {
  const trace = path.join(tmpdir(), `ntsim-was-run-${process.pid}`);
  const client = await Client.with(
    `${MISTAKE}\nrequire("fs").writeFileSync(${JSON.stringify(trace)}, ""); while (true);`,
  );
  expect((await client.diagnostics()).diagnostics).toHaveLength(1);
  expect(existsSync(trace)).toBe(false);
});
