import "ntsim/wdm";
import {
  complete,
  createDevice,
  createThread,
  loadAndUnload,
  ms,
  newEvent,
  referencedThread,
  set,
  wait,
} from "./support";

const allocate = () => ExAllocatePool2(POOL_FLAG_NON_PAGED, { count: 0 }, "Test");

function armTimer(): KTIMER {
  const [timer, dpc] = [new KTIMER(), new KDPC()];
  KeInitializeTimer(timer);
  KeInitializeDpc(dpc, () => {}, NULL);
  KeSetTimerEx(timer, ms(50), 50, dpc);
  return timer;
}

scenario("a PnP driver is added, started and removed", () => {
  let lower: DEVICE_OBJECT;
  const driver = loadDriver((loading) => {
    loading.DriverExtension.AddDevice = (self, pdo) => {
      const device = createDevice(self, { removeLock: new IO_REMOVE_LOCK() });
      IoInitializeRemoveLock(device.DeviceExtension.removeLock, "Test", 0, 0);
      lower = IoAttachDeviceToDeviceStack(device, pdo);
      ASSERT(lower === pdo && device.StackSize === 2 && (device.Flags & DO_DEVICE_INITIALIZING) !== 0);
      return STATUS_SUCCESS;
    };
    loading.MajorFunction[IRP_MJ_PNP] = (device: DEVICE_OBJECT<{ removeLock: IO_REMOVE_LOCK }>, irp) => {
      const { removeLock } = device.DeviceExtension;
      const acquired = IoAcquireRemoveLock(removeLock, irp);
      if (!NT_SUCCESS(acquired)) return complete(irp, acquired);
      if (IoGetCurrentIrpStackLocation(irp).MinorFunction !== IRP_MN_REMOVE_DEVICE) {
        ASSERT(IoForwardIrpSynchronously(lower, irp));
        const status = complete(irp, irp.IoStatus.Status);
        IoReleaseRemoveLock(removeLock, irp);
        return status;
      }
      IoReleaseRemoveLockAndWait(removeLock, irp);
      IoSkipCurrentIrpStackLocation(irp);
      const status = IoCallDriver(lower, irp);
      IoDetachDevice(lower);
      IoDeleteDevice(device);
      return status;
    };
    return STATUS_SUCCESS;
  });
  const device = driver.DeviceObject;
  const send = (minorFunction: number) => sendIrp(device, IRP_MJ_PNP, { minorFunction }).Status;
  ASSERT(send(IRP_MN_START_DEVICE) === STATUS_SUCCESS);
  const racer = thread("racer", () => send(IRP_MN_QUERY_STOP_DEVICE));
  ASSERT(send(IRP_MN_REMOVE_DEVICE) === STATUS_SUCCESS && driver.DeviceObject === NULL);
  ASSERT(send(IRP_MN_START_DEVICE) === STATUS_NO_SUCH_DEVICE);
  join(racer);
  unloadDriver(driver);
});

scenario("devices are chained, and their names are unique", () => {
  loadAndUnload((driver) => {
    const create = () =>
      IoCreateDevice(driver, 0, "\\Device\\One", FILE_DEVICE_UNKNOWN, 0, FALSE, ref<DEVICE_OBJECT>());
    ASSERT(create() === STATUS_SUCCESS && create() === STATUS_OBJECT_NAME_COLLISION);
    const second = createDevice(driver, {});
    ASSERT(driver.DeviceObject === second && second.NextDevice.NextDevice === NULL);
    return () => {
      while (driver.DeviceObject) IoDeleteDevice(driver.DeviceObject);
    };
  });
});

scenario("an extension is used after its device is deleted", { expect: "use-after-free" }, () => {
  loadAndUnload((driver) => {
    const device = createDevice(driver, { count: 0 });
    const extension = device.DeviceExtension;
    return () => {
      IoDeleteDevice(device);
      extension.count++;
    };
  });
});

