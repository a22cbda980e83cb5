import { Interrupt, InterruptController } from "../kernel/interrupt";
import { DISPATCH_LEVEL, HIGHEST_DEVICE_LEVEL } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import { store } from "../kernel/ref";
import { SpinLock } from "../kernel/spin-lock";
import { Status } from "../kernel/status";
import { alias, ANY_IRQL, type ApiGroup, AT_PASSIVE, constants, opaque, routine } from "./define";
import {
  anything,
  callback,
  flag,
  integer,
  irql,
  nullable,
  object,
  oneOf,
  parameter,
  pointer,
  WRONG,
} from "./parameters";

const interrupt = object("Interrupt", "KINTERRUPT", Interrupt);
const UP_TO_ITS_LEVEL = { ...ANY_IRQL, note: "up to the interrupt's SynchronizeIrql" };

function ownLock(kernel: Kernel, vector: number): SpinLock {
  const lock = new SpinLock(`the lock of interrupt ${vector}`);
  lock.initialize(kernel);
  return lock;
}

export const interrupts: ApiGroup = {
  title: "Interrupts",
  definitions: [
    opaque("KINTERRUPT", "Connects an ISR to a vector."),
    alias(
      "KSERVICE_ROUTINE",
      "<T = unknown> = (Interrupt: KINTERRUPT, ServiceContext: T) => BOOLEAN",
      "An ISR. It returns TRUE if the interrupt was its device's.",
    ),
    alias("KINTERRUPT_MODE", "number", "LevelSensitive or Latched. The model treats them alike."),
    ...constants("KINTERRUPT_MODE", {
      LevelSensitive: [0, "The device holds its line until it is served."],
      Latched: [1, "The device signals an edge."],
    }),
    routine({
      name: "IoConnectInterrupt",
      doc: "Connects an ISR, which then runs at SynchronizeIrql under the interrupt's spin lock for each `raiseInterrupt(Vector)`.",
      typeParameters: "<T>",
      parameters: [
        pointer("InterruptObject", "KINTERRUPT"),
        callback("ServiceRoutine", "KSERVICE_ROUTINE<T>"),
        anything("ServiceContext", "T"),
        nullable(object("SpinLock", "KSPIN_LOCK", SpinLock)),
        integer("Vector", "number", 0),
        integer("Irql", "KIRQL", DISPATCH_LEVEL + 1, HIGHEST_DEVICE_LEVEL),
        irql("SynchronizeIrql"),
        oneOf("InterruptMode", "KINTERRUPT_MODE", "LevelSensitive", "Latched"),
        flag("ShareVector"),
        parameter("ProcessorEnableMask", "number | bigint", "a mask of processors", (value) =>
          typeof value === "number" || typeof value === "bigint" ? Number(value) : WRONG,
        ),
        flag("FloatingSave"),
      ],
      returns: "NTSTATUS",
      irql: AT_PASSIVE,
      findings: ["unload-while-active"],
      run: (kernel, target, isr, context, lock, vector, level, synchronizeIrql, _mode, shared, mask) => {
        if (mask === 0 || synchronizeIrql < level) return Status.INVALID_PARAMETER;
        const settings = {
          routine: isr,
          context,
          vector,
          irql: level,
          synchronizeIrql,
          shared,
          driver: kernel.current.driver,
        };
        const connected = kernel
          .service(InterruptController)
          .connect(kernel, { ...settings, lock: lock ?? ownLock(kernel, vector) });
        if (!connected) return Status.INVALID_PARAMETER;
        store(kernel, target, connected);
        kernel.current.activity.strand.release(connected.shadow.channel);
        return Status.SUCCESS;
      },
    }),
    routine({
      name: "IoDisconnectInterrupt",
      doc: "Disconnects an ISR, waits for it if it is running, and frees the interrupt object. A DPC that the ISR queued may still run, and must not use that.",
      parameters: [interrupt],
      irql: AT_PASSIVE,
      steps: (kernel, subject) => kernel.service(InterruptController).disconnect(kernel, subject),
    }),
    routine({
      name: "KeSynchronizeExecution",
      doc: "Runs a routine at the interrupt's IRQL and under its lock, so that the ISR cannot run meanwhile. Returns its result.",
      typeParameters: "<T>",
      parameters: [
        interrupt,
        callback("SynchronizeRoutine", "(SynchronizeContext: T) => BOOLEAN"),
        anything("SynchronizeContext", "T"),
      ],
      returns: "BOOLEAN",
      irql: UP_TO_ITS_LEVEL,
      findings: ["wrong-irql", "recursive-lock", "irql-not-restored"],
      guard: (kernel, context, subject) => subject.settings.lock.spinGuard(kernel, context, false),
      steps: (kernel, subject, synchronized, context) => subject.synchronize(kernel, synchronized, context),
    }),
    routine({
      name: "KeAcquireInterruptSpinLock",
      doc: "Raises to the interrupt's IRQL and takes its lock. Returns the earlier IRQL.",
      parameters: [interrupt],
      returns: "KIRQL",
      irql: UP_TO_ITS_LEVEL,
      findings: ["wrong-irql", "recursive-lock"],
      guard: (kernel, context, subject) => subject.settings.lock.spinGuard(kernel, context, false),
      steps: (kernel, subject) => subject.enter(kernel, "KeAcquireInterruptSpinLock"),
    }),
    routine({
      name: "KeReleaseInterruptSpinLock",
      doc: "Releases the interrupt's lock, and goes back to the IRQL that the acquisition returned.",
      parameters: [interrupt, irql("OldIrql")],
      irql: UP_TO_ITS_LEVEL,
      findings: ["lock-not-owned"],
      steps: (kernel, subject, old) => subject.leave(kernel, old, "KeReleaseInterruptSpinLock"),
    }),
    routine({
      name: "raiseInterrupt",
      doc: "The device interrupts. The ISR runs on some processor while the caller goes on, so wait before looking at what it did.",
      parameters: [integer("vector", "number", 0)],
      irql: ANY_IRQL,
      mode: "either",
      run: (kernel, vector) => {
        if (!kernel.service(InterruptController).raise(kernel, vector))
          kernel.warn(`No ISR is connected to vector ${vector}, so the interrupt is lost.`);
      },
    }),
  ],
};
