// The ISR only notes what the device did. Its DPC does the rest, at an IRQL at which it may wake a thread.
import "ntsim/wdm";

const VECTOR = 0x51;
const DEVICE_IRQL = 5;

const interrupt = ref<KINTERRUPT>();
const dpc = new KDPC();
const received = new KSEMAPHORE();
let unprocessed = 0; // Shared with the ISR, so guarded by the interrupt's own lock.

function Isr(): BOOLEAN {
  unprocessed++;
  KeInsertQueueDpc(dpc, NULL, NULL); // Does nothing if it is queued already: one DPC may serve many interrupts.
  return TRUE;
}

function DpcForIsr(): void {
  let packets = 0;
  const take = () => {
    packets = unprocessed;
    unprocessed = 0;
    return packets > 0;
  };
  if (KeSynchronizeExecution(interrupt.value, take, NULL)) {
    KeReleaseSemaphore(received, IO_NETWORK_INCREMENT, packets, FALSE);
  }
}

function receiveTwoPackets(isr: KSERVICE_ROUTINE, dpcRoutine: KDEFERRED_ROUTINE): void {
  const driver = loadDriver((loading) => {
    loading.DriverUnload = () => {
      KeFlushQueuedDpcs(); // The device is quiet by now. Wait out the last DPC, which uses the interrupt object.
      IoDisconnectInterrupt(interrupt.value);
    };
    KeInitializeSemaphore(received, 0, MAXLONG);
    KeInitializeDpc(dpc, dpcRoutine, NULL);
    return IoConnectInterrupt(interrupt, isr, NULL, NULL, VECTOR, DEVICE_IRQL, DEVICE_IRQL, Latched, FALSE, 3, FALSE);
  });
  raiseInterrupt(VECTOR);
  raiseInterrupt(VECTOR);
  KeWaitForSingleObject(received, Executive, KernelMode, FALSE, NULL);
  KeWaitForSingleObject(received, Executive, KernelMode, FALSE, NULL);
  unloadDriver(driver);
}

scenario("two packets arrive", () => receiveTwoPackets(Isr, DpcForIsr));

scenario("the ISR wakes the thread itself", { expect: "wrong-irql" }, () => {
  const eagerIsr = () => {
    KeReleaseSemaphore(received, IO_NETWORK_INCREMENT, 1, FALSE); // The bug: not above DISPATCH_LEVEL.
    return TRUE;
  };
  receiveTwoPackets(eagerIsr, DpcForIsr);
});
