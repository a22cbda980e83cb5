import type { Site } from "../kernel/code";
import type { Kernel } from "../kernel/kernel";
import type { KernelEvent } from "../kernel/monitor";
import { displaySite } from "../report/text";
import type { Intervention } from "./interventions";
import type { Launch } from "./launch";
import type { Moment } from "./requests";
import { Timeline } from "./timeline/timeline";

export interface OutputLine {
  /** The scenario's own output, a warning or error, or what the debugger has to say. */
  readonly kind: "program" | "problem" | "debugger";
  readonly text: string;
  readonly site?: Site;
}

/** What outlives a replay: the user's interventions, and what has been seen of the run so far. */
export class History {
  /** In the order of their moments. */
  readonly interventions: { readonly moment: Moment; readonly intervention: Intervention }[] = [];
  readonly timeline = new Timeline();
  /** The furthest point that any playback has reached. What comes before it has been recorded and printed. */
  frontier: Moment = 0;

  constructor(
    readonly launch: Launch,
    private readonly print: (line: OutputLine) => void,
  ) {}

  record(event: KernelEvent, kernel: Kernel, now: Moment): void {
    if (!this.launch.options.noDebug) this.timeline.record(event, kernel, now);
    if (event.kind !== "output" && event.kind !== "warning") return;
    const { site } = kernel.here();
    if (event.kind === "output") this.print({ kind: "program", text: event.line, site });
    else
      this.print({ kind: "problem", text: `${site ? `${displaySite(site)}: ` : ""}warning: ${event.message}`, site });
  }

  /** Drops the old future, which the intervention makes void. */
  branch(moment: Moment, intervention: Intervention, kernel: Kernel): void {
    this.interventions.length = this.interventions.findLastIndex((earlier) => earlier.moment < moment) + 1;
    this.interventions.push({ moment, intervention });
    this.timeline.truncate(moment, kernel);
    this.frontier = moment;
  }

  /** For playing the same run on the side: it records and prints nothing. */
  silentCopy(): History {
    const copy = new History(this.launch, () => undefined);
    copy.interventions.push(...this.interventions);
    copy.frontier = Infinity;
    return copy;
  }
}
