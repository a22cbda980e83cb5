import { UNITS_PER_MILLISECOND } from "../clock";
import type { Resumable } from "../code";
import type { DispatcherObject } from "../dispatcher-object";
import { Event } from "../event";
import { NtException } from "../exceptions";
import { Use } from "../footprint";
import type { Kernel } from "../kernel";
import { type Detail, KernelObject, runningKernel } from "../kernel-object";
import { Mutex } from "../mutex";
import { Semaphore } from "../semaphore";
import { Status } from "../status";
import { KERNEL_MODE, USER_MODE, WAIT_REASONS, type WaitRequest } from "../wait";
import { checkedWait } from "../wait-checks";
import { Handle, isOpen, reportBadHandle } from "./object-manager";

export const INFINITE = 0xffffffff;

/** A wait as Win32 makes it, with a timeout in milliseconds. */
export function applicationWait(
  inUserMode: boolean,
  objects: readonly DispatcherObject[],
  milliseconds: number,
  alertable = false,
): WaitRequest {
  return {
    objects,
    all: false,
    reason: objects.length > 0 ? WAIT_REASONS.UserRequest : WAIT_REASONS.DelayExecution,
    mode: inUserMode ? USER_MODE : KERNEL_MODE,
    alertable,
    timeout: milliseconds >>> 0 === INFINITE ? null : 0 - (milliseconds >>> 0) * UNITS_PER_MILLISECOND,
  };
}

/** MFC's CSyncObject: an application's view of a dispatcher object. */
export abstract class SyncObject<T extends DispatcherObject = DispatcherObject> extends KernelObject {
  readonly handle: Handle | undefined;

  constructor(
    readonly object: T,
    hasHandle: boolean,
    name: unknown,
  ) {
    super(typeof name === "string" ? name : undefined);
    this.initialized = true;
    this.handle = hasHandle ? new Handle(runningKernel(), object, false) : undefined;
    this.suggestName(this.name);
  }

  get m_hObject(): Handle | undefined {
    return this.handle;
  }

  override suggestName(name: string): void {
    super.suggestName(name);
    this.object.suggestName(this.name);
    this.handle?.suggestName(`${this.name}.handle`);
  }

  /** The object behind the handle, which must still be open. */
  open(kernel: Kernel, routine: string): T {
    const { handle } = this;
    if (handle && !isOpen(kernel, handle)) reportBadHandle(kernel, handle, routine);
    return this.object;
  }

  /** Taking an abandoned mutex counts as success. */
  *lock(kernel: Kernel, milliseconds: number): Resumable<boolean> {
    const request = applicationWait(kernel.current.inUserMode, [this.open(kernel, "Lock")], milliseconds);
    const status = yield* checkedWait(kernel, request, "Lock");
    return status === Status.SUCCESS || status === Status.ABANDONED;
  }

  override details(): Detail[] {
    return [...this.object.details(), ...(this.handle ? [["handle", this.handle] as const] : [])];
  }

  protected describeState(): string {
    return this.object.summary;
  }
}

/** Win32 turns a raised status into a result of FALSE. */
function succeeds(action: () => void): boolean {
  try {
    action();
    return true;
  } catch (error) {
    if (error instanceof NtException) return false;
    throw error;
  }
}

function initializeMutant<T extends Mutex>(mutant: T): T {
  mutant.isMutant = true;
  mutant.initialize(runningKernel(), 0);
  return mutant;
}

export class ApplicationMutex extends SyncObject<Mutex> {
  constructor(initiallyOwn: unknown = false, name?: unknown) {
    super(initializeMutant(new Mutex()), true, typeof initiallyOwn === "string" ? initiallyOwn : name);
    const kernel = runningKernel();
    if (initiallyOwn === true || initiallyOwn === 1) this.object.satisfy(kernel, kernel.current);
  }

  get typeName(): string {
    return "CMutex";
  }

  unlock(kernel: Kernel): boolean {
    return succeeds(() => this.open(kernel, "Unlock").release(kernel));
  }
}

export class ApplicationEvent extends SyncObject<Event> {
  constructor(initiallySet: unknown = false, manualReset: unknown = false, name?: unknown) {
    super(new Event(), true, typeof initiallySet === "string" ? initiallySet : name);
    this.object.initialize(runningKernel(), !manualReset, initiallySet === true || initiallySet === 1);
  }

  get typeName(): string {
    return "CEvent";
  }
}

export class ApplicationSemaphore extends SyncObject<Semaphore> {
  constructor(count: number = 1, limit: number = 1, name?: unknown) {
    super(new Semaphore(), true, name);
    const kernel = runningKernel();
    if (!Number.isInteger(count) || !Number.isInteger(limit) || count < 0 || limit < 1 || count > limit) {
      kernel.reject(
        "Write new CSemaphore(lInitialCount, lMaxCount), with a count from 0 up to a maximum of at least 1.",
      );
    }
    this.object.initialize(kernel, count, limit);
  }

  get typeName(): string {
    return "CSemaphore";
  }

  /** The earlier count, or undefined if the release would pass the maximum. */
  unlock(kernel: Kernel, count: number): number | undefined {
    let previous: number | undefined;
    succeeds(() => (previous = this.open(kernel, "Unlock").release(kernel, count, 1)));
    return previous;
  }
}

class SectionLock extends Mutex {
  override get typeName(): string {
    return "CRITICAL_SECTION";
  }

  /** The system does not know of a critical section, so one whose owner ends stays locked. */
  override abandon(): void {}
}

export class CriticalSection extends SyncObject<Mutex> {
  constructor(name?: unknown) {
    super(initializeMutant(new SectionLock()), false, name);
  }

  get typeName(): string {
    return "CCriticalSection";
  }

  unlock(kernel: Kernel): boolean {
    const { object } = this;
    kernel.touch(object, Use.Read);
    if (object.owner !== kernel.current) {
      const [taken] = object.history();
      kernel.fail({
        rule: "lock-not-owned",
        cause: `${kernel.here().who} leaves ${this.name}, but ${taken ? `${taken.note} at ${taken.place}` : "nobody is in it"}. Windows does not check, and the section is corrupt from here on.`,
        fix: "Call Unlock once for each Lock, in the same thread.",
        related: object.history(),
      });
    }
    object.release(kernel);
    return true;
  }
}
