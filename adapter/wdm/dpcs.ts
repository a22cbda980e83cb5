import { Dpc } from "../kernel/dpc";
import { DpcFlusher } from "../kernel/dpc-flush";
import { alias, ANY_IRQL, type ApiGroup, AT_PASSIVE, objectClass, routine } from "./define";
import { anything, blank, callback, integer, object } from "./parameters";

const dpc = object("Dpc", "KDPC", Dpc);

export const dpcs: ApiGroup = {
  title: "DPCs",
  definitions: [
    objectClass("KDPC", Dpc, "A routine that a processor runs later, at DISPATCH_LEVEL."),
    alias(
      "KDEFERRED_ROUTINE",
      "<T = unknown> = (Dpc: KDPC, DeferredContext: T, SystemArgument1: any, SystemArgument2: any) => void",
      "The routine of a DPC. It may not wait.",
    ),
    routine({
      name: "KeInitializeDpc",
      doc: "Makes a DPC ready, with its routine and the context that the routine gets.",
      typeParameters: "<T>",
      parameters: [
        blank("Dpc", "KDPC", Dpc),
        callback("DeferredRoutine", "KDEFERRED_ROUTINE<T>"),
        anything("DeferredContext", "T"),
      ],
      irql: ANY_IRQL,
      findings: ["paged-object"],
      run: (kernel, subject, deferred, context) => subject.initialize(kernel, deferred, context),
    }),
    routine({
      name: "KeInsertQueueDpc",
      doc:
        "Queues a DPC on the caller's processor, or on its target. Returns FALSE, and keeps the first arguments, if it is " +
        "queued already. Once it has begun it can be queued again, and so run on two processors at once.",
      parameters: [dpc, anything("SystemArgument1"), anything("SystemArgument2")],
      returns: "BOOLEAN",
      irql: ANY_IRQL,
      findings: ["freed-while-active", "unload-while-active"],
      steps: (kernel, subject, first, second) => subject.insert(kernel, first, second),
    }),
    routine({
      name: "KeRemoveQueueDpc",
      doc: "Takes a DPC out of its queue. FALSE means that it was not queued, and it may be running now.",
      parameters: [dpc],
      returns: "BOOLEAN",
      irql: ANY_IRQL,
      run: (kernel, subject) => subject.remove(kernel),
    }),
    routine({
      name: "KeFlushQueuedDpcs",
      doc: "Waits until every DPC that is queued or running now, on any processor, has finished.",
      parameters: [],
      irql: AT_PASSIVE,
      steps: (kernel) => kernel.service(DpcFlusher).flush(kernel),
    }),
    routine({
      name: "KeSetTargetProcessorDpc",
      doc: "Has later insertions queue the DPC on one processor, counted from 0.",
      parameters: [dpc, integer("Number", "number", 0, 63)],
      irql: ANY_IRQL,
      page: "ntddk",
      run: (kernel, subject, number) => subject.setTarget(kernel, number),
    }),
  ],
};
