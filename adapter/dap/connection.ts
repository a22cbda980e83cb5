import { Event, Response } from "@vscode/debugadapter/lib/messages";
import { ProtocolServer } from "@vscode/debugadapter/lib/protocol";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { PassThrough, type Readable, type Writable } from "node:stream";
import { messageOf, refuse } from "../debug/refusal";
import { printable } from "../report/text";
import { Arguments } from "./arguments";
import { Framing } from "./framing";

/** Gives the body of the response, or throws what is wrong. */
export type Handler = (args: Arguments) => object | void | Promise<object>;
export type Handlers = Readonly<Record<string, Handler>>;

/** The failure of these is an answer to show in place, and no cause for a pop-up. */
const QUIET_REQUESTS = ["evaluate", "completions", "variables", "scopes", "stackTrace", "threads", "exceptionInfo"];

/** Answers every request exactly once, and before any event that it causes. */
export class Connection {
  private readonly server = new ProtocolServer();
  private deferred: (() => void)[] | undefined = undefined;

  constructor(
    private readonly input: Readable,
    output: Writable,
  ) {
    this.server.start(new PassThrough(), output);
    // A client that has gone is noticed by the end of the input.
    this.server.on("error", () => undefined);
  }

  serve(handlers: Handlers): void {
    const framing = new Framing(
      (text) => this.receive(text, handlers),
      (problem) => this.fail({ seq: 0, type: "request", command: "" }, problem),
    );
    this.input.on("data", (chunk: Buffer) => framing.push(chunk));
  }

  event(name: string, body?: object): void {
    this.afterResponse(() => this.server.sendEvent(new Event(name, body)));
  }

  afterResponse(action: () => void): void {
    if (this.deferred) this.deferred.push(action);
    else action();
  }

  private receive(text: string, handlers: Handlers): void {
    const request = { seq: 0, type: "request", command: "" };
    this.deferred = [];
    try {
      const message = new Arguments(parse(text), "message");
      request.seq = message.count("seq");
      request.command = message.text("command");
      message.oneOf("type", ["request"]);
      if (!Object.hasOwn(handlers, request.command)) refuse(`ntsim has no request "${request.command}".`);
      const body = handlers[request.command](message.object("arguments"));
      const succeed = (result: object | void): void =>
        this.server.sendResponse(Object.assign(new Response(request), { body: result }));
      if (body instanceof Promise) body.then(succeed, (error) => this.fail(request, messageOf(error)));
      else succeed(body);
    } catch (error) {
      this.fail(request, messageOf(error));
    }
    const actions = this.deferred;
    this.deferred = undefined;
    for (const action of actions) action();
  }

  private fail(request: DebugProtocol.Request, problem: string): void {
    const message = printable(problem);
    const showUser = !QUIET_REQUESTS.includes(request.command) && !request.command.startsWith("ntsim/");
    // Clients fill in {names} in the format, so text with braces goes in as a variable.
    const text = message.includes("{") ? { format: "{_text}", variables: { _text: message } } : { format: message };
    this.server.sendResponse(
      Object.assign(new Response(request, message), { body: { error: { id: 1, ...text, showUser } } }),
    );
  }
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return refuse("The message is not JSON.");
  }
}
