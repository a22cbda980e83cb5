// Before a driver frees its memory and goes, everything that could still run its code has to be stopped, in order.
import "ntsim/wdm";

class Monitor {
  timer = new KTIMER();
  dpc = new KDPC();
  ticks = ref(0);
}

let monitor: Monitor;

function Tick(_dpc: KDPC, context: Monitor): void {
  InterlockedIncrement(context.ticks);
}

function runThenUnload(unload: DRIVER_UNLOAD): void {
  const driver = loadDriver((loading) => {
    monitor = ExAllocatePool2(POOL_FLAG_NON_PAGED, new Monitor(), "Mntr");
    KeInitializeTimer(monitor.timer);
    KeInitializeDpc(monitor.dpc, Tick, monitor);
    KeSetTimerEx(monitor.timer, WDF_REL_TIMEOUT_IN_MS(100), 100, monitor.dpc);
    loading.DriverUnload = unload;
    return STATUS_SUCCESS;
  });
  KeDelayExecutionThread(KernelMode, FALSE, WDF_REL_TIMEOUT_IN_MS(250));
  unloadDriver(driver);
}

scenario("cancel, flush, free", () => {
  runThenUnload(() => {
    KeCancelTimer(monitor.timer); // No new DPC is queued after this,
    KeFlushQueuedDpcs(); // and after this none is still queued or running on another processor.
    ExFreePoolWithTag(monitor, "Mntr");
  });
});

scenario("the timer is freed while it is armed", { expect: "freed-while-active" }, () => {
  runThenUnload(() => ExFreePoolWithTag(monitor, "Mntr"));
});

scenario("the memory is never freed", { expect: "pool-leak" }, () => {
  runThenUnload(() => {
    KeCancelTimer(monitor.timer);
    KeFlushQueuedDpcs();
  });
});
