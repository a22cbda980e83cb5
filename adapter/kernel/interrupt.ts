import { verifierStop } from "./bug-checks";
import type { Callable, Resumable } from "./code";
import type { Operation } from "./context";
import { Use } from "./footprint";
import { failIrql, irqlName, lowerIrql, raiseIrql } from "./irql";
import type { Kernel } from "./kernel";
import { type Detail, KernelObject } from "./kernel-object";
import { markFreed } from "./memory/pool";
import { checkNoLockKept, checkReturn, entryState, routineName } from "./returns";
import type { SpinLock } from "./spin-lock";

const ISR_RETURN: Operation = { name: "the return from an ISR", args: [] };
const SYNCHRONIZED_RETURN: Operation = { name: "the return to KeSynchronizeExecution", args: [] };

export interface InterruptSettings {
  readonly routine: Callable;
  readonly context: unknown;
  readonly lock: SpinLock;
  readonly vector: number;
  readonly irql: number;
  readonly synchronizeIrql: number;
  readonly shared: boolean;
  readonly driver: KernelObject | undefined;
}

export class Interrupt extends KernelObject {
  connected = true;

  constructor(readonly settings: InterruptSettings) {
    super();
    this.initialized = true;
    this.suggestName(`interrupt ${settings.vector}`);
  }

  get typeName(): string {
    return "KINTERRUPT";
  }

  /** Raises to the interrupt's level and takes its lock, which keeps the ISR out. Returns the earlier IRQL. */
  *enter(kernel: Kernel, routine: string): Resumable<number> {
    const { synchronizeIrql, lock } = this.settings;
    if (kernel.current.irql > synchronizeIrql) {
      failIrql(
        kernel,
        routine,
        `The interrupt's own level is only ${irqlName(synchronizeIrql)}.`,
        "Call it from a thread or a DPC.",
        () =>
          verifierStop(
            0x30,
            "a raise to a lower level",
            [kernel.current.irql, "the current IRQL"],
            [synchronizeIrql, "the requested IRQL"],
          ),
      );
    }
    const old = kernel.remember(raiseIrql(kernel, synchronizeIrql, routine));
    yield* lock.take(kernel, false);
    return old;
  }

  *leave(kernel: Kernel, irql: number, routine: string): Resumable {
    this.settings.lock.give(kernel, false);
    yield* lowerIrql(kernel, irql, routine);
  }

  *synchronize(kernel: Kernel, routine: Callable, argument: unknown): Resumable<boolean> {
    const old = yield* this.enter(kernel, "KeSynchronizeExecution");
    const entry = entryState(kernel.current);
    const result = yield* kernel.host.call(routine, argument);
    checkReturn(kernel, entry, { routine, destination: "KeSynchronizeExecution" });
    yield* kernel.scheduler.switchPoint(SYNCHRONIZED_RETURN);
    yield* this.leave(kernel, old, "KeSynchronizeExecution");
    return Boolean(result);
  }

  /** Returns whether the ISR claimed the interrupt. */
  *service(kernel: Kernel): Resumable<boolean> {
    const { routine, context, driver } = this.settings;
    const old = yield* this.enter(kernel, "the interrupt");
    kernel.synchronize(this, Use.Read);
    let claimed: unknown = false;
    if (this.connected) {
      kernel.current.driver = driver;
      const entry = entryState(kernel.current);
      claimed = yield* kernel.host.call(routine, this, context);
      checkReturn(kernel, entry, {
        routine,
        destination: "the system",
        irqlStop: (name, before, after) =>
          verifierStop(
            0x111,
            "an ISR changed the IRQL",
            [name, "the ISR"],
            [before, "the IRQL before"],
            [after, "the IRQL after"],
          ),
      });
      checkNoLockKept(kernel, entry);
      yield* kernel.scheduler.switchPoint(ISR_RETURN);
    }
    yield* this.leave(kernel, old, "the interrupt");
    return Boolean(claimed);
  }

  override details(): Detail[] {
    return [
      ["ISR", routineName(this.settings.routine)],
      ["Lock", this.settings.lock],
    ];
  }

  protected describeState(): string {
    const { vector, synchronizeIrql } = this.settings;
    return this.connected ? `vector ${vector}, at ${irqlName(synchronizeIrql)}` : "disconnected";
  }
}

export class InterruptController {
  connected: readonly Interrupt[] = [];

  /** Undefined if the vector is taken and not shared by all. */
  connect(kernel: Kernel, settings: InterruptSettings): Interrupt | undefined {
    kernel.touchService(this, Use.Write);
    if (this.on(settings.vector).some((other) => !other.settings.shared || !settings.shared)) return undefined;
    const interrupt = new Interrupt(settings);
    kernel.synchronize(interrupt, Use.Write);
    this.connected = [...this.connected, interrupt];
    return interrupt;
  }

  /** Waits out an ISR that is running. */
  *disconnect(kernel: Kernel, interrupt: Interrupt): Resumable {
    const old = yield* interrupt.enter(kernel, "IoDisconnectInterrupt");
    kernel.touchService(this, Use.Write);
    kernel.synchronize(interrupt, Use.Write);
    interrupt.connected = false;
    markFreed(kernel, interrupt);
    this.connected = this.connected.filter((other) => other !== interrupt);
    yield* interrupt.leave(kernel, old, "IoDisconnectInterrupt");
  }

  /** The ISR runs on any processor, so the caller goes on meanwhile. Returns whether one is connected. */
  raise(kernel: Kernel, vector: number): boolean {
    kernel.touchService(this, Use.Read);
    const chain = this.on(vector);
    if (chain.length === 0) return false;
    const name = routineName(chain[0].settings.routine);
    const context = kernel.scheduler.create({
      kind: "isr",
      name: `ISR ${name === "the routine" ? `of vector ${vector}` : name}`,
      inputs: chain,
      body: () => dispatchInterrupt(kernel, chain),
    });
    context.irql = Math.min(...chain.map((interrupt) => interrupt.settings.irql));
    context.activity.strand.follow(kernel.current.activity.strand);
    kernel.scheduler.ready(context);
    return true;
  }

  private on(vector: number): Interrupt[] {
    return this.connected.filter((interrupt) => interrupt.settings.vector === vector);
  }
}

function* dispatchInterrupt(kernel: Kernel, chain: readonly Interrupt[]): Resumable {
  const context = kernel.current;
  kernel.processors.interrupt();
  for (const interrupt of chain) if (yield* kernel.remember(interrupt).service(kernel)) break;
  if (context.processor) context.activity.strand.release(context.processor.level(context.irql));
  kernel.processors.vacate();
  kernel.scheduler.end();
}
