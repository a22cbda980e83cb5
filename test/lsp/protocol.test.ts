import { expect, test } from "vitest";
import { ErrorCodes } from "vscode-languageserver/node";
import { Client, URI } from "./client";

const TEXT = 'import "ntsim/wdm";\nKeSetEvent;';
const isError = (message: { error?: unknown }) => message.error !== undefined;
const isLog = (message: { method?: string }) => message.method === "window/logMessage";

test("requests out of order are refused", async () => {
  const client = new Client("--stdio");
  const codeOf = async (method: string, params?: unknown) => (await client.request(method, params)).error?.code;
  expect(await codeOf("shutdown")).toBe(ErrorCodes.ServerNotInitialized);
  client.open(TEXT);
  expect((await client.next(isLog)).params.message).toBe("textDocument/didOpen came before initialize.");
  expect(await codeOf("initialize", {})).toBe(ErrorCodes.InvalidParams);
  expect((await client.initialize()).result.capabilities.hoverProvider).toBe(true);
  expect((await client.initialize()).error.code).toBe(ErrorCodes.InvalidRequest);
  client.change({ text: TEXT });
  expect(await client.hover(1, 1)).toBeUndefined();
  expect(await codeOf("shutdown")).toBeUndefined();
  expect(await codeOf("textDocument/hover", {})).toBe(ErrorCodes.InvalidRequest);
  client.notify("exit");
  expect(await client.exited).toBe(0);
});

test("malformed messages get an error, and the server lives on", async () => {
  const client = await Client.with(TEXT);
  const expectError = async (code: number) => {
    expect((await client.next(isError)).error.code).toBe(code);
    expect(await client.hover(1, 1)).toContain("IRQL");
  };
  for (const body of ["{", "", "\u0000"]) {
    client.send(body);
    await expectError(ErrorCodes.ParseError);
  }
  for (const header of [
    "Content-Type: x",
    "Content-Length: -1",
    "Content-Length: ten",
    "Content-Length: 99999999999",
  ]) {
    client.write(`${header}\r\n\r\n{"jsonrpc":"2.0"}`);
    await expectError(ErrorCodes.ParseError);
  }
  for (const body of [
    "null",
    "[]",
    "7",
    "{}",
    '{"id":"x"}',
    '{"id":{},"method":"shutdown"}',
    '{"id":"x","method":3}',
  ]) {
    client.send(body);
    await expectError(ErrorCodes.InvalidRequest);
  }
  expect((await client.request("no/such")).error.code).toBe(ErrorCodes.MethodNotFound);
  for (const feature of ["hover", "inlayHint", "codeAction"]) {
    for (const params of [undefined, [], { textDocument: { uri: URI }, position: { line: -1 }, range: 3 }]) {
      expect((await client.request(`textDocument/${feature}`, params)).error.code).toBe(ErrorCodes.InvalidParams);
    }
  }
  for (const method of [
    "$/cancelRequest",
    "$/progress",
    "$/setTrace",
    "textDocument/didOpen",
    "textDocument/didChange",
    "textDocument/didClose",
  ]) {
    client.notify(method);
    expect((await client.next(isLog)).params.message).toContain(method);
  }
  expect(await client.hover(999, 999)).toBeUndefined();
  expect(await client.hover(1, 1)).toContain("IRQL");
});

test("a message may come a byte at a time", async () => {
  const client = await Client.with(TEXT);
  const body = JSON.stringify({ jsonrpc: "2.0", id: "é", method: "shutdown" });
  for (const byte of Buffer.from(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`)) {
    client.write(Buffer.of(byte));
    await new Promise(setImmediate);
  }
  expect(await client.next((message) => message.id === "é")).toMatchObject({ result: null });
});

test("the server ends with its client", async () => {
  const [hungUp, impatient] = [await Client.with(TEXT), await Client.with(TEXT)];
  hungUp.hangUp();
  impatient.notify("exit");
  expect([await hungUp.exited, await impatient.exited]).toEqual([0, 1]);
});
