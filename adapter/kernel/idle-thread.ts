import { Activity, Context } from "./context";
import { Incidental } from "./incidental";
import type { Kernel } from "./kernel";
import { Thread } from "./thread";

const IDLE_IDENTITY = 0x1d1e;

/** The thread that a DPC or ISR finds itself in when it has interrupted none of the scenario's. It never runs. */
export class IdleThread extends Incidental {
  private idle: Thread | undefined = undefined;

  thread(kernel: Kernel): Thread {
    if (!this.idle) {
      const context = new Context(
        "thread",
        IDLE_IDENTITY,
        new Activity(-1, "idle", kernel.races.newStrand(), undefined),
        undefined,
      );
      this.idle = new Thread(kernel, context, false, 0);
      this.idle.shadow.identity = IDLE_IDENTITY;
    }
    return this.idle;
  }
}
