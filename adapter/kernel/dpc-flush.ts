import type { Resumable } from "./code";
import { AwaitingDpcs, type Context } from "./context";
import type { QueuedDpc } from "./dpc";
import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import { Channel } from "./races/strand";

interface Flush {
  readonly context: Context;
  readonly awaited: Set<QueuedDpc>;
}

/** Knows every DPC that is queued or running, so that KeFlushQueuedDpcs can wait them out. */
export class DpcFlusher {
  readonly unfinished = new Set<QueuedDpc>();
  readonly flushes = new Set<Flush>();
  readonly finished = new Channel();

  begin(kernel: Kernel, queued: QueuedDpc): void {
    kernel.touchService(this, Use.Update);
    this.unfinished.add(queued);
  }

  finish(kernel: Kernel, queued: QueuedDpc): void {
    kernel.touchService(this, this.flushes.size > 0 ? Use.Write : Use.Update);
    kernel.current.activity.strand.release(this.finished);
    this.unfinished.delete(queued);
    for (const flush of this.flushes) {
      flush.awaited.delete(queued);
      if (flush.awaited.size > 0) continue;
      this.flushes.delete(flush);
      kernel.scheduler.ready(flush.context);
    }
  }

  /** DPCs that are queued after this call are not waited for. */
  *flush(kernel: Kernel): Resumable {
    const context = kernel.current;
    kernel.touchService(this, this.unfinished.size > 0 ? Use.Write : Use.Read);
    if (this.unfinished.size > 0) {
      this.flushes.add({ context, awaited: new Set(this.unfinished) });
      const objects = [...new Set([...this.unfinished].map(({ dpc }) => dpc))];
      yield* kernel.scheduler.block(new AwaitingDpcs("flushing", objects));
    }
    context.activity.strand.acquire(this.finished);
  }
}
