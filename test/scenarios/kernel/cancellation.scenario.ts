import "ntsim/wdm";
import { complete, deviceWith, ms, newEvent, newSpinLock, set, sleep, SLEEPS, underSpinLock, wait } from "./support";

const head = new LIST_ENTRY();
const linkOf = (irp: IRP) => irp.Tail.Overlay.ListEntry;

interface Queue {
  readonly device: DEVICE_OBJECT;
  dequeue(): IRP | null;
}

/** The usual queue under a lock of the driver's own. */
function ownQueue(): Queue {
  const lock = newSpinLock();
  InitializeListHead(head);
  const cancel = (_device: DEVICE_OBJECT, irp: IRP) => {
    IoReleaseCancelSpinLock(irp.CancelIrql);
    underSpinLock(lock, () => RemoveEntryList(linkOf(irp)));
    complete(irp, STATUS_CANCELLED);
  };
  const enqueue = (irp: IRP) => {
    IoSetCancelRoutine(irp, cancel);
    if (irp.Cancel && IoSetCancelRoutine(irp, NULL)) return false;
    IoMarkIrpPending(irp);
    InsertTailList(head, linkOf(irp));
    return true;
  };
  const dequeue = () => {
    while (!IsListEmpty(head)) {
      const irp = CONTAINING_RECORD<IRP>(RemoveHeadList(head));
      if (IoSetCancelRoutine(irp, NULL)) return irp;
      InitializeListHead(linkOf(irp));
    }
    return NULL;
  };
  return {
    device: deviceWith((_device, irp) =>
      underSpinLock(lock, () => enqueue(irp)) ? STATUS_PENDING : complete(irp, STATUS_CANCELLED),
    ),
    dequeue: () => underSpinLock(lock, dequeue),
  };
}

function newCsq(): IO_CSQ {
  const state = { csq: new IO_CSQ(), lock: newSpinLock() };
  InitializeListHead(head);
  IoCsqInitialize(
    state.csq,
    (_csq, irp) => InsertTailList(head, linkOf(irp)),
    (_csq, irp) => void RemoveEntryList(linkOf(irp)),
    (_csq, irp) => {
      const next = (irp ? linkOf(irp) : head).Flink;
      return next === head ? NULL : CONTAINING_RECORD<IRP>(next);
    },
    (csq, irql) => KeAcquireSpinLock(CONTAINING_RECORD<typeof state>(csq).lock, irql),
    (_csq, irql) => KeReleaseSpinLock(state.lock, irql),
    (_csq, irp) => void complete(irp, STATUS_CANCELLED),
  );
  return state.csq;
}

function safeQueue(context: IO_CSQ_IRP_CONTEXT | null): Queue {
  const csq = newCsq();
  return {
    device: deviceWith((_device, irp) => {
      IoCsqInsertIrp(csq, irp, context);
      return STATUS_PENDING;
    }),
    dequeue: () => (context ? IoCsqRemoveIrp(csq, context) : IoCsqRemoveNextIrp(csq, NULL)),
  };
}

/** The older kind of queue, under the cancel spin lock itself. */
function globallyLockedQueue(): Queue {
  InitializeListHead(head);
  const locked = <T>(body: () => T): T => {
    const irql = ref<KIRQL>();
    IoAcquireCancelSpinLock(irql);
    const result = body();
    IoReleaseCancelSpinLock(irql.value);
    return result;
  };
  const cancel = (_device: DEVICE_OBJECT, irp: IRP) => {
    RemoveEntryList(linkOf(irp));
    IoReleaseCancelSpinLock(irp.CancelIrql);
    complete(irp, STATUS_CANCELLED);
  };
  const enqueue = (irp: IRP) => {
    if (irp.Cancel) return false;
    IoMarkIrpPending(irp);
    IoSetCancelRoutine(irp, cancel);
    InsertTailList(head, linkOf(irp));
    return true;
  };
  const dequeue = () => {
    if (IsListEmpty(head)) return NULL;
    const irp = CONTAINING_RECORD<IRP>(RemoveHeadList(head));
    IoSetCancelRoutine(irp, NULL);
    return irp;
  };
  return {
    device: deviceWith((_device, irp) =>
      locked(() => enqueue(irp)) ? STATUS_PENDING : complete(irp, STATUS_CANCELLED),
    ),
    dequeue: () => locked(dequeue),
  };
}

const QUEUES: [string, () => Queue][] = [
  ["a driver's own queue", ownQueue],
  ["a queue under the cancel spin lock", globallyLockedQueue],
  ["a cancel-safe queue", () => safeQueue(NULL)],
  ["a cancel-safe queue with a context", () => safeQueue(new IO_CSQ_IRP_CONTEXT())],
];

