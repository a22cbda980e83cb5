const HEADER = /Content-Length: *(\d{1,9})\r\n(?:[\w-]+:[^\r\n]*\r\n)*\r\n/i;
const LONGEST_HEADER = 1024;
const LONGEST_MESSAGE = 16 * 2 ** 20;

/** Cuts a stream into messages. Unlike the library's reader, it finds the next header after garbage. */
export class Framing {
  private buffered: Buffer = Buffer.alloc(0);
  private length: number | undefined = undefined;

  constructor(
    private readonly onMessage: (text: string) => void,
    private readonly onGarbage: (problem: string) => void,
  ) {}

  push(chunk: Buffer): void {
    this.buffered = Buffer.concat([this.buffered, chunk]);
    while (this.length === undefined ? this.readHeader() : this.readBody(this.length));
  }

  private readHeader(): boolean {
    const header = HEADER.exec(this.buffered.toString("latin1"));
    if (!header) {
      this.buffered = this.buffered.subarray(-LONGEST_HEADER);
      return false;
    }
    const before = this.buffered.toString("latin1", 0, header.index);
    if (!/^(Content-Type:[^\r\n]*\r\n)?\s*$/i.test(before))
      this.onGarbage("Some input had no valid Content-Length header, and was skipped.");
    this.buffered = this.buffered.subarray(header.index + header[0].length);
    if (Number(header[1]) <= LONGEST_MESSAGE) this.length = Number(header[1]);
    else this.onGarbage(`A message of ${header[1]} bytes is too long, and was skipped.`);
    return true;
  }

  private readBody(length: number): boolean {
    if (this.buffered.length < length) return false;
    const text = this.buffered.toString("utf8", 0, length);
    this.buffered = this.buffered.subarray(length);
    this.length = undefined;
    this.onMessage(text);
    return true;
  }
}
