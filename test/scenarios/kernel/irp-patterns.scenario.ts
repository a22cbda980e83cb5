// The usual ways to forward, build and cancel an IRP. Each is correct, whatever the driver below does.
import {
  complete,
  deviceWith,
  filterOn,
  ms,
  newEvent,
  newSpinLock,
  pendingDevice,
  set,
  underSpinLock,
  wait,
} from "./support";

/** Succeeds or fails, at once or later. */
function anyDevice(): DEVICE_OBJECT {
  const status = choose(STATUS_SUCCESS, STATUS_UNSUCCESSFUL);
  return choose(true, false) ? pendingDevice(status) : deviceWith((_device, irp) => complete(irp, status));
}

/** Keeps one read until the hardware answers or the read is cancelled. */
function cancellableDevice(): DEVICE_OBJECT {
  const lock = newSpinLock();
  let kept: IRP | null = null;
  const cancel: DRIVER_CANCEL = (_device, irp) => {
    IoReleaseCancelSpinLock(irp.CancelIrql);
    underSpinLock(lock, () => (kept = null));
    complete(irp, STATUS_CANCELLED);
  };
  const take = (): IRP | null => (kept && IoSetCancelRoutine(kept, NULL) ? kept : null);
  return deviceWith((_device, irp) => {
    IoMarkIrpPending(irp);
    const cancelled = underSpinLock(lock, () => {
      IoSetCancelRoutine(irp, cancel);
      if (irp.Cancel && IoSetCancelRoutine(irp, NULL)) return true;
      kept = irp;
      return false;
    });
    if (cancelled) complete(irp, STATUS_CANCELLED);
    else {
      thread("hardware", () => {
        const answered = underSpinLock(lock, take);
        if (answered) complete(answered, STATUS_SUCCESS);
      });
    }
    return STATUS_PENDING;
  });
}

function passDown<T>(lower: DEVICE_OBJECT, irp: IRP, completion: IO_COMPLETION_ROUTINE<T>, context: T): NTSTATUS {
  IoCopyCurrentIrpStackLocationToNext(irp);
  IoSetCompletionRoutine(irp, completion, context, TRUE, TRUE, TRUE);
  return IoCallDriver(lower, irp);
}

const wakeIfPended: IO_COMPLETION_ROUTINE<KEVENT> = (_device, irp, event) => {
  if (irp.PendingReturned) set(event);
  return StopCompletion;
};

function stackEvent(event: KEVENT): KEVENT {
  KeInitializeEvent(event, NotificationEvent, FALSE);
  return event;
}

scenario("forward and wait, with an event that is set only if the IRP pended", () => {
  const filter = filterOn(anyDevice(), (lower, irp) => {
    const back = stackEvent(onStack(new KEVENT()));
    if (passDown(lower, irp, wakeIfPended, back) === STATUS_PENDING) wait(back);
    return complete(irp, irp.IoStatus.Status);
  });
  sendIrp(filter, IRP_MJ_READ);
});

scenario("a completion routine completes the IRP itself", () => {
  const finish: IO_COMPLETION_ROUTINE = (_device, irp) => {
    if (irp.PendingReturned) IoMarkIrpPending(irp);
    IoCompleteRequest(irp, IO_NO_INCREMENT);
    return StopCompletion;
  };
  sendIrp(
    filterOn(anyDevice(), (lower, irp) => passDown(lower, irp, finish, NULL)),
    IRP_MJ_READ,
  );
});

scenario("a completion routine sends a failed IRP down again", () => {
  let retries = 1;
  const retry: IO_COMPLETION_ROUTINE<DEVICE_OBJECT> = (_device, irp, lower) => {
    if (NT_SUCCESS(irp.IoStatus.Status) || retries-- === 0) return ContinueCompletion;
    passDown(lower, irp, retry, lower);
    return StopCompletion;
  };
  const filter = filterOn(anyDevice(), (lower, irp) => {
    IoMarkIrpPending(irp);
    passDown(lower, irp, retry, lower);
    return STATUS_PENDING;
  });
  sendIrp(filter, IRP_MJ_READ);
});

scenario("a built IRP is kept by its completion routine, and completed again", () => {
  const device = anyDevice();
  const done = stackEvent(onStack(new KEVENT()));
  const irp = IoBuildSynchronousFsdRequest(IRP_MJ_READ, device, NULL, 0, 0, done, onStack(new IO_STATUS_BLOCK()));
  IoSetCompletionRoutine(irp, wakeIfPended, done, TRUE, TRUE, TRUE);
  const status = IoCallDriver(device, irp);
  if (status === STATUS_PENDING) wait(done);
  KeClearEvent(done);
  IoCompleteRequest(irp, IO_NO_INCREMENT);
  ASSERT(KeReadStateEvent(done) === (NT_ERROR(status) ? 0 : 1));
});

const [CANCELLABLE, CANCELLING, CANCEL_OVER, COMPLETED] = [0, 1, 2, 3];

