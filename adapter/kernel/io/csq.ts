import type { Callable, Resumable } from "../code";
import type { Operation } from "../context";
import { Use } from "../footprint";
import { lowerIrql } from "../irql";
import type { Kernel } from "../kernel";
import type { Detail } from "../kernel-object";
import { Embedded } from "../memory/records";
import { beginInitializing, checkUsable } from "../object-checks";
import { Ref } from "../ref";
import { checkMemory } from "../region";
import { routineName } from "../returns";
import { isSuccess, Status } from "../status";
import { kernelRoutine } from "./building";
import { cancelLock } from "./cancel";
import { callDriverRoutine, runningDriver, toStatus } from "./driver";
import { Irp } from "./irp";
import { readField, writeFields } from "./stack-location";

const LOOK_AT_CANCEL: Operation = { name: "the look at Irp.Cancel", args: [] };
const RELEASE_CANCEL_LOCK: Operation = { name: "the release of the cancel spin lock", args: [] };

export type CsqCallbacks = Readonly<
  Record<"insert" | "remove" | "peekNext" | "acquireLock" | "releaseLock" | "completeCanceled", Callable>
>;

/** Lets a driver take one particular IRP out of a cancel-safe queue. The queue's lock guards it. */
export class CsqIrpContext extends Embedded {
  Irp: Irp | null = null;
  Csq: Csq | null = null;

  get typeName(): string {
    return "IO_CSQ_IRP_CONTEXT";
  }

  override get initializer(): string {
    return "IoCsqInsertIrp";
  }

  override get mustBeResident(): boolean {
    return false;
  }

  override details(): Detail[] {
    return [["Irp", this.Irp]];
  }

  protected describeState(): string {
    return this.Irp ? `for ${this.Irp.name}` : "its IRP has left the queue";
  }
}

/** The driver keeps the queue and its lock. This does the handshake with IoCancelIrp around them. */
export class Csq extends Embedded {
  callbacks!: CsqCallbacks;
  /** Whether `insert` takes an InsertContext and can refuse an IRP. */
  isExtended = false;

  get typeName(): string {
    return "IO_CSQ";
  }

  override get initializer(): string {
    return "IoCsqInitialize";
  }

  initialize(kernel: Kernel, callbacks: CsqCallbacks, isExtended: boolean): void {
    beginInitializing(kernel, this);
    this.callbacks = callbacks;
    this.isExtended = isExtended;
  }

  *insert(kernel: Kernel, irp: Irp, context: CsqIrpContext | null, insertContext: unknown): Resumable<number> {
    const irql = yield* this.lock(kernel);
    const result = yield* this.call(kernel, "insert", irp, ...(this.isExtended ? [insertContext] : []));
    const status = this.isExtended ? toStatus(kernel, this.callbacks.insert, result) : Status.SUCCESS;
    let cancelled = false;
    if (isSuccess(status)) {
      if (context) {
        writeFields(kernel, context, { Irp: irp, Csq: this });
        context.initialized = true;
      }
      writeFields(kernel, irp.Tail.Overlay.DriverContext, { 3: context ?? this } as unknown as unknown[]);
      irp.markPending(kernel);
      irp.swapCancelRoutine(kernel, cancelQueuedIrp);
      yield* kernel.scheduler.switchPoint(LOOK_AT_CANCEL);
      kernel.synchronize(irp, Use.Read);
      cancelled = kernel.remember(irp.Cancel && irp.swapCancelRoutine(kernel, null) !== null);
      if (cancelled) yield* this.takeOut(kernel, irp);
    }
    yield* this.call(kernel, "releaseLock", irql);
    if (cancelled) yield* this.call(kernel, "completeCanceled", irp);
    return status;
  }

  /** Passes over the IRPs whose cancellation has begun. */
  *removeNext(kernel: Kernel, peekContext: unknown): Resumable<Irp | null> {
    const irql = yield* this.lock(kernel);
    let irp: Irp | null = null;
    do irp = yield* this.peek(kernel, irp, peekContext);
    while (irp && !(yield* this.claim(kernel, irp)));
    yield* this.call(kernel, "releaseLock", irql);
    return irp;
  }

  *remove(kernel: Kernel, context: CsqIrpContext): Resumable<Irp | null> {
    const irql = yield* this.lock(kernel);
    const irp = kernel.remember(readField(kernel, context, "Irp"));
    const claimed = irp !== null && (yield* this.claim(kernel, irp));
    yield* this.call(kernel, "releaseLock", irql);
    return claimed ? irp : null;
  }

  *removeCancelled(kernel: Kernel, irp: Irp): Resumable {
    checkUsable(kernel, this, "the cancellation of an IRP");
    const irql = yield* this.lock(kernel);
    yield* this.takeOut(kernel, irp);
    yield* this.call(kernel, "releaseLock", irql);
    yield* this.call(kernel, "completeCanceled", irp);
  }

  override details(): Detail[] {
    return Object.entries(this.callbacks ?? {}).map(([role, routine]) => [role, routineName(routine)]);
  }

  protected describeState(): string {
    return `cancel-safe queue, filled by ${routineName(this.callbacks.insert)}`;
  }

  private *claim(kernel: Kernel, irp: Irp): Resumable<boolean> {
    checkMemory(kernel, irp);
    if (!kernel.remember(irp.swapCancelRoutine(kernel, null))) return false;
    yield* this.takeOut(kernel, irp);
    return true;
  }

  private *takeOut(kernel: Kernel, irp: Irp): Resumable {
    yield* this.call(kernel, "remove", irp);
    const { DriverContext } = irp.Tail.Overlay;
    const context = readField(kernel, DriverContext, 3);
    if (context instanceof CsqIrpContext) writeFields(kernel, context, { Irp: null });
    writeFields(kernel, DriverContext, { 3: null } as unknown as unknown[]);
  }

  private *peek(kernel: Kernel, after: Irp | null, peekContext: unknown): Resumable<Irp | null> {
    const irp = yield* this.call(kernel, "peekNext", after, peekContext);
    if (irp === null || (irp instanceof Irp && irp !== after)) return irp;
    kernel.reject(
      `${routineName(this.callbacks.peekNext)} must return the IRP that follows the one it is given, or NULL.`,
      kernel.current.returnPlace,
    );
  }

  private *lock(kernel: Kernel): Resumable<number> {
    const irql = kernel.host.made(new Ref(0));
    yield* this.call(kernel, "acquireLock", irql);
    return kernel.remember(irql.value);
  }

  private call(kernel: Kernel, role: keyof CsqCallbacks, ...args: unknown[]): Resumable<unknown> {
    return callDriverRoutine(kernel, runningDriver(kernel), this.callbacks[role], this, ...args);
  }
}

const cancelQueuedIrp = kernelRoutine("IopCsqCancelRoutine", function* (kernel, _device: unknown, irp: Irp) {
  yield* kernel.scheduler.switchPoint(RELEASE_CANCEL_LOCK);
  cancelLock(kernel).give(kernel, false);
  yield* lowerIrql(kernel, irp.CancelIrql, "IoCancelIrp");
  const slot = readField(kernel, irp.Tail.Overlay.DriverContext, 3);
  const csq = slot instanceof CsqIrpContext ? readField(kernel, slot, "Csq") : slot;
  if (csq instanceof Csq) return yield* kernel.remember(csq).removeCancelled(kernel, irp);
  irp.failMisuse(
    kernel,
    `cancels ${irp.name}, whose DriverContext[3] was overwritten while it was in a cancel-safe queue.`,
    "The IoCsq routines own DriverContext[3]. Use the other three.",
  );
});
