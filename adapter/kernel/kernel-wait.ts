import { deliverKernelApcs } from "./apc";
import type { Resumable } from "./code";
import type { Blockage, Context } from "./context";
import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import type { KernelObject } from "./kernel-object";

/** A wait inside a kernel routine, for something that is no dispatcher object. Kernel APCs run meanwhile. */
export class KernelWait implements Blockage {
  readonly verb = "waiting on";
  isOver = false;

  constructor(
    readonly context: Context,
    readonly object: KernelObject,
  ) {}

  get objects(): KernelObject[] {
    return [this.object];
  }

  holdups(): { object: KernelObject; holder: Context }[] {
    return [];
  }

  interrupt(kernel: Kernel): void {
    kernel.touch(this.object, Use.Write);
    kernel.scheduler.ready(this.context);
  }

  *untilOver(kernel: Kernel): Resumable {
    kernel.remember(this);
    while (!this.isOver) {
      yield* kernel.scheduler.block(this);
      if (this.context.thread?.hasDeliverableApc) yield* deliverKernelApcs(kernel, "expectedly");
      kernel.touch(this.object, Use.Read);
    }
  }

  /** The caller has touched the object. */
  end(kernel: Kernel): void {
    this.isOver = true;
    if (this.context.blocked === this) kernel.scheduler.ready(this.context);
  }
}
