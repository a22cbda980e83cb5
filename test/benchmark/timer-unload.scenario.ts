import "ntsim/wdm";

scenario("a periodic timer DPC against unload", { clockJumps: 4 }, () => {
  const driver = loadDriver((driver) => {
    const context = ExAllocatePool2(
      POOL_FLAG_NON_PAGED,
      { lock: new KSPIN_LOCK(), timer: new KTIMER(), dpc: new KDPC(), ticks: 0 },
      "Tick",
    );
    const tick = () => {
      KeAcquireSpinLockAtDpcLevel(context.lock);
      context.ticks++;
      KeReleaseSpinLockFromDpcLevel(context.lock);
    };
    KeInitializeSpinLock(context.lock);
    KeInitializeTimer(context.timer);
    KeInitializeDpc(context.dpc, tick, NULL);
    KeSetTimerEx(context.timer, WDF_REL_TIMEOUT_IN_MS(125), 125, context.dpc);
    driver.DriverUnload = () => {
      KeCancelTimer(context.timer);
      KeFlushQueuedDpcs();
      ExFreePool(context);
    };
    return STATUS_SUCCESS;
  });
  unloadDriver(driver);
});
