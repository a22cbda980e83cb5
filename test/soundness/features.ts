/**
 * The pieces that random programs are made of: one kind of object each. In an action, `r` is a local of the thread
 * that keeps a result, and `BODY` stands for further actions. `state` is printed once every thread has ended.
 */
export interface Feature {
  declare: string;
  setUp?: string;
  actions: string[];
  state?: string;
  /** Its actions can repeat states without end, so only an oracle that notices that can check it. */
  loops?: boolean;
}

const wait = (object: string, timeout = "NULL", alertable = "FALSE") =>
  `KeWaitForSingleObject(${object}, Executive, KernelMode, ${alertable}, ${timeout})`;
const waitMany = (objects: string, type: string, timeout = "NULL") =>
  `KeWaitForMultipleObjects(2, [${objects}], ${type}, Executive, KernelMode, FALSE, ${timeout}, NULL)`;
const waits = (object: string) => [`${wait(object)};`, `r = ${wait(object, "0")};`, `r = ${wait(object, "-300000")};`];
const set = (event: string) => `KeSetEvent(${event}, 0, FALSE)`;

function event(name: string, type: string, signaled: boolean): Feature {
  return {
    declare: `const ${name} = new KEVENT();`,
    setUp: `KeInitializeEvent(${name}, ${type}, ${signaled});`,
    actions: [
      ...waits(name),
      `${set(name)};`,
      `r = ${set(name)};`,
      `${set(name)};`,
      `r = KeResetEvent(${name});`,
      `r = KeReadStateEvent(${name});`,
    ],
    state: `KeReadStateEvent(${name})`,
  };
}