/** Returns whether the completion came meanwhile, and so left the IRP to the caller. */
function cancelOnce(irp: IRP, state: Ref<number>): boolean {
  if (InterlockedExchange(state, CANCELLING) !== CANCELLABLE) return false;
  IoCancelIrp(irp);
  return InterlockedExchange(state, CANCEL_OVER) === COMPLETED;
}

scenario("a built IRP is cancelled after a timeout", () => {
  const device = cancellableDevice();
  const done = stackEvent(onStack(new KEVENT()));
  const state = onStack(ref(CANCELLABLE));
  const irp = IoBuildSynchronousFsdRequest(IRP_MJ_READ, device, NULL, 0, 0, done, onStack(new IO_STATUS_BLOCK()));
  const completion = () => (InterlockedExchange(state, COMPLETED) === CANCELLING ? StopCompletion : ContinueCompletion);
  IoSetCompletionRoutine(irp, completion, NULL, TRUE, TRUE, TRUE);
  if (IoCallDriver(device, irp) !== STATUS_PENDING || wait(done, ms(10)) !== STATUS_TIMEOUT) return;
  if (cancelOnce(irp, state)) IoCompleteRequest(irp, IO_NO_INCREMENT);
  wait(done);
});

scenario("an asynchronous IRP is cancelled from another thread, and freed by whoever is last", () => {
  const device = cancellableDevice();
  const freed = newEvent();
  const state = ref(CANCELLABLE);
  const irp = IoBuildAsynchronousFsdRequest(IRP_MJ_READ, device, NULL, 0, 0, NULL);
  const free = () => {
    IoFreeIrp(irp);
    set(freed);
  };
  const completion = () => {
    if (InterlockedExchange(state, COMPLETED) !== CANCELLING) free();
    return StopCompletion;
  };
  IoSetCompletionRoutine(irp, completion, NULL, TRUE, TRUE, TRUE);
  thread("canceller", () => cancelOnce(irp, state) && free());
  IoCallDriver(device, irp);
  wait(freed);
});

scenario("an asynchronous IRP that nobody frees", { expect: "pool-leak" }, () => {
  const device = anyDevice();
  unloadDriver(
    loadDriver(() => {
      IoBuildAsynchronousFsdRequest(IRP_MJ_READ, device, NULL, 0, 0, NULL);
      return STATUS_SUCCESS;
    }),
  );
});

scenario("IoSetCompletionRoutineEx keeps the driver loaded until the IRP is back", () => {
  let runs = 0;
  const status = choose(STATUS_SUCCESS, STATUS_UNSUCCESSFUL);
  const completion: IO_COMPLETION_ROUTINE<string> = (device, irp, context) => {
    ASSERT(device === filter && context === "context");
    if (irp.PendingReturned) IoMarkIrpPending(irp);
    runs++;
    return ContinueCompletion;
  };
  const filter: DEVICE_OBJECT = filterOn(pendingDevice(status), (lower, irp) => {
    IoCopyCurrentIrpStackLocationToNext(irp);
    ASSERT(IoSetCompletionRoutineEx(filter, irp, completion, "context", TRUE, FALSE, FALSE) === STATUS_SUCCESS);
    return IoCallDriver(lower, irp);
  });
  const request = startIrp(filter, IRP_MJ_READ);
  unloadDriver(filter.DriverObject);
  ASSERT(runs === (status === STATUS_SUCCESS ? 1 : 0));
  ASSERT(request.wait().Status === status);
});

scenario("a remove lock holds off the removal of a device until its reads are back", () => {
  const released: IO_COMPLETION_ROUTINE<IO_REMOVE_LOCK> = (_device, irp, lock) => {
    if (irp.PendingReturned) IoMarkIrpPending(irp);
    IoReleaseRemoveLock(lock, irp);
    return ContinueCompletion;
  };
  const created = ref<DEVICE_OBJECT<{ lock: IO_REMOVE_LOCK }>>();
  const lower = pendingDevice();
  loadDriver((driver) => {
    IoCreateDevice(driver, { lock: new IO_REMOVE_LOCK() }, NULL, FILE_DEVICE_UNKNOWN, 0, FALSE, created);
    const { lock } = created.value.DeviceExtension;
    IoInitializeRemoveLock(lock, "Test", 0, 0);
    IoAttachDeviceToDeviceStack(created.value, lower);
    driver.MajorFunction[IRP_MJ_READ] = (_device, irp) => {
      const status = IoAcquireRemoveLock(lock, irp);
      return NT_SUCCESS(status) ? passDown(lower, irp, released, lock) : complete(irp, status);
    };
    driver.MajorFunction[IRP_MJ_PNP] = (device, irp) => {
      IoAcquireRemoveLock(lock, irp);
      IoSkipCurrentIrpStackLocation(irp);
      const status = IoCallDriver(lower, irp);
      IoReleaseRemoveLockAndWait(lock, irp);
      IoDetachDevice(lower);
      IoDeleteDevice(device);
      return status;
    };
    return STATUS_SUCCESS;
  });
  const reader = thread("reader", () => sendIrp(lower, IRP_MJ_READ));
  sendIrp(lower, IRP_MJ_PNP, { minorFunction: IRP_MN_REMOVE_DEVICE });
  join(reader);
});
