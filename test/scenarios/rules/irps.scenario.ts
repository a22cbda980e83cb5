import "ntsim/wdm";
import { complete, deviceWith, filterOn, pendingDevice } from "../kernel/support";

const readWith = (dispatch: DRIVER_DISPATCH) => sendIrp(deviceWith(dispatch), IRP_MJ_READ);

scenario("a dispatch routine completes twice", { expect: "irp-completed-twice" }, () => {
  readWith((_device, irp) => {
    irp.IoStatus.Status = STATUS_SUCCESS;
    IoCompleteRequest(irp, IO_NO_INCREMENT);
    IoCompleteRequest(irp, IO_NO_INCREMENT);
    return STATUS_SUCCESS;
  });
});

scenario("irp-completed-twice, fixed", () => readWith((_device, irp) => complete(irp, STATUS_SUCCESS)));

scenario("pending, and not marked", { expect: "irp-pending-mismatch" }, () => {
  readWith((_device, irp) => {
    thread("hardware", () => complete(irp, STATUS_SUCCESS));
    return STATUS_PENDING;
  });
});

scenario("marked, and not pending", { expect: "irp-pending-mismatch" }, () => {
  readWith((_device, irp) => {
    IoMarkIrpPending(irp);
    return complete(irp, STATUS_SUCCESS);
  });
});

scenario("neither completed nor pending", { expect: "irp-pending-mismatch" }, () => readWith(() => STATUS_SUCCESS));

function readThroughFilter(completion: IO_COMPLETION_ROUTINE): void {
  const filter = filterOn(pendingDevice(), (lower, irp) => {
    IoCopyCurrentIrpStackLocationToNext(irp);
    IoSetCompletionRoutine(irp, completion, NULL, TRUE, TRUE, TRUE);
    return IoCallDriver(lower, irp);
  });
  sendIrp(filter, IRP_MJ_READ);
}

scenario("a completion routine drops the mark", { expect: "irp-pending-mismatch" }, () => {
  readThroughFilter(() => STATUS_CONTINUE_COMPLETION);
});

scenario("irp-pending-mismatch, fixed", () => {
  readThroughFilter((_device, irp) => {
    if (irp.PendingReturned) IoMarkIrpPending(irp);
    return STATUS_CONTINUE_COMPLETION;
  });
});

function CancelRead(_device: DEVICE_OBJECT, irp: IRP): void {
  IoReleaseCancelSpinLock(irp.CancelIrql);
  complete(irp, STATUS_CANCELLED);
}

scenario("completed with its cancel routine", { expect: "irp-cancel-routine-set" }, () => {
  readWith((_device, irp) => {
    IoSetCancelRoutine(irp, CancelRead);
    IoCompleteRequest(irp, IO_NO_INCREMENT);
    return STATUS_SUCCESS;
  });
});

scenario("irp-cancel-routine-set, fixed", () => {
  readWith((_device, irp) => {
    IoSetCancelRoutine(irp, CancelRead);
    IoSetCancelRoutine(irp, NULL);
    return complete(irp, STATUS_SUCCESS);
  });
});

function cancelWith(routine: DRIVER_CANCEL): void {
  const device = deviceWith((_device, irp) => {
    IoMarkIrpPending(irp);
    IoSetCancelRoutine(irp, routine);
    return STATUS_PENDING;
  });
  const request = startIrp(device, IRP_MJ_READ);
  request.cancel();
  request.wait();
}

scenario("a cancel routine keeps the lock", { expect: "cancel-lock-held" }, () => {
  cancelWith((_device, irp) => complete(irp, STATUS_CANCELLED));
});

scenario("cancel-lock-held, fixed", () => cancelWith(CancelRead));

function sendOwnIrp(missingLocations: number): void {
  const filter = filterOn(pendingDevice(), (lower, irp) => {
    IoCopyCurrentIrpStackLocationToNext(irp);
    return IoCallDriver(lower, irp);
  });
  const irp = IoAllocateIrp(filter.StackSize - missingLocations, FALSE);
  const free = () => {
    IoFreeIrp(irp);
    return STATUS_MORE_PROCESSING_REQUIRED;
  };
  IoGetNextIrpStackLocation(irp).MajorFunction = IRP_MJ_READ;
  IoSetCompletionRoutine(irp, free, NULL, TRUE, TRUE, TRUE);
  IoCallDriver(filter, irp);
}

scenario("one stack location too few", { expect: "irp-misuse" }, () => sendOwnIrp(1));

scenario("a driver frees an IRP that it was sent", { expect: "irp-misuse" }, () => {
  readWith((_device, irp) => {
    IoFreeIrp(irp);
    return STATUS_SUCCESS;
  });
});

scenario("irp-misuse, fixed", () => sendOwnIrp(0));

const newWorkItem = () => IoAllocateWorkItem(deviceWith(() => STATUS_SUCCESS));

scenario("a work item is queued twice", { processors: 1, expect: "work-item-busy" }, () => {
  const item = newWorkItem();
  const old = KeRaiseIrqlToDpcLevel();
  IoQueueWorkItem(item, () => {}, DelayedWorkQueue, NULL);
  IoQueueWorkItem(item, () => {}, DelayedWorkQueue, NULL);
  KeLowerIrql(old);
});

scenario("a queued work item is freed", { processors: 1, expect: "work-item-busy" }, () => {
  const item = newWorkItem();
  const old = KeRaiseIrqlToDpcLevel();
  IoQueueWorkItem(item, () => {}, DelayedWorkQueue, NULL);
  IoFreeWorkItem(item);
  KeLowerIrql(old);
});

scenario("work-item-busy, fixed", () => {
  const item = newWorkItem();
  IoQueueWorkItem(item, () => IoFreeWorkItem(item), DelayedWorkQueue, NULL);
});
