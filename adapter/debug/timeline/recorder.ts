import type { Kernel } from "../../kernel/kernel";
import type { KernelEvent, Monitor } from "../../kernel/monitor";
import { momentAfter } from "../moment";
import type { Moment } from "../requests";
import { Timeline } from "./timeline";

/** Records the timeline of a run that no debugger is attached to. */
export class TimelineRecorder implements Monitor {
  readonly nextStatement = Infinity;
  readonly timeline = new Timeline();
  private kernel!: Kernel;
  private now: Moment = 0;

  attach(kernel: Kernel): void {
    this.kernel = kernel;
  }

  record(event: KernelEvent): void {
    this.timeline.record(event, this.kernel, this.now);
  }

  pausesAt(): boolean {
    this.now = momentAfter(this.now, this.kernel.scheduler.statements);
    return false;
  }
}