export const FEATURES: Record<string, Feature> = {
  notification: event("note", "NotificationEvent", false),
  synchronization: event("sync", "SynchronizationEvent", false),
  gate: event("gate", "SynchronizationEvent", true),
  pulse: {
    declare: "const pulsed = new KEVENT();",
    setUp: "KeInitializeEvent(pulsed, NotificationEvent, FALSE);",
    actions: [
      ...waits("pulsed"),
      "KePulseEvent(pulsed, 0, FALSE);",
      `${set("pulsed")};`,
      "KeInitializeEvent(pulsed, NotificationEvent, TRUE);",
    ],
  },
  mutexes: {
    declare: "const m = new KMUTEX(), n = new KMUTEX(); let underM = 0;",
    setUp: "KeInitializeMutex(m, 0); KeInitializeMutex(n, 0);",
    actions: [
      `${wait("m")}; r = underM++; KeReleaseMutex(m, FALSE);`,
      `${wait("m")}; underM = underM * 2 + r; BODY KeReleaseMutex(m, FALSE);`,
      `${wait("n")}; BODY KeReleaseMutex(n, FALSE);`,
      `if (${wait("m", "0")} === 0) { underM += 3; KeReleaseMutex(m, FALSE); } else r = 5;`,
      `if (${wait("m", "-300000")} === 0) KeReleaseMutex(m, FALSE); else r = 6;`,
      `${waitMany("m, n", "WaitAll")}; KeReleaseMutex(n, FALSE); KeReleaseMutex(m, FALSE);`,
      `r = ${waitMany("m, n", "WaitAny")}; KeReleaseMutex(r === 0 ? m : n, FALSE);`,
      "r = KeReadStateMutex(m);",
    ],
    state: "underM",
  },
  semaphore: {
    declare: "const s = new KSEMAPHORE();",
    setUp: "KeInitializeSemaphore(s, 1, 2);",
    actions: [
      ...waits("s"),
      "r = KeReleaseSemaphore(s, 0, 1, FALSE);",
      `${wait("s")}; BODY KeReleaseSemaphore(s, 0, 1, FALSE);`,
    ],
    state: "KeReadStateSemaphore(s)",
  },
  multiple: {
    declare: "const a = new KEVENT(), b = new KEVENT();",
    setUp: "KeInitializeEvent(a, SynchronizationEvent, FALSE); KeInitializeEvent(b, NotificationEvent, FALSE);",
    actions: [
      `r = ${waitMany("a, b", "WaitAny")};`,
      `r = ${waitMany("b, a", "WaitAny", "-300000")};`,
      `${waitMany("a, b", "WaitAll")};`,
      `r = ${waitMany("a, b", "WaitAll", "-300000")};`,
      `${set("a")};`,
      `${set("b")};`,
      `${set("b")}; ${set("a")};`,
      "KeClearEvent(b);",
      `KeSetEvent(a, 0, TRUE); r = ${wait("b", "-300000")};`,
    ],
    state: "KeReadStateEvent(a) + 2 * KeReadStateEvent(b)",
  },
  interlocked: {
    declare: "const x = ref(0), y = ref(0);",
    actions: [
      "r = InterlockedIncrement(x);",
      "InterlockedIncrement(x);",
      "r = ReadAcquire(x);",
      "r = ReadAcquire(y);",
      "WriteRelease(y, r + 1);",
      "WriteRelease(x, 0);",
      "r = InterlockedCompareExchange(y, 7, 0);",
      "r = InterlockedExchange(x, r);",
    ],
    state: "x.value + 10 * y.value",
  },
  // What a thread has read is gone from memory before it acts on it, so the states differ only in its locals.
  locals: {
    declare: "const v = ref(0), w = ref(0);",
    actions: [
      "WriteRelease(v, 1); WriteRelease(v, 0);",
      "{ const seen = ReadAcquire(v); ReadAcquire(w); if (seen) WriteRelease(w, 9); }",
      "{ const seen = { value: ReadAcquire(v) }; ReadAcquire(w); r = seen.value; }",
      "{ let sum = 0; for (let i = 0; i < 2; i++) sum += ReadAcquire(v); r = sum; }",
      "r = [v, w].map((cell) => ReadAcquire(cell)).indexOf(1);",
      "r = ReadAcquire(v) * 2 + ReadAcquire(w);",
      "{ const read = () => ReadAcquire(v); const seen = read(); const later = () => seen; read(); ASSERT(later() === 0); }",
    ],
    state: "w.value",
  },
  plain: {
    declare: "let plain = 0; const list: number[] = []; const record = { a: 0, b: 0 };",
    actions: [
      "plain++;",
      "r = plain;",
      "list.push(r);",
      "record.a = 1;",
      "r = record.b;",
      "r = record.a;",
      "if (r) plain = 5;",
    ],
    state: "[plain, list.length, record.a]",
  },
  choices: { declare: "", actions: ["r = choose(0, 1);", "if (choose(false, true)) { BODY }", "ASSERT(r !== 1);"] },
  sleep: {
    declare: "",
    actions: [
      "KeDelayExecutionThread(KernelMode, FALSE, -200000);",
      "KeDelayExecutionThread(KernelMode, FALSE, -400000);",
      "KeStallExecutionProcessor(20000);",
      "r = Number(KeQueryInterruptTime()) > 0 ? 1 : 0;",
    ],
  },
  timer: {
    declare: "const t = new KTIMER(), td = new KDPC(), fired = ref(0);",
    setUp:
      "KeInitializeTimerEx(t, SynchronizationTimer); KeInitializeDpc(td, () => void InterlockedIncrement(fired), NULL);",
    actions: [
      "r = +KeSetTimer(t, -300000, NULL);",
      "KeSetTimer(t, -100000, td);",
      "KeSetTimer(t, 0, td);",
      "r = +KeCancelTimer(t);",
      "KeSetTimerEx(t, -100000, 20, td); KeCancelTimer(t);",
      ...waits("t").slice(1),
      "KeFlushQueuedDpcs();",
      "r = +KeRemoveQueueDpc(td);",
      "r = ReadAcquire(fired);",
    ],
    state: "ReadAcquire(fired)",
  },
  dpc: {
    declare: "const d = new KDPC(), ran = ref(0);",
    setUp: "KeInitializeDpc(d, (_d, _c, first) => void InterlockedExchangeAdd(ran, first), NULL);",
    actions: [
      "r = +KeInsertQueueDpc(d, 1, NULL);",
      "{ const old = KeRaiseIrqlToDpcLevel(); KeInsertQueueDpc(d, 10, NULL); KeLowerIrql(old); }",
      "KeSetTargetProcessorDpc(d, 0);",
      "r = +KeRemoveQueueDpc(d);",
      "KeFlushQueuedDpcs(); r = ReadAcquire(ran);",
    ],
    state: "ReadAcquire(ran)",
  },
  spinLock: {
    declare: "const spin = new KSPIN_LOCK(), queued = new KSPIN_LOCK(); let underSpin = 0, underQueued = 0;",
    setUp: "KeInitializeSpinLock(spin); KeInitializeSpinLock(queued);",
    actions: [
      "{ const old = ref(0); KeAcquireSpinLock(spin, old); r = underSpin++; KeReleaseSpinLock(spin, old.value); }",
      "{ const old = ref(0); KeAcquireSpinLock(spin, old); underSpin *= 3; BODY KeReleaseSpinLock(spin, old.value); }",
      "{ const h = new KLOCK_QUEUE_HANDLE(); KeAcquireInStackQueuedSpinLock(queued, h); r = underQueued++; KeReleaseInStackQueuedSpinLock(h); }",
      "{ const old = KeRaiseIrqlToDpcLevel(); r = +KeTryToAcquireSpinLockAtDpcLevel(spin); if (r) KeReleaseSpinLockFromDpcLevel(spin); KeLowerIrql(old); }",
      "{ const old = KeRaiseIrqlToDpcLevel(); BODY KeLowerIrql(old); }",
    ],
    state: "underSpin",
  },
  interrupt: {
    declare: "const interrupt = ref<KINTERRUPT>(); let served = 0;",
    setUp: "IoConnectInterrupt(interrupt, () => ++served > 0, NULL, NULL, 1, 5, 5, Latched, FALSE, 1, FALSE);",
    actions: [
      "raiseInterrupt(1);",
      "KeSynchronizeExecution(interrupt.value, () => (r = served) > 0, NULL);",
      "IoDisconnectInterrupt(interrupt.value);",
    ],
  },
  apc: {
    declare: "const never = new KEVENT(), apcs = ref(0);",
    setUp: "KeInitializeEvent(never, NotificationEvent, FALSE);",
    actions: [
      'queueApc(main.value, "normal", () => void InterlockedIncrement(apcs));',
      `queueApc(main.value, "special", () => void ${set("never")});`,
      "alertThread(main.value);",
      `r = ${wait("never", "NULL", "TRUE")};`,
      `r = ${wait("never", "-300000", "TRUE")};`,
      `${wait("never")};`,
      "KeEnterCriticalRegion(); r = ReadAcquire(apcs); BODY KeLeaveCriticalRegion();",
      "r = ReadAcquire(apcs);",
    ],
    state: "ReadAcquire(apcs)",
  },
  priorities: {
    declare: "const boosting = new KEVENT();",
    setUp: "KeInitializeEvent(boosting, NotificationEvent, FALSE);",
    actions: [
      `${wait("boosting")};`,
      "KeSetEvent(boosting, 2, FALSE);",
      "r = KeQueryPriorityThread(main.value);",
      "r = KeSetPriorityThread(KeGetCurrentThread(), 10);",
    ],
  },
  threads: {
    declare: "const spawned = ref(0);",
    actions: [
      'thread("child", () => void InterlockedIncrement(spawned));',
      'join(thread("child", () => { let r = 0; BODY }));',
      "r = ReadAcquire(spawned);",
    ],
  },
  stack: {
    declare: "const published = ref<KEVENT | null>(null);",
    actions: [
      `(() => { const e = onStack(new KEVENT()); KeInitializeEvent(e, NotificationEvent, FALSE); WriteRelease(published, e); ${wait("e", "-300000")}; })();`,
      `{ const e = InterlockedExchangePointer(published, null); if (e) ${set("e")}; }`,
    ],
  },
  fastMutex: {
    declare: "const fast = new FAST_MUTEX(), guarded = new KGUARDED_MUTEX(); let underFast = 0;",
    setUp: "ExInitializeFastMutex(fast); KeInitializeGuardedMutex(guarded);",
    actions: [
      "ExAcquireFastMutex(fast); r = underFast++; BODY ExReleaseFastMutex(fast);",
      "if (ExTryToAcquireFastMutex(fast)) { underFast *= 2; ExReleaseFastMutex(fast); } else r = 4;",
      "KeAcquireGuardedMutex(guarded); BODY KeReleaseGuardedMutex(guarded);",
    ],
    state: "underFast",
  },
  resource: {
    declare: "const resource = new ERESOURCE(); let underResource = 0;",
    setUp: "ExInitializeResourceLite(resource);",
    actions: [
      "ExAcquireResourceExclusiveLite(resource, TRUE); r = underResource++; ExReleaseResourceLite(resource);",
      "ExAcquireResourceSharedLite(resource, TRUE); r = underResource; BODY ExReleaseResourceLite(resource);",
      "r = +ExAcquireResourceSharedLite(resource, FALSE); if (r) ExReleaseResourceLite(resource);",
      "r = +ExAcquireResourceExclusiveLite(resource, FALSE); if (r) { ExConvertExclusiveToSharedLite(resource); ExReleaseResourceLite(resource); }",
      "r = ExGetExclusiveWaiterCount(resource);",
    ],
    state: "underResource",
  },
  rundown: {
    declare: "const rundown = new EX_RUNDOWN_REF(), remove = new IO_REMOVE_LOCK();",
    setUp: 'ExInitializeRundownProtection(rundown); IoInitializeRemoveLock(remove, "Test", 0, 0);',
    actions: [
      "r = +ExAcquireRundownProtection(rundown); if (r) { BODY ExReleaseRundownProtection(rundown); }",
      "ExWaitForRundownProtectionRelease(rundown);",
      "r = IoAcquireRemoveLock(remove, NULL); if (r === 0) IoReleaseRemoveLock(remove, NULL);",
      "r = IoAcquireRemoveLock(remove, NULL); if (r === 0) IoReleaseRemoveLockAndWait(remove, NULL);",
    ],
  },
  pool: {
    declare: "const block = ref<{ event: KEVENT; count: Ref<number> } | null>(null);",
    setUp:
      'block.value = ExAllocatePool2(POOL_FLAG_NON_PAGED, { event: new KEVENT(), count: ref(0) }, "Test"); KeInitializeEvent(block.value.event, NotificationEvent, FALSE);',
    actions: [
      "{ const own = InterlockedExchangePointer(block, null); if (own) ExFreePool(own); }",
      `{ const seen = ReadAcquire(block); if (seen) ${set("seen.event")}; }`,
      `{ const seen = ReadAcquire(block); if (seen) ${wait("seen.event")}; }`,
      "{ const own = InterlockedExchangePointer(block, null); if (own) { r = InterlockedIncrement(own.count); WriteRelease(block, own); } }",
    ],
  },
  list: {
    declare: "const head = new LIST_ENTRY(), listLock = new KSPIN_LOCK();",
    setUp: "InitializeListHead(head); KeInitializeSpinLock(listLock);",
    actions: [
      "ExInterlockedInsertTailList(head, { value: 1, link: new LIST_ENTRY() }.link, listLock);",
      "ExInterlockedInsertHeadList(head, { value: 2, link: new LIST_ENTRY() }.link, listLock);",
      "{ const entry = ExInterlockedRemoveHeadList(head, listLock); r = entry ? CONTAINING_RECORD(entry).value : 0; }",
    ],
    state: "IsListEmpty(head)",
  },
  handles: {
    declare: "const handle = ref<HANDLE>(), started = ref(0);",
    setUp: "PsCreateSystemThread(handle, THREAD_ALL_ACCESS, NULL, NULL, NULL, () => WriteRelease(started, 1), NULL);",
    actions: [
      "ZwClose(handle.value);",
      "r = ZwWaitForSingleObject(handle.value, FALSE, 0);",
      "{ const object = ref<KTHREAD>(); ObReferenceObjectByHandle(handle.value, 0, NULL, KernelMode, object, NULL); ObDereferenceObject(object.value); }",
      "r = ReadAcquire(started);",
    ],
  },
  application: {
    declare: "const appMutex = new CMutex(), section = new CCriticalSection(), appEvent = new CEvent(), got = ref(0);",
    actions: [
      'join(userThread("app", () => void appMutex.Lock()));',
      'userThread("app", () => { if (appMutex.Lock(0)) { InterlockedIncrement(got); appMutex.Unlock(); } });',
      'userThread("app", () => { section.Lock(); appEvent.SetEvent(); section.Unlock(); });',
      'terminateThread(userThread("app", () => { appEvent.Lock(); InterlockedIncrement(got); }));',
      'queueApc(userThread("app", () => void SleepEx(20, TRUE)), "user", () => void InterlockedIncrement(got));',
      "r = ReadAcquire(got);",
    ],
  },
  irps: {
    declare: `const device = ref<DEVICE_OBJECT>(), item = ref<IO_WORKITEM>(), parked = ref<IRP | null>(null), worked = ref(0);
const finish = (irp: IRP, status: number) => { irp.IoStatus.Status = status; IoCompleteRequest(irp, 0); };
const finishParked = () => { const irp = InterlockedExchangePointer(parked, null); if (irp && IoSetCancelRoutine(irp, NULL)) finish(irp, 0); };
const park = (_device: DEVICE_OBJECT, irp: IRP) => {
  IoMarkIrpPending(irp);
  IoSetCancelRoutine(irp, () => { IoReleaseCancelSpinLock(irp.CancelIrql); WriteRelease(parked, null); finish(irp, STATUS_CANCELLED); });
  WriteRelease(parked, irp);
  return STATUS_PENDING;
};`,
    setUp:
      "loadDriver((driver) => { driver.MajorFunction[IRP_MJ_READ] = park; return IoCreateDevice(driver, {}, NULL, 0x22, 0, FALSE, device); }); item.value = IoAllocateWorkItem(device.value);",
    actions: [
      "r = sendIrp(device.value, IRP_MJ_READ).Status;",
      "{ const request = startIrp(device.value, IRP_MJ_READ); request.cancel(); r = request.wait().Status; }",
      "finishParked();",
      "IoQueueWorkItem(item.value, () => void InterlockedIncrement(worked), DelayedWorkQueue, NULL);",
      "r = ReadAcquire(worked);",
    ],
  },
  spin: {
    declare: "const flag = ref(0), lock = ref(0); let underLock = 0;",
    loops: true,
    actions: [
      "while (InterlockedCompareExchange(lock, 1, 0) !== 0) YieldProcessor(); r = underLock++; BODY WriteRelease(lock, 0);",
      "for (;;) { const seen = ref(ReadAcquire(flag)); if (InterlockedCompareExchange(flag, seen.value + 1, seen.value) === seen.value) break; }",
      "while (ReadAcquire(flag) === 0 && ReadAcquire(lock) === 1) {}",
      "while (InterlockedExchange(lock, 1) === 1) KeStallExecutionProcessor(0); underLock *= 2; InterlockedExchange(lock, 0);",
      "WriteRelease(flag, 1);",
    ],
    state: "underLock + 10 * flag.value",
  },
};
