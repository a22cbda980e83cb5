import type { Readable } from "node:stream";
import { AbstractMessageReader, Disposable, type DataCallback, type Message } from "vscode-languageserver/node";

const HEADER_END = "\r\n\r\n";
const LONGEST_HEADER = 8192;
const LONGEST_BODY = 64 * 1024 * 1024;

interface Checks {
  /** Whether a parsed message may go on to the server. */
  admits(message: unknown): message is Message;
  unreadable(reason: string): void;
}

/** The library's reader drops what it cannot parse without an answer, and loses its place after a bad header. */
export class TolerantReader extends AbstractMessageReader {
  private buffer = Buffer.alloc(0);
  private bodyLength?: number;

  constructor(
    private readonly input: Readable,
    private readonly checks: Checks,
  ) {
    super();
  }

  listen(deliver: DataCallback): Disposable {
    const onData = (chunk: Buffer): void => {
      this.buffer = Buffer.concat([this.buffer, chunk]);
      while (this.bodyLength === undefined ? this.readHeader() : this.readBody(this.bodyLength, deliver));
    };
    this.input.on("data", onData);
    return Disposable.create(() => this.input.off("data", onData));
  }

  private take(length: number): Buffer {
    const taken = this.buffer.subarray(0, length);
    this.buffer = this.buffer.subarray(length);
    return taken;
  }

  /** Whatever precedes the length is skipped, which finds the next message after a broken one. */
  private readHeader(): boolean {
    const end = this.buffer.indexOf(HEADER_END);
    if (end < 0) {
      this.buffer = this.buffer.subarray(-LONGEST_HEADER);
      return false;
    }
    const header = this.take(end + HEADER_END.length).toString("latin1");
    const length = Number([...header.matchAll(/Content-Length: *(\d+) *\r\n/gi)].at(-1)?.[1]);
    if (length <= LONGEST_BODY) this.bodyLength = length;
    else this.checks.unreadable(`A message needs a Content-Length of at most ${LONGEST_BODY}.`);
    return true;
  }

  private readBody(length: number, deliver: DataCallback): boolean {
    if (this.buffer.length < length) return false;
    this.bodyLength = undefined;
    let message: unknown;
    try {
      message = JSON.parse(this.take(length).toString("utf8"));
    } catch {
      this.checks.unreadable("The message is not valid JSON.");
      return true;
    }
    if (this.checks.admits(message)) deliver(message);
    return true;
  }
}
