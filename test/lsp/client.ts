import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { expect, onTestFinished } from "vitest";
import { StreamMessageReader } from "vscode-languageserver/node";

// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Json = any;

export const URI = "file:///c%3A/my%20driver/queue.ts";

/** Talks to `ntsim lsp` byte by byte, so that a test can say things that no real client would. */
export class Client {
  readonly received: Json[] = [];
  private readonly server;
  readonly exited;
  private lastId = 0;

  constructor(...flags: string[]) {
    this.server = spawn(process.execPath, [path.join(__dirname, "../../dist/ntsim.js"), "lsp", ...flags]);
    this.exited = once(this.server, "exit").then(([code]) => code);
    new StreamMessageReader(this.server.stdout).listen((message) => this.received.push(message));
    onTestFinished(() => void this.server.kill());
  }

  static async with(text: string, uri = URI) {
    const client = new Client();
    await client.initialize();
    client.open(text, uri);
    return client;
  }

  write(bytes: string | Buffer) {
    this.server.stdin.write(bytes);
  }

  hangUp() {
    this.server.stdin.end();
  }

  send(body: string) {
    this.write(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
  }

  notify(method: string, params?: unknown) {
    this.send(JSON.stringify({ jsonrpc: "2.0", method, params }));
  }

  request(method: string, params?: unknown) {
    const id = ++this.lastId;
    this.send(JSON.stringify({ jsonrpc: "2.0", id, method, params }));
    return this.next((message) => message.id === id);
  }

  /** Takes the first message that fits, once it has come. */
  async next(fits: (message: Json) => boolean) {
    await expect.poll(() => this.received.some(fits), { timeout: 30_000, interval: 5 }).toBe(true);
    return this.received.splice(this.received.findIndex(fits), 1)[0];
  }

  initialize() {
    return this.request("initialize", { processId: null, rootUri: null, capabilities: {} });
  }

  open(text: string, uri = URI) {
    this.notify("textDocument/didOpen", { textDocument: { uri, languageId: "typescript", version: 1, text } });
  }

  change(...contentChanges: unknown[]) {
    this.notify("textDocument/didChange", { textDocument: { uri: URI, version: ++this.lastId }, contentChanges });
  }

  async diagnostics() {
    return (await this.next((message) => message.method === "textDocument/publishDiagnostics")).params;
  }

  async ask(feature: string, params: object, uri = URI) {
    const { result, error } = await this.request(`textDocument/${feature}`, { textDocument: { uri }, ...params });
    expect(error).toBeUndefined();
    return result;
  }

  async hover(line: number, character: number, uri = URI): Promise<string | undefined> {
    return (await this.ask("hover", { position: { line, character } }, uri))?.contents.value;
  }
}
