import type { Kernel } from "./kernel";

/** A longer line counts as several, so that the limit on lines also limits memory. */
const CHARACTERS_PER_LINE = 1000;

/** What the scenario has printed. Each call ends its line, so that threads never share one. */
export class Output {
  readonly lines: string[] = [];
  private size = 0;

  constructor(private readonly kernel: Kernel) {}

  write(text: string): void {
    const { kernel } = this;
    const limit = kernel.options.limits.outputLines;
    for (const line of text.replace(/\r?\n$/, "").split(/\r?\n/)) {
      this.size += 1 + Math.floor(line.length / CHARACTERS_PER_LINE);
      if (this.size > limit) {
        kernel.reject(`The scenario printed more than ${limit} lines. Print less, or raise the limit outputLines.`);
      }
      this.lines.push(line);
      kernel.monitor?.record({ kind: "output", line });
    }
  }
}
