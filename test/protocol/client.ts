import { DebugClient } from "@vscode/debugadapter-testsupport";
import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { onTestFinished } from "vitest";

const NTSIM = path.resolve("dist/ntsim.js");

export const fixture = (name) => path.resolve("test/protocol/fixtures", `${name}.scenario.ts`);

/** The number of the line that ends in the comment `// mark`. */
export function lineOf(file, mark) {
  const index = readFileSync(file, "utf8")
    .split(/\r?\n/)
    .findIndex((line) => line.endsWith(`// ${mark}`));
  if (index < 0) throw new Error(`${file} has no line marked ${mark}`);
  return index + 1;
}

export function scratchFolder() {
  const folder = realpathSync.native(mkdtempSync(path.join(tmpdir(), "ntsim dap ")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(text, name = "a.scenario.ts") {
  const file = path.join(scratchFolder(), name);
  writeFileSync(file, text);
  return file;
}

export function runOnCommandLine(...args) {
  return spawnSync(process.execPath, [NTSIM, "run", ...args], { encoding: "utf8" });
}

/** The built adapter in a process of its own, and everything that it has sent. */
export class Debugger extends DebugClient {
  messages = [];
  process = spawn(process.execPath, [NTSIM, "dap"]);
  ended = new Promise((resolve) => this.process.on("exit", resolve));
  program = "";
  threadId = 1;

  constructor() {
    super("node", NTSIM, "ntsim");
    this.connect(this.process.stdout, this.process.stdin);
    this.process.stdin.on("error", () => {});
    onTestFinished(() => void this.process.kill());
  }

  dispatch(body) {
    this.messages.push(JSON.parse(body));
    super.dispatch(body);
  }

  events(name) {
    return this.messages.filter(({ event }) => event === name).map(({ body }) => body);
  }

  get output() {
    return this.events("output")
      .map(({ output }) => output)
      .join("");
  }

  async ask(command, args = {}) {
    return (await this.send(command, args)).body;
  }

  /** Sends a request that moves the run. Gives the stop with its top frame, or the exit code. */
  async go(command, args = {}) {
    const arrival = new Promise((resolve) => {
      const settle = ({ body }) => {
        this.off("stopped", settle).off("exited", settle);
        resolve(body);
      };
      this.on("stopped", settle).on("exited", settle);
    });
    await this.send(command, { threadId: this.threadId, ...args });
    const body = await arrival;
    if (!("reason" in body)) return body;
    this.threadId = body.threadId;
    const { line, name } = await this.top();
    const thread = (await this.threads()).find(({ id }) => id === body.threadId).name;
    return { ...body, line, function: name, thread };
  }

  line(mark) {
    return lineOf(this.program, mark);
  }

  /** Each is a mark, or a breakpoint with `at` for its mark. */
  async breakAt(...wanted) {
    const breakpoints = wanted.map((one) => ({
      ...(typeof one === "object" && one),
      line: this.line(typeof one === "string" ? one : one.at),
    }));
    return (await this.ask("setBreakpoints", { source: { path: this.program }, breakpoints })).breakpoints;
  }

  async threads() {
    return (await this.ask("threads")).threads;
  }

  async idOf(thread) {
    return (await this.threads()).find(({ name }) => name.startsWith(`${thread} (`)).id;
  }

  async top(threadId = this.threadId) {
    return (await this.ask("stackTrace", { threadId, levels: 1 })).stackFrames[0];
  }

  /** The reference of a scope, or of a row under it. */
  async reference([scope, ...names], threadId = this.threadId) {
    const { scopes } = await this.ask("scopes", { frameId: (await this.top(threadId)).id });
    let { variablesReference } = scopes.find(({ name }) => name === scope);
    for (const wanted of names) {
      const { variables } = await this.ask("variables", { variablesReference });
      ({ variablesReference } = variables.find(({ name }) => name === wanted));
    }
    return variablesReference;
  }

  async rows(route, threadId = this.threadId) {
    const { variables } = await this.ask("variables", { variablesReference: await this.reference(route, threadId) });
    return Object.fromEntries(variables.map(({ name, value }) => [name, value]));
  }

  async repl(expression, context = "repl") {
    return (await this.ask("evaluate", { expression, context, frameId: (await this.top()).id })).result;
  }
}

/** Initialized and launched, and waiting for `configurationDone`. */
export async function launch(program, options = {}, capabilities = {}) {
  const client = new Debugger();
  client.program = program;
  await client.send("initialize", { adapterID: "ntsim", ...capabilities });
  await client.send("launch", { program, ...options });
  return client;
}

/** Stopped at the marked line, with no breakpoint left. */
export async function stoppedAt(program, scenario, mark, capabilities = {}) {
  const client = await launch(program, { scenario }, capabilities);
  await client.breakAt(mark);
  const stop = await client.go("configurationDone");
  if (stop.line !== client.line(mark))
    throw new Error(`It did not stop at ${mark}: ${JSON.stringify(stop)}\n${client.output}`);
  await client.breakAt();
  return client;
}
