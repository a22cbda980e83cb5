import { count, printable, truncate } from "../report/text";
import type { Progress } from "./explore-task";

export type ProgressStyle = "auto" | "json" | "none";

/** Shows how a long search is getting on, on standard error. */
export class ProgressLine {
  private isShown = false;

  constructor(private readonly style: ProgressStyle) {}

  show(progress: Progress): void {
    const { stderr } = process;
    if (this.style === "json") return void stderr.write(`${JSON.stringify(progress)}\n`);
    if (this.style === "none" || !stderr.isTTY) return;
    const { scenario, schedules, states, seconds } = progress;
    const text = `${seconds.toFixed(0)} s, ${count(schedules, "schedule")}, ${count(states, "state")} (Ctrl+C stops): ${scenario}`;
    this.clear();
    stderr.write(truncate(printable(text), Math.max((stderr.columns || 80) - 1, 20)));
    this.isShown = true;
  }

  clear(): void {
    if (!this.isShown) return;
    process.stderr.cursorTo(0);
    process.stderr.clearLine(0);
    this.isShown = false;
  }
}
