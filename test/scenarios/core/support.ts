import "ntsim/wdm";

export * from "../kernel/support";

export function assertEqual(actual: unknown, expected: unknown): void {
  ASSERTMSG(`expected ${expected}, but got ${actual}`, `${actual}` === `${expected}`);
}

/** Notes the order of what happens in several threads, without being a data race itself. */
export class Log {
  private readonly entries = ref("");

  add(entry: unknown): void {
    for (;;) {
      const before = ReadNoFence(this.entries);
      if (InterlockedCompareExchange(this.entries, `${before} ${entry}`, before) === before) return;
    }
  }

  is(expected: string): void {
    assertEqual(ReadNoFence(this.entries).trim(), expected);
  }
}

export function raisedBy(body: () => unknown): NTSTATUS {
  try {
    body();
    return STATUS_SUCCESS;
  } catch (error) {
    return (error as NtException).status;
  }
}

export function atIrql<T>(irql: KIRQL, body: () => T): T {
  const old = ref<KIRQL>();
  KeRaiseIrql(irql, old);
  const result = body();
  KeLowerIrql(old.value);
  return result;
}

export function waitMany(type: WAIT_TYPE, objects: DISPATCHER_OBJECT[], timeout: number | null = NULL): NTSTATUS {
  return KeWaitForMultipleObjects(objects.length, objects, type, Executive, KernelMode, FALSE, timeout, NULL);
}

export function newSemaphore(count: number, limit: number): KSEMAPHORE {
  const semaphore = new KSEMAPHORE();
  KeInitializeSemaphore(semaphore, count, limit);
  return semaphore;
}

export function newTimer(type: TIMER_TYPE = NotificationTimer): KTIMER {
  const timer = new KTIMER();
  KeInitializeTimerEx(timer, type);
  return timer;
}

export function newDpc(routine: KDEFERRED_ROUTINE): KDPC {
  const dpc = new KDPC();
  KeInitializeDpc(dpc, routine, NULL);
  return dpc;
}

export function connect(isr: () => unknown, vector = 1, irql = 5, synchronizeIrql = irql): KINTERRUPT {
  const interrupt = ref<KINTERRUPT>();
  const service = () => (isr(), TRUE);
  IoConnectInterrupt(interrupt, service, NULL, NULL, vector, irql, synchronizeIrql, Latched, FALSE, 3, FALSE);
  return interrupt.value;
}

export function systemTime(): bigint {
  const time = ref<bigint>();
  KeQuerySystemTime(time);
  return time.value;
}

export const TICK = 156_250;

export const ticks = () => Number(KeQueryInterruptTime()) / TICK;