scenario("a device is deleted with its timer armed", { expect: "freed-while-active" }, () => {
  loadAndUnload((driver) => {
    const device = createDevice(driver, { timer: new KTIMER() });
    KeInitializeTimer(device.DeviceExtension.timer);
    KeSetTimerEx(device.DeviceExtension.timer, ms(50), 50, NULL);
    return () => IoDeleteDevice(device);
  });
});

scenario("an unload that stops everything is clean", () => {
  const others = allocate();
  loadAndUnload(() => {
    const [block, timer, stop] = [allocate(), armTimer(), newEvent()];
    const worker = referencedThread(() => void wait(stop));
    return () => {
      KeCancelTimer(timer);
      KeFlushQueuedDpcs();
      set(stop);
      wait(worker);
      ObDereferenceObject(worker);
      ExFreePool(block);
    };
  });
  others.count++;
});

scenario("a work item keeps its device and driver in memory", () => {
  let ran = false;
  loadAndUnload((driver) => {
    const device = createDevice(driver, { count: 0 });
    const work = (_device: DEVICE_OBJECT, item: IO_WORKITEM) => {
      device.DeviceExtension.count++;
      IoFreeWorkItem(item);
      ran = true;
    };
    const item = IoAllocateWorkItem(device);
    IoQueueWorkItem(item, work, DelayedWorkQueue, item);
    return () => IoDeleteDevice(device);
  });
  ASSERT(ran);
});

scenario("an unload waits only for an event of its thread", { expect: "unload-while-active" }, () => {
  loadAndUnload(() => {
    const done = newEvent();
    ZwClose(createThread(() => set(done)));
    return () => void wait(done);
  });
});

scenario("an unload leaves a timer armed", { expect: "unload-while-active" }, () => {
  loadAndUnload(() => {
    armTimer();
    return () => {};
  });
});

scenario("an unload leaves its interrupt connected", { expect: "unload-while-active" }, () => {
  loadAndUnload(() => {
    IoConnectInterrupt(ref<KINTERRUPT>(), () => TRUE, NULL, NULL, 9, 5, 5, Latched, FALSE, 1, FALSE);
    return () => {};
  });
});

function leak(): void {
  loadAndUnload(() => {
    allocate();
    return () => {};
  });
}

scenario("an unload leaks pool", { expect: "pool-leak" }, leak);
scenario("a leak can be ignored", { ignore: ["pool-leak"] }, leak);

scenario("a failing DriverEntry leaks pool", { expect: "pool-leak" }, () => {
  loadDriver(() => (allocate() ? STATUS_UNSUCCESSFUL : STATUS_INSUFFICIENT_RESOURCES));
});

scenario("an ISR hands the current IRP to the device's DPC", () => {
  const driver = loadDriver((loading) => {
    const device = createDevice(loading, {});
    IoInitializeDpcRequest(device, (_dpc, _device, irp, status: NTSTATUS) => void complete(irp, status));
    const isr = () => {
      IoRequestDpc(device, device.CurrentIrp, STATUS_DEVICE_BUSY);
      return TRUE;
    };
    loading.MajorFunction[IRP_MJ_READ] = (_device, irp) => {
      IoMarkIrpPending(irp);
      device.CurrentIrp = irp;
      raiseInterrupt(9);
      return STATUS_PENDING;
    };
    return IoConnectInterrupt(ref<KINTERRUPT>(), isr, NULL, NULL, 9, 5, 5, Latched, FALSE, 1, FALSE);
  });
  ASSERT(sendIrp(driver.DeviceObject, IRP_MJ_READ).Status === STATUS_DEVICE_BUSY);
});

scenario("an unload leaves a DPC running", { expect: "unload-while-active" }, () => {
  loadAndUnload(() => {
    const [dpc, stop] = [new KDPC(), ref(0)];
    const spin = () => {
      while (ReadAcquire(stop) === 0) YieldProcessor();
    };
    const [timer, started] = [new KTIMER(), newEvent()];
    KeInitializeTimer(timer);
    KeInitializeDpc(dpc, () => (set(started), spin()), NULL);
    KeSetTimer(timer, ms(10), dpc);
    return () => void wait(started);
  });
});
