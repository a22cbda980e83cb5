import "ntsim/wdm";
import { createThread, loadAndUnload, ms, newEvent, referencedThread, set, sleep, wait } from "../kernel/support";

const newBuffer = () => ExAllocatePool2(POOL_FLAG_NON_PAGED, { length: 0 }, "Buff");

scenario("a write follows the free", { expect: "use-after-free" }, () => {
  const buffer = newBuffer();
  ExFreePool(buffer);
  buffer.length = 1;
});

scenario("a sleep stands in for a wait", { expect: "use-after-free" }, () => {
  const buffer = newBuffer();
  thread("worker", () => buffer.length);
  sleep(100);
  ExFreePool(buffer);
});

scenario("use-after-free, fixed", () => {
  const buffer = newBuffer();
  join(thread("worker", () => buffer.length));
  ExFreePool(buffer);
});

scenario("a block is freed twice", { expect: "double-free" }, () => {
  const buffer = newBuffer();
  ExFreePool(buffer);
  ExFreePool(buffer);
});

scenario("a part of a block is freed", { expect: "double-free" }, () => {
  const packet = ExAllocatePool2(POOL_FLAG_NON_PAGED, { header: { length: 0 } }, "Pckt");
  ExFreePool(packet.header);
});

scenario("double-free, fixed", () => ExFreePool(newBuffer()));

scenario("another tag", { expect: "bad-pool-call" }, () => ExFreePoolWithTag(newBuffer(), "Pckt"));
scenario("zero bytes", { expect: "bad-pool-call" }, () =>
  ExAllocatePool2(POOL_FLAG_NON_PAGED, new Uint8Array(0), "Buff"),
);
scenario("bad-pool-call, fixed", () => ExFreePoolWithTag(newBuffer(), "Buff"));

scenario("an unload frees one block of two", { expect: "pool-leak" }, () => {
  loadAndUnload(() => {
    const buffers = [newBuffer(), newBuffer()];
    return () => ExFreePool(buffers[0]);
  });
});

scenario("pool-leak, fixed", () => {
  loadAndUnload(() => {
    const buffers = [newBuffer(), newBuffer()];
    return () => buffers.forEach((buffer) => ExFreePool(buffer));
  });
});

function startWatchdog(): { timer: KTIMER } {
  const watchdog = ExAllocatePool2(POOL_FLAG_NON_PAGED, { timer: new KTIMER() }, "Wdog");
  KeInitializeTimer(watchdog.timer);
  KeSetTimerEx(watchdog.timer, ms(100), 100, NULL);
  return watchdog;
}

scenario("an armed timer is freed", { expect: "freed-while-active" }, () => ExFreePool(startWatchdog()));

scenario("a resource is freed without being deleted", { expect: "freed-while-active" }, () => {
  const table = ExAllocatePool2(POOL_FLAG_NON_PAGED, { lock: new ERESOURCE() }, "Tabl");
  ExInitializeResourceLite(table.lock);
  ExFreePool(table);
});

scenario("freed-while-active, fixed", () => {
  const watchdog = startWatchdog();
  KeCancelTimer(watchdog.timer);
  ExFreePool(watchdog);
});

function askSlowDevice(timeout: number | null): void {
  const done = onStack(new KEVENT());
  KeInitializeEvent(done, NotificationEvent, FALSE);
  thread("device", () => {
    sleep(500);
    KeSetEvent(done, IO_NO_INCREMENT, FALSE);
  });
  KeWaitForSingleObject(done, Executive, KernelMode, FALSE, timeout);
}

scenario("a function returns after a timeout", { expect: "dead-stack-object" }, () => askSlowDevice(ms(100)));
scenario("dead-stack-object, fixed", () => askSlowDevice(NULL));

scenario("a thread outlives its driver", { expect: "unload-while-active" }, () => {
  loadAndUnload(() => {
    const stop = newEvent();
    ZwClose(createThread(() => wait(stop)));
    return () => set(stop);
  });
});

scenario("a timer outlives its driver", { expect: "unload-while-active" }, () => {
  loadAndUnload(() => {
    const timer = new KTIMER();
    KeInitializeTimer(timer);
    KeSetTimerEx(timer, ms(100), 100, NULL);
    return () => {};
  });
});

scenario("unload-while-active, fixed", () => {
  loadAndUnload(() => {
    const stop = newEvent();
    const worker = referencedThread(() => wait(stop));
    return () => {
      set(stop);
      wait(worker);
      ObDereferenceObject(worker);
    };
  });
});

function queuedRequest(): { link: LIST_ENTRY } {
  const queue = new LIST_ENTRY();
  const request = { link: new LIST_ENTRY() };
  InitializeListHead(queue);
  InsertTailList(queue, request.link);
  return request;
}

scenario("an entry is removed twice", { expect: "list-corruption" }, () => {
  const request = queuedRequest();
  RemoveEntryList(request.link);
  RemoveEntryList(request.link);
});

scenario("a mutex is initialized while it is owned", { expect: "list-corruption" }, () => {
  const lock = new KMUTEX();
  KeInitializeMutex(lock, 0);
  KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
  KeInitializeMutex(lock, 0);
});

scenario("list-corruption, fixed", () => RemoveEntryList(queuedRequest().link));

scenario("a handle is closed twice", { expect: "bad-handle" }, () => {
  const handle = createThread(() => {});
  ZwClose(handle);
  ZwClose(handle);
});

scenario("a closed handle is referenced", { expect: "bad-handle" }, () => {
  const handle = createThread(() => {});
  ZwClose(handle);
  ObReferenceObjectByHandle(handle, SYNCHRONIZE, PsThreadType, KernelMode, ref<KTHREAD>(), NULL);
});

scenario("bad-handle, fixed", () => ZwClose(createThread(() => {})));

scenario("a thread is dereferenced twice", { expect: "over-dereference" }, () => {
  const worker = referencedThread(() => {});
  ObDereferenceObject(worker);
  ObDereferenceObject(worker);
});

scenario("over-dereference, fixed", () => ObDereferenceObject(referencedThread(() => {})));
