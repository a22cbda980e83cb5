import { writeFileSync } from "node:fs";
import { junitReport } from "../report/junit";
import type { ScenarioResult } from "../report/result";
import { noteLine, summaryLines } from "../report/summary";
import { printable } from "../report/text";
import { UsageError } from "./usage-error";

export interface PrinterOptions {
  readonly json?: boolean;
  readonly junit?: string;
}

export function writeReport(path: string, text: string): void {
  try {
    writeFileSync(path, text);
  } catch (error) {
    throw new UsageError(
      `${path} cannot be written (${(error as NodeJS.ErrnoException).code}). Check that its folder exists.`,
    );
  }
}

/** Prints results as they come, or as one document at the end. */
export class Printer {
  private readonly results: ScenarioResult[] = [];

  constructor(
    private readonly options: PrinterOptions,
    /** With only one scenario, its report is shown even when the finding was expected. */
    private readonly detailed: boolean,
  ) {}

  add(result: ScenarioResult): void {
    if (!this.options.json) {
      const heading =
        this.results.at(-1)?.file === result.file
          ? []
          : [`${this.results.length > 0 ? "\n" : ""}${printable(result.file)}`];
      process.stdout.write(`${[...heading, ...summaryLines(result, this.detailed)].join("\n")}\n`);
    }
    if (result.error) process.stderr.write(`${noteLine(result.error)}\n`);
    this.results.push(result);
  }

  /** Returns the exit code. */
  finish(): number {
    const { results, options } = this;
    const failed = results.filter((result) => !result.passed).length;
    const bounded = results.filter((result) => result.passed && result.coverage === "bounded").length;
    if (options.json) process.stdout.write(`${asJson({ version: 1, scenarios: results })}\n`);
    else
      process.stdout.write(
        `\n${results.length - failed} passed${bounded > 0 ? ` (${bounded} only bounded)` : ""}, ${failed} failed\n`,
      );
    if (options.junit !== undefined) writeReport(options.junit, junitReport(results));
    return failed > 0 ? 1 : 0;
  }
}

/** JSON leaves some control characters as they are, and a terminal would act on them. */
function asJson(value: unknown): string {
  return JSON.stringify(value, undefined, 2).split("\n").map(printable).join("\n");
}
