import type { OutputLine } from "../debug/history";
import { printable } from "../report/text";
import type { Client } from "./client";
import type { Connection } from "./connection";

const CATEGORIES = { program: "stdout", problem: "stderr", debugger: "console" } as const;
/** A flood goes out in blocks, without a link for each line. */
const MOST_LINKED_LINES = 200;

/** Gathers the lines of one slice of a run, and sends them together. */
export class Output {
  private lines: OutputLine[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly client: () => Client,
  ) {}

  add(line: OutputLine): void {
    if (this.lines.push(line) === 1) setImmediate(() => this.flush());
  }

  flush(): void {
    const { lines } = this;
    this.lines = [];
    const siteOf = ({ kind, site }: OutputLine): OutputLine["site"] =>
      lines.length <= MOST_LINKED_LINES || kind === "problem" ? site : undefined;
    let output = "";
    lines.forEach((line, index) => {
      const next = lines.at(index + 1);
      const site = siteOf(line);
      output += `${printable(line.text)}\n`;
      if (next?.kind === line.kind && !site && !siteOf(next)) return;
      this.connection.event("output", {
        category: CATEGORIES[line.kind],
        output,
        ...(site && this.client().place(site)),
      });
      output = "";
    });
  }
}
