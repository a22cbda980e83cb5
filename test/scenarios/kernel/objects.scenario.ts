import "ntsim/wdm";
import { createThread, deviceWith, newEvent, newMutex, referencedThread, set, SLEEPS, wait } from "./support";

const anyDevice = () => deviceWith(() => STATUS_UNSUCCESSFUL);

scenario("PsTerminateSystemThread ends a system thread only", () => {
  const steps: string[] = [];
  const handle = createThread(() => {
    steps.push("before");
    PsTerminateSystemThread(STATUS_SUCCESS);
    steps.push("after");
  });
  ASSERT(ZwWaitForSingleObject(handle, FALSE, NULL) === STATUS_SUCCESS && steps.join() === "before");
  ASSERT(ZwClose(handle) === STATUS_SUCCESS);
  join(userThread("app", () => ASSERT(!NT_SUCCESS(syscall(() => PsTerminateSystemThread(STATUS_SUCCESS))))));
});

scenario("a handle is closed twice", { expect: "bad-handle" }, () => {
  const handle = createThread(() => {});
  ZwClose(handle);
  ZwClose(handle);
});

scenario("a wait on a handle", { expect: "uninitialized-object" }, () => {
  wait(createThread(() => {}) as unknown as KTHREAD);
});

scenario("a thread is dereferenced twice", { expect: "over-dereference" }, () => {
  const object = referencedThread(() => {});
  ObDereferenceObject(object);
  ObDereferenceObject(object);
});

scenario("a thread is used after its last reference", { expect: "use-after-free" }, () => {
  const object = referencedThread(() => {});
  wait(object);
  ObDereferenceObject(object);
  wait(object);
});

scenario("a driver references an application's event, which outlives its handle", () => {
  const object = ref<KEVENT>();
  const app = () => {
    const event = new CEvent(FALSE, TRUE);
    const reference = (type: POBJECT_TYPE) =>
      syscall(() => ObReferenceObjectByHandle(event.handle, EVENT_MODIFY_STATE, type, UserMode, object, NULL));
    ASSERT(reference(PsThreadType) === STATUS_OBJECT_TYPE_MISMATCH && reference(ExEventObjectType) === STATUS_SUCCESS);
    syscall(() => set(object.value));
    ASSERT(event.Lock() && event.Lock(0) && event.ResetEvent() && !event.Lock(10));
    ASSERT(CloseHandle(event.handle) && reference(ExEventObjectType) === STATUS_INVALID_HANDLE);
  };
  join(userThread("app", app));
  set(object.value);
  ObDereferenceObject(object.value);
});

scenario("a CMutex is recursive, has an owner, and can be abandoned", () => {
  const mutex = new CMutex();
  const first = () => {
    ASSERT(mutex.Lock() && mutex.Lock(INFINITE) && mutex.Unlock());
    join(userThread("other", () => ASSERT(!mutex.Unlock() && !mutex.Lock(100))));
  };
  join(userThread("first", first));
  join(userThread("next", () => ASSERT(mutex.Lock() && mutex.Unlock() && !mutex.Unlock())));
});

scenario("a CSemaphore counts up to its maximum, and a CEvent resets itself", () => {
  const app = () => {
    const [semaphore, event, previous] = [new CSemaphore(1, 2), new CEvent(), ref(-1)];
    ASSERT(semaphore.Lock(0) && !semaphore.Lock(0));
    ASSERT(semaphore.Unlock(2, previous) && previous.value === 0 && !semaphore.Unlock());
    ASSERT(event.SetEvent() && event.Lock(0) && !event.Lock(0));
  };
  join(userThread("app", app));
});

const section = new CCriticalSection();

scenario("a critical section excludes", () => {
  let count = 0;
  const add = () => {
    section.Lock();
    count++;
    section.Unlock();
  };
  join(userThread("a", add), userThread("b", add));
  ASSERT(count === 2);
});

scenario("a critical section is not abandoned", { expect: "hang" }, () => {
  join(userThread("first", () => section.Lock()));
  join(userThread("next", () => section.Lock()));
});

scenario("only an alertable sleep runs user APCs", SLEEPS, () => {
  let ran = false;
  const app = userThread("app", () => {
    Sleep(100);
    ASSERT(!ran && SleepEx(INFINITE, TRUE) === WAIT_IO_COMPLETION && ran && SleepEx(10, TRUE) === 0);
  });
  queueApc(app, "user", () => void (ran = true));
  join(app);
});

scenario("a work item runs at PASSIVE_LEVEL, and may queue and free itself", () => {
  const [device, done] = [anyDevice(), newEvent()];
  const item = IoAllocateWorkItem(device);
  const work = (given: DEVICE_OBJECT, round: number): void => {
    ASSERT(given === device && KeGetCurrentIrql() === PASSIVE_LEVEL && ExGetPreviousMode() === KernelMode);
    if (round === 1) return IoQueueWorkItem(item, work, CriticalWorkQueue, 2);
    IoFreeWorkItem(item);
    set(done);
  };
  const dpc = new KDPC();
  KeInitializeDpc(dpc, () => IoQueueWorkItem(item, work, DelayedWorkQueue, 1), NULL);
  KeInsertQueueDpc(dpc, NULL, NULL);
  wait(done);
});

for (const [name, misuse] of [
  ["queued again", (item: IO_WORKITEM) => IoQueueWorkItem(item, () => {}, DelayedWorkQueue, NULL)],
  ["freed", IoFreeWorkItem],
] as const) {
  scenario(`a queued work item is ${name}`, { expect: "work-item-busy", processors: 1 }, () => {
    const item = IoAllocateWorkItem(anyDevice());
    KeRaiseIrqlToDpcLevel();
    IoQueueWorkItem(item, () => {}, DelayedWorkQueue, NULL);
    misuse(item);
  });
}

for (const [expect, work] of [
  ["return-holding-mutex", () => void wait(newMutex())],
  ["irql-not-restored", () => void KeRaiseIrqlToDpcLevel()],
  ["apcs-left-disabled", () => KeEnterCriticalRegion()],
] as const) {
  scenario(`a work item ends in ${expect}`, { expect }, () => {
    IoQueueWorkItem(IoAllocateWorkItem(anyDevice()), work, DelayedWorkQueue, NULL);
  });
}
