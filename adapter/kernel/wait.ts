import { deliverKernelApcs } from "./apc";
import type { Alarm, Deadline, DueTime } from "./clock";
import type { Resumable } from "./code";
import type { Blockage, Context, Guard } from "./context";
import type { DispatcherObject } from "./dispatcher-object";
import { Use } from "./footprint";
import { DISPATCH_LEVEL } from "./irql";
import type { Kernel } from "./kernel";
import { Status } from "./status";

export const KERNEL_MODE = 0;
export const USER_MODE = 1;

export const WAIT_REASONS = {
  Executive: 0,
  FreePage: 1,
  PageIn: 2,
  PoolAllocation: 3,
  DelayExecution: 4,
  Suspended: 5,
  UserRequest: 6,
  WrQueue: 15,
  WrResource: 27,
  WrMutex: 29,
  WrFastMutex: 34,
  WrGuardedMutex: 35,
  WrRundown: 36,
} as const;

export interface WaitRequest {
  /** Empty for a delay. */
  readonly objects: readonly DispatcherObject[];
  /** WaitAll on more than one object. */
  readonly all: boolean;
  readonly reason: number;
  readonly mode: number;
  readonly alertable: boolean;
  readonly timeout: DueTime | null;
}

/** A wait that could not be satisfied at once. */
export class Wait implements Blockage, Alarm {
  readonly isPeriodic = false;
  readonly hasEffect = true;
  deadline: Deadline | undefined = undefined;
  /** Set by whoever ends the wait. Left undefined, it has the thread look at the objects again. */
  status: number | undefined = undefined;

  constructor(
    readonly context: Context,
    readonly request: WaitRequest,
  ) {}

  get objects(): readonly DispatcherObject[] {
    return this.request.objects;
  }

  get verb(): string {
    return this.objects.length > 0 ? "waiting on" : "sleeping";
  }

  holdups(): { object: DispatcherObject; holder: Context }[] {
    const { objects, all, timeout, alertable } = this.request;
    if (timeout !== null || (alertable && this.context.thread?.isUser) || (!all && objects.length > 1)) return [];
    return objects.flatMap((object) => {
      const { holder } = object;
      return holder && !object.canSatisfy(this.context) ? [{ object, holder }] : [];
    });
  }

  /** One of the objects has become signaled. A WaitAll reserves nothing: it is woken to look again. */
  offer(kernel: Kernel, object: DispatcherObject, boost: number): void {
    if (this.request.all) return this.end(kernel, undefined, boost);
    this.context.activity.strand.acquire(object.shadow.channel);
    this.end(kernel, object.satisfy(kernel, this.context) + this.objects.indexOf(object), boost);
  }

  expire(kernel: Kernel): void {
    this.end(kernel, Status.TIMEOUT, 0);
  }

  end(kernel: Kernel, status: number | undefined, boost: number): void {
    this.status = status;
    for (const object of this.objects) {
      kernel.touch(object, Use.Write);
      const index = object.waiters.indexOf(this);
      if (index === 0) object.waiters.shift();
      else object.waiters.splice(index, 1);
    }
    if (this.deadline) kernel.clock.remove(this.deadline);
    this.context.thread?.priority.boost(boost);
    kernel.scheduler.ready(this.context);
  }
}

/** The status, if the objects satisfy the wait now. */
function trySatisfy(kernel: Kernel, { objects, all }: WaitRequest): number | undefined {
  const context = kernel.current;
  let satisfiable = true;
  for (let index = 0; index < objects.length; index++) {
    const object = objects[index];
    kernel.touch(object, Use.Read);
    if (!object.canSatisfy(context)) satisfiable = false;
    else if (!all) return take(kernel, object) + index;
  }
  if (!all || !satisfiable) return undefined;
  // All or nothing, also when one of them raises.
  for (const object of objects) object.checkLimit(context);
  const statuses = objects.map((object) => take(kernel, object));
  const abandoned = statuses.indexOf(Status.ABANDONED);
  return abandoned < 0 ? Status.SUCCESS : Status.ABANDONED + abandoned;
}

function take(kernel: Kernel, object: DispatcherObject): number {
  kernel.synchronize(object, object.isConsumed ? Use.Write : Use.Read);
  return object.satisfy(kernel, kernel.current);
}

/** In Windows' order: run kernel APCs, try the objects, look for alerts and user APCs, check the timeout, block. */
export function* waitFor(kernel: Kernel, request: WaitRequest): Resumable<number> {
  const context = kernel.current;
  const { thread } = context;
  let wait: Wait | undefined;
  if (thread) thread.priority.hasWaited = true;
  for (;;) {
    if (thread?.hasDeliverableApc) yield* deliverKernelApcs(kernel, "expectedly");
    const status = trySatisfy(kernel, request) ?? thread?.takeInterruption(request);
    if (status !== undefined) return status;
    if (!wait) {
      wait = kernel.remember(new Wait(context, request));
      if (request.timeout !== null) wait.deadline = kernel.clock.deadlineFor(wait, request.timeout);
    }
    if (isPoll(request) || (wait.deadline && kernel.clock.hasPassed(wait.deadline))) {
      for (const object of request.objects) kernel.synchronize(object, Use.Read);
      return Status.TIMEOUT;
    }
    for (const object of request.objects) {
      kernel.touch(object, Use.Update);
      object.waiters.push(wait);
    }
    if (wait.deadline) kernel.clock.add(wait.deadline, Use.Update);
    yield* kernel.scheduler.block(wait);
    if (wait.status !== undefined) return wait.status;
  }
}

export function isPoll({ timeout }: WaitRequest): boolean {
  return timeout === 0 || timeout === 0n;
}

/** A KernelMode wait that only its objects can end, as the kernel makes for itself. */
export function plainWait(object: DispatcherObject, reason: number = WAIT_REASONS.Executive): WaitRequest {
  return { objects: [object], all: false, reason, mode: KERNEL_MODE, alertable: false, timeout: null };
}

export function guardOfWait(context: Context, request: WaitRequest): Guard | undefined {
  const { objects, all, timeout, alertable, mode } = request;
  if (timeout !== null || context.irql >= DISPATCH_LEVEL) return undefined;
  if (objects.some((object) => !object.initialized || object.shadow.region?.endedAt)) return undefined;
  const isOpen = (object: DispatcherObject): boolean => object.canSatisfy(context);
  const satisfiable = all ? objects.every(isOpen) : objects.some(isOpen);
  return {
    objects,
    blocks: !satisfiable && context.thread?.interruption(request) === undefined,
    needsAll: (all || objects.length === 1) && !alertable && mode === KERNEL_MODE,
  };
}
