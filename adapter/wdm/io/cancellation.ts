import { verifierStop } from "../../kernel/bug-checks";
import { cancelLock, cancelOwnIrp } from "../../kernel/io/cancel";
import { Csq, CsqIrpContext } from "../../kernel/io/csq";
import { store } from "../../kernel/ref";
import { Status } from "../../kernel/status";
import { ANY_IRQL, type ApiGroup, AT_DISPATCH, type Definition, objectClass, routine, UP_TO_DISPATCH } from "../define";
import { anything, blank, callback, irql, nullable, object, optional, pointer } from "../parameters";
import { raiseAndAcquire, releaseAndLower } from "../spin-locks";
import { anyIrp, irp } from "./parameters";

const csq = object("Csq", "IO_CSQ", Csq);
const irpContext = blank("Context", "IO_CSQ_IRP_CONTEXT", CsqIrpContext);
const CANCEL_LOCK = ["the cancel spin lock", "the spin lock"] as const;

function csqInitializer(name: string, isExtended: boolean, doc: string): Definition {
  return routine({
    name,
    doc,
    parameters: [
      blank("Csq", "IO_CSQ", Csq),
      callback(
        "CsqInsertIrp",
        `(Csq: IO_CSQ, Irp: IRP${isExtended ? ", InsertContext: any) => NTSTATUS" : ") => void"}`,
      ),
      callback("CsqRemoveIrp", "(Csq: IO_CSQ, Irp: IRP) => void"),
      callback("CsqPeekNextIrp", "(Csq: IO_CSQ, Irp: IRP | null, PeekContext: any) => IRP | null"),
      callback("CsqAcquireLock", "(Csq: IO_CSQ, Irql: Ref<KIRQL>) => void"),
      callback("CsqReleaseLock", "(Csq: IO_CSQ, Irql: KIRQL) => void"),
      callback("CsqCompleteCanceledIrp", "(Csq: IO_CSQ, Irp: IRP) => void"),
    ],
    returns: "NTSTATUS",
    irql: ANY_IRQL,
    run: (kernel, queue, insert, remove, peekNext, acquireLock, releaseLock, completeCanceled) => {
      queue.initialize(kernel, { insert, remove, peekNext, acquireLock, releaseLock, completeCanceled }, isExtended);
      return Status.SUCCESS;
    },
  });
}

export const cancellation: ApiGroup = {
  title: "Cancellation",
  definitions: [
    routine({
      name: "IoSetCancelRoutine",
      doc: "Swaps an IRP's cancel routine atomically, and returns the earlier one. NULL in place of yours means that it is about to run, and the IRP is its.",
      parameters: [irp, nullable(callback("CancelRoutine", "DRIVER_CANCEL"))],
      returns: "DRIVER_CANCEL | null",
      irql: UP_TO_DISPATCH,
      findings: ["use-after-free"],
      run: (kernel, request, cancel) => request.swapCancelRoutine(kernel, cancel),
    }),
    routine({
      name: "IoCancelIrp",
      doc: "Sets an IRP's Cancel, and calls its cancel routine under the cancel spin lock. Returns whether it had one. The IRP must not be freed meanwhile.",
      parameters: [anyIrp],
      returns: "BOOLEAN",
      irql: UP_TO_DISPATCH,
      findings: ["cancel-lock-held", "use-after-free", "recursive-lock"],
      steps: cancelOwnIrp,
    }),
    routine({
      name: "IoAcquireCancelSpinLock",
      doc: "KeAcquireSpinLock for the system's one cancel spin lock.",
      parameters: [pointer("Irql", "KIRQL")],
      irql: UP_TO_DISPATCH,
      irqlStop: (level) =>
        verifierStop(0x42, "a spin lock is acquired above DISPATCH_LEVEL", [level, "the IRQL"], CANCEL_LOCK),
      findings: ["recursive-lock", "lock-order", "deadlock"],
      *steps(kernel, old) {
        store(kernel, old, yield* raiseAndAcquire(kernel, cancelLock(kernel), "IoAcquireCancelSpinLock"));
      },
    }),
    routine({
      name: "IoReleaseCancelSpinLock",
      doc: "Releases the cancel spin lock. A cancel routine passes Irp.CancelIrql.",
      parameters: [irql("Irql")],
      irql: AT_DISPATCH,
      irqlStop: (level) =>
        verifierStop(
          0x32,
          "a spin lock is released at another level than DISPATCH_LEVEL",
          [level, "the IRQL"],
          CANCEL_LOCK,
        ),
      findings: ["lock-not-owned"],
      steps: (kernel, level) => releaseAndLower(kernel, cancelLock(kernel), level, "IoReleaseCancelSpinLock"),
    }),
    objectClass(
      "IO_CSQ",
      Csq,
      "A cancel-safe queue. The driver supplies the list and the lock, and the system handles the races.",
    ),
    objectClass("IO_CSQ_IRP_CONTEXT", CsqIrpContext, "Names one IRP in a cancel-safe queue, for IoCsqRemoveIrp."),
    csqInitializer(
      "IoCsqInitialize",
      false,
      "Makes a cancel-safe queue ready. It takes over DriverContext[3] of the IRPs in it.",
    ),
    csqInitializer(
      "IoCsqInitializeEx",
      true,
      "IoCsqInitialize with an insert routine that gets a context and can refuse an IRP.",
    ),
    routine({
      name: "IoCsqInsertIrp",
      doc: "Marks an IRP pending and queues it. One that is cancelled already goes to CsqCompleteCanceledIrp instead.",
      parameters: [csq, irp, optional(nullable(irpContext))],
      irql: UP_TO_DISPATCH,
      *steps(kernel, queue, request, context) {
        yield* queue.insert(kernel, request, context ?? null, null);
      },
    }),
    routine({
      name: "IoCsqInsertIrpEx",
      doc: "IoCsqInsertIrp that returns the insert routine's status. After an error the IRP is still the caller's, and not marked pending.",
      parameters: [csq, irp, nullable(irpContext), anything("InsertContext")],
      returns: "NTSTATUS",
      irql: UP_TO_DISPATCH,
      steps: (kernel, queue, request, context, insertContext) => queue.insert(kernel, request, context, insertContext),
    }),
    routine({
      name: "IoCsqRemoveNextIrp",
      doc: "Takes out the next IRP that matches and is not being cancelled, or returns NULL. The IRP can no longer be cancelled.",
      parameters: [csq, optional(anything("PeekContext"))],
      returns: "IRP | null",
      irql: UP_TO_DISPATCH,
      steps: (kernel, queue, peekContext) => queue.removeNext(kernel, peekContext ?? null),
    }),
    routine({
      name: "IoCsqRemoveIrp",
      doc: "Takes out the IRP that was inserted with this context. Returns NULL if it has been cancelled or removed.",
      parameters: [csq, irpContext],
      returns: "IRP | null",
      irql: UP_TO_DISPATCH,
      steps: (kernel, queue, context) => queue.remove(kernel, context),
    }),
  ],
};