for (const [name, newQueue] of QUEUES) {
  scenario(`${name}: a cancellation races with the worker`, () => {
    const { device, dequeue } = newQueue();
    const request = startIrp(device, IRP_MJ_READ);
    const worker = thread("worker", () => {
      const irp = dequeue();
      if (irp) complete(irp, STATUS_SUCCESS);
    });
    const cancelled = request.cancel();
    ASSERT(request.wait().Status === (cancelled ? STATUS_CANCELLED : STATUS_SUCCESS) && !request.cancel());
    join(worker);
    ASSERT(IsListEmpty(head));
  });

  scenario(`${name}: a cancellation races with the insertion`, () => {
    const { device, dequeue } = newQueue();
    const [irp, back] = [IoAllocateIrp(device.StackSize, FALSE), newEvent()];
    IoGetNextIrpStackLocation(irp).MajorFunction = IRP_MJ_READ;
    IoSetCompletionRoutine(irp, () => (set(back), STATUS_MORE_PROCESSING_REQUIRED), NULL, FALSE, FALSE, TRUE);
    const canceller = thread("canceller", () => IoCancelIrp(irp));
    IoCallDriver(device, irp);
    wait(back);
    join(canceller);
    ASSERT(irp.IoStatus.Status === STATUS_CANCELLED && dequeue() === NULL);
    IoFreeIrp(irp);
  });
}

scenario("terminating a thread cancels the request that it waits for", SLEEPS, () => {
  const { device, dequeue } = ownQueue();
  const app = userThread("app", () => {
    sendIrp(device, IRP_MJ_READ);
    ASSERT(FALSE);
  });
  sleep(50);
  terminateThread(app);
  join(app);
  ASSERT(dequeue() === NULL);
});

scenario("the cancel spin lock raises to DISPATCH_LEVEL", () => {
  const irql = ref<KIRQL>();
  IoAcquireCancelSpinLock(irql);
  ASSERT(KeGetCurrentIrql() === DISPATCH_LEVEL && irql.value === PASSIVE_LEVEL);
  IoReleaseCancelSpinLock(irql.value);
});

scenario("a cancel routine keeps the cancel spin lock", { expect: "cancel-lock-held" }, () => {
  const device = deviceWith((_device, irp) => {
    IoMarkIrpPending(irp);
    IoSetCancelRoutine(irp, () => void complete(irp, STATUS_CANCELLED));
    return STATUS_PENDING;
  });
  startIrp(device, IRP_MJ_READ).cancel();
});

scenario("an IRP is completed with its cancel routine set", { expect: "irp-cancel-routine-set" }, () => {
  startIrp(ownQueue().device, IRP_MJ_READ);
  complete(CONTAINING_RECORD<IRP>(RemoveHeadList(head)), STATUS_SUCCESS);
});

scenario("a built IRP is cancelled after the I/O manager has freed it", { expect: "use-after-free" }, () => {
  const device = deviceWith((_device, irp) => complete(irp, STATUS_SUCCESS));
  const irp = IoBuildSynchronousFsdRequest(IRP_MJ_READ, device, NULL, 0, NULL, newEvent(), new IO_STATUS_BLOCK());
  IoCallDriver(device, irp);
  IoCancelIrp(irp);
});

scenario("a built IRP is cancelled after a timeout, kept alive by its completion routine", () => {
  const { device, dequeue } = ownQueue();
  const [done, result] = [newEvent(), new IO_STATUS_BLOCK()];
  const irp = IoBuildSynchronousFsdRequest(IRP_MJ_READ, device, NULL, 0, NULL, done, result);
  IoSetCompletionRoutine(irp, () => (set(done), STATUS_MORE_PROCESSING_REQUIRED), NULL, TRUE, TRUE, TRUE);
  ASSERT(IoCallDriver(device, irp) === STATUS_PENDING);
  const worker = thread("worker", () => {
    sleep(100);
    const next = dequeue();
    if (next) complete(next, STATUS_SUCCESS);
  });
  const cancelled = wait(done, ms(50)) === STATUS_TIMEOUT && IoCancelIrp(irp);
  wait(done);
  KeClearEvent(done);
  IoCompleteRequest(irp, IO_NO_INCREMENT);
  wait(done);
  ASSERT(result.Status === (cancelled ? STATUS_CANCELLED : STATUS_SUCCESS));
  join(worker);
});

scenario("an IRP that a cancel-safe queue refuses is still the caller's", () => {
  const [csq, lock] = [new IO_CSQ(), newSpinLock()];
  const never = () => ASSERT(FALSE);
  IoCsqInitializeEx(
    csq,
    (_csq, _irp, status: NTSTATUS) => status,
    never,
    () => NULL,
    (_csq, irql) => KeAcquireSpinLock(lock, irql),
    (_csq, irql) => KeReleaseSpinLock(lock, irql),
    never,
  );
  const device = deviceWith((_device, irp) => complete(irp, IoCsqInsertIrpEx(csq, irp, NULL, STATUS_DEVICE_BUSY)));
  ASSERT(sendIrp(device, IRP_MJ_READ).Status === STATUS_DEVICE_BUSY);
});

scenario("a cancel routine outlives its driver", { expect: "unload-while-active" }, () => {
  const { device } = ownQueue();
  const request = startIrp(device, IRP_MJ_READ);
  unloadDriver(device.DriverObject);
  request.cancel();
});
