import { expect, test } from "vitest";
import { check } from "./support";

const inScenario = (body: string) => `scenario("s", () => { ${body} });`;

const IDIOMS: Record<string, string> = {
  "lock helpers": `function enter() { WAIT(mutex); } function leave() { UNLOCK; } ${inScenario("enter(); leave();")}`,
  "a helper that holds on success": `function open() { ACQUIRE; if (flag) { RELEASE; return false; } return true; }
    ${inScenario("if (open()) RELEASE; WAIT(event);")}`,
  "the same, for callers in other files": `export function open() { WAIT(mutex); if (flag) { UNLOCK; return STATUS_DELETE_PENDING; } return STATUS_SUCCESS; }
    export function find(items) { ACQUIRE; for (const item of items) if (item.ready) return item; RELEASE; return null; }`,
  "a helper that holds on failure": `function drain() { ACQUIRE; if (flag) return false; RELEASE; return true; } ${inScenario("if (!drain()) RELEASE;")}`,
  "a helper that holds on request": `function work(keep) { WAIT(mutex); if (keep) return; UNLOCK; } ${inScenario("work(false); work(true); UNLOCK;")}`,
  "a helper that waits for a condition, and returns holding": `export function whenReady() { WAIT(mutex); while (!flag.ready) { UNLOCK; WAIT(event); WAIT(mutex); } }`,
  "a helper whose lock another file releases": `function open() { WAIT(foreignLock); if (flag) { KeReleaseMutex(foreignLock, FALSE); return false; } return true; }
    ${inScenario("if (open()) foreign();")}`,
  "a helper that drops its caller's lock to wait": `function pause() { RELEASE; WAIT(event); ACQUIRE; } ${inScenario("ACQUIRE; while (flag.busy) pause(); RELEASE;")}`,
  "try-acquires": inScenario(
    "if (!ExTryToAcquireFastMutex(fast)) return; ExReleaseFastMutex(fast); const got = ExAcquireResourceExclusiveLite(resource, FALSE); if (got === TRUE) ExReleaseResourceLite(resource);",
  ),
  "backing off from a second lock": inScenario(
    "for (;;) { WAIT(mutex); if (ExTryToAcquireFastMutex(fast)) break; UNLOCK; } ExReleaseFastMutex(fast); UNLOCK;",
  ),
  "a timed wait whose status is tested": `function a() { if (WAIT(mutex, -5) === STATUS_TIMEOUT) return false; UNLOCK; return true; }
    function b() { const s = WAIT(mutex, -5); switch (s) { case STATUS_SUCCESS: break; default: return s; } UNLOCK; return s; }
    function c() { while (WAIT(mutex, -5) !== STATUS_SUCCESS) DbgPrint("again"); UNLOCK; }
    function d() { ASSERT(WAIT(mutex, 0) === STATUS_SUCCESS); UNLOCK; }
    function e() { const s = WAIT(mutex, -5); if (!NT_SUCCESS(s) || s === STATUS_TIMEOUT) return; UNLOCK; }
    function g() { const s = WAIT(mutex, -5); UNLOCK; ASSERT(s === STATUS_SUCCESS); }`,
  "a status tested out of sight": `function a(c) { c.status = WAIT(mutex, -5); if (c.status !== STATUS_SUCCESS) return; UNLOCK; }
    function b() { if (!foreign(WAIT(mutex, -5))) return; UNLOCK; }
    function c() { const s = WAIT(mutex, -5); if ([STATUS_TIMEOUT, STATUS_ALERTED].includes(s)) return; UNLOCK; }
    function d() { const s = WAIT(mutex, -5); const got = () => s === STATUS_SUCCESS; if (!got()) return; UNLOCK; }`,
  "an alertable wait": `function f() { const s = KeWaitForSingleObject(mutex, Executive, KernelMode, TRUE, NULL); if (s === STATUS_ALERTED) return s; UNLOCK; return s; }`,
  "a timed wait for a mutex already owned": `function f() { WAIT(mutex); WAIT(mutex, 0); UNLOCK; UNLOCK; }`,
  "a timed wait for a mutex that may be owned": `function again() { WAIT(mutex, -5); UNLOCK; } ${inScenario("WAIT(mutex); again(); UNLOCK;")}
    function a() { foreign(mutex); WAIT(mutex, -5); UNLOCK; UNLOCK; }
    function b() { foreign(mutex, () => { WAIT(mutex, -5); UNLOCK; }); }
    function c() { WAIT(mutex, -5); foreign(mutex); UNLOCK; }`,
  "an application's mutex that is abandoned": inScenario(
    "const m = ref<KMUTEX>(); ObReferenceObjectByHandle(flag, 0, NULL, UserMode, m, NULL); WAIT(m.value); if (other) return; KeReleaseMutex(m.value, FALSE);",
  ),
  "a guard object, and an unlock function": `class Guard { constructor(private m: KMUTEX) { WAIT(m); } release() { KeReleaseMutex(this.m, FALSE); } }
    function take() { ACQUIRE; return () => RELEASE; }
    ${inScenario("const unlock = take(); unlock(); const guard = new Guard(mutex); if (flag) { guard.release(); return; } UNLOCK;")}`,
  "a release in a loop that is known to run": `${inScenario("WAIT(mutex); [1].forEach(() => UNLOCK);")}
    ${inScenario("WAIT(mutex); for (let i = 0; i < 3; i++) if (i === 2) UNLOCK; DbgPrint('x');")}`,
  "a timed wait as a sleep": `function f() { WAIT(event, -5); while (!flag.stop) WAIT(event, -5); WAIT(mutex, -5); }`,
  "a poll of a mutex that nobody else can have": inScenario("WAIT(mutex, 0); UNLOCK;"),
  "a release that expects the exception": `function f() { WAIT(mutex, -5); try { UNLOCK; } catch (error) { DbgPrint("not ours"); } }`,
  "WaitAny with a mutex": `function f() { const s = KeWaitForMultipleObjects(2, [event, mutex], WaitAny, Executive, KernelMode, FALSE, -5, NULL);
    if (s !== STATUS_WAIT_0 + 1) return; UNLOCK; }`,
  "one flag for acquire and release": inScenario(
    "if (flag) ACQUIRE; DbgPrint('x'); if (flag) RELEASE; WAIT(event); if (!other.unlocked) WAIT(mutex); if (other.unlocked) return; UNLOCK;",
  ),
  "two spellings of one flag": inScenario(
    "if (flag > 0) WAIT(mutex); if (flag !== 0) UNLOCK; if (other.a) ACQUIRE; if (other.b) RELEASE; else WAIT(event);",
  ),
  "a flag that remembers the lock": `${inScenario("let held = true; ACQUIRE; if (flag) { RELEASE; held = false; } if (!held) WAIT(event); if (held) RELEASE;")}
    ${inScenario("WAIT(mutex); other.held = true; if (other.held) UNLOCK;")}
    let owned = false; ${inScenario("WAIT(mutex); owned = true; if (!owned) return; UNLOCK;")}`,
  "asking the kernel whether the lock is held": inScenario(
    "ExAcquireResourceExclusiveLite(resource, TRUE); if (ExIsResourceAcquiredExclusiveLite(resource)) ExReleaseResourceLite(resource);",
  ),
  "releasing until the mutex is free": inScenario(
    "WAIT(mutex); WAIT(mutex); while (KeReleaseMutex(mutex, FALSE) !== 0);",
  ),
  "counted recursion": inScenario("for (let i = 0; i < 8; i++) WAIT(mutex); for (let i = 0; i < 8; i++) UNLOCK;"),
  "counted recursion inside a hold": inScenario(
    "WAIT(mutex); for (const n of [1, 2]) WAIT(mutex); for (const n of [1, 2]) UNLOCK; UNLOCK;",
  ),
  "an array of locks": inScenario(
    "for (const m of flag) WAIT(m); for (const m of flag) KeReleaseMutex(m, FALSE); flag.forEach((l) => KeAcquireSpinLock(l, old)); flag.forEach((l) => KeReleaseSpinLock(l, old.value)); WAIT(event);",
  ),
  "hand over hand": inScenario(
    "let node = flag; WAIT(node.lock); while (node.next) { const next = node.next; WAIT(next.lock); KeReleaseMutex(node.lock, FALSE); node = next; } KeReleaseMutex(node.lock, FALSE);",
  ),
  "a switch that covers every case": inScenario(
    `const kind = choose("a", "b"); WAIT(mutex); switch (kind) { case "a": UNLOCK; return; case "b": UNLOCK; return; }`,
  ),
  "a search that cannot fail": inScenario(
    "WAIT(mutex); for (const item of [1, 2]) if (item === 2) { UNLOCK; return; }",
  ),
  "a path that never returns": inScenario(
    "WAIT(mutex); if (flag) { ASSERT(false); return; } if (other) throw new Error(); if (flag.x) { KeBugCheck(1); return; } UNLOCK;",
  ),
  "try and finally": `function f() { ACQUIRE; try { if (flag) return 1; foreign(); return 2; } finally { RELEASE; } } ${inScenario("f(); WAIT(event);")}`,
  "a release in each of try and catch": inScenario(
    "ACQUIRE; try { RELEASE; foreign(); ACQUIRE; } catch { WAIT(event); ACQUIRE; } RELEASE;",
  ),
  "a throw through finally": inScenario(
    "try { ACQUIRE; try { throw new Error(); } finally { RELEASE; } } catch { WAIT(event); }",
  ),
  "a throw through finally, now and then": inScenario(
    "ACQUIRE; try { try { if (flag) throw new Error(); return; } finally { RELEASE; } } catch { WAIT(event); }",
  ),
  "a release by a helper that throws": `function fail() { RELEASE; throw new Error(); } ${inScenario("ACQUIRE; try { fail(); } catch { WAIT(event); }")}`,
  "early returns that release": `function f() { ACQUIRE; if (flag) { RELEASE; WAIT(event); return; } out: { if (other) break out; DbgPrint("x"); } RELEASE; }`,
  "polls and signals at DISPATCH_LEVEL": `const NOW = 0; function f(time) { ACQUIRE; WAIT(event, 0); WAIT(event, 0n); WAIT(event, NOW); WAIT(event, time); WAIT(event, WDF_REL_TIMEOUT_IN_MS(0));
    KeSetEvent(event, 0, FALSE); KeSetTimer(timer, 0, NULL); RELEASE; }`,
  "waits and pageable code at APC_LEVEL": `function f() { PAGED_CODE(); ExAcquireFastMutex(fast); WAIT(event); ExReleaseFastMutex(fast); }`,
  "pageable code that leaves the spin lock to a resident helper": `function add() { ACQUIRE; RELEASE; } function f() { PAGED_CODE(); add(); thread("t", () => { ACQUIRE; RELEASE; }); }`,
  "a helper that looks before it blocks": `function a() { if (KeGetCurrentIrql() < DISPATCH_LEVEL) WAIT(event); }
    function b() { if (flag.atDpc) return; WAIT(event); }
    function c(mayBlock) { WAIT(event, mayBlock ? NULL : 0); }
    function d() { if (!KeAreAllApcsDisabled()) flag.forEach(() => WAIT(event)); }
    ${inScenario("ACQUIRE; a(); b(); c(false); c(other); d(); RELEASE; a(); c(true);")}`,
  "work handed on from under a lock or a DPC": inScenario(
    "KeInitializeDpc(dpc, () => { KeAcquireSpinLockAtDpcLevel(lock); IoQueueWorkItem(flag, () => { PAGED_CODE(); WAIT(event); }, DelayedWorkQueue, NULL); KeReleaseSpinLockFromDpcLevel(lock); }, NULL); ACQUIRE; flag.push(() => WAIT(event)); const later = () => WAIT(event); RELEASE; later();",
  ),
  "a cancel routine that drops the cancel lock": `function f(irp) { IoSetCancelRoutine(irp, (d, i) => { IoReleaseCancelSpinLock(i.CancelIrql); WAIT(event); }); IoSetCancelRoutine(irp, (d, i) => { foreign(i); WAIT(event); }); }`,
  "a release in another file or a callback": `function a() { KeAcquireSpinLock(foreignLock, old); foreign(); WAIT(event); } function b(unlock) { ACQUIRE; if (flag) { unlock(); WAIT(event); return; } RELEASE; }
    function c() { KeRaiseIrql(DISPATCH_LEVEL, old); foreign(old); WAIT(event); }`,
  "an old IRQL kept in a field": `function f(c) { ACQUIRE; c.irql = old.value; KeReleaseSpinLock(lock, c.irql); WAIT(event); const was = KeRaiseIrqlToDpcLevel(); KeLowerIrql(was); WAIT(event); }`,
  "a queued spin lock": `function f() { const h = new KLOCK_QUEUE_HANDLE(); KeAcquireInStackQueuedSpinLock(lock, h); KeReleaseInStackQueuedSpinLock(h); WAIT(event); }`,
  "Wait = TRUE and its wait": `export function signal() { KeSetEvent(event, 0, TRUE); } ${inScenario("signal(); ASSERT(KeGetCurrentIrql() === DISPATCH_LEVEL); WAIT(timer, WDF_REL_TIMEOUT_IN_MS(1)); signal(); foreign(); KeSetEvent(event, 0, flag); if (flag) WAIT(timer); signal(); KeDelayExecutionThread(KernelMode, FALSE, -1);")}`,
  "absolute times": `function f() { const now = ref<bigint>(); KeQuerySystemTime(now); WAIT(event, now.value + 500n); KeSetTimer(timer, 134_000_000_000_000_000n, NULL); KeSetTimerEx(timer, 0, 500, NULL); let t = 500; t = -t; WAIT(event, t); }`,
  "a small time on a clock that was set": inScenario("setSystemTime(0n); WAIT(event, 500);"),
  "values that other code changes": `let count = 4; const config = { time: 5 }, given = { time: 5 }, objects = [event, event, event, event];
    function f() { KeWaitForMultipleObjects(count, flag, WaitAny, Executive, KernelMode, FALSE, config.time, NULL); KeWaitForMultipleObjects(objects.length, objects, WaitAny, Executive, KernelMode, FALSE, given.time, NULL); }
    function g() { count = 2; config.time = -5; foreign(given); objects.pop(); }`,
  "UserMode waits on an event and on the application's mutex": `function f(mutant: KMUTEX) { KeWaitForSingleObject(event, UserRequest, UserMode, TRUE, NULL); KeWaitForSingleObject(mutant, UserRequest, UserMode, TRUE, NULL); }`,
  "objects initialized elsewhere": `const a = new KMUTEX(), b = new KMUTEX(), c = new KMUTEX(), d = new KMUTEX(), e = { m: new KMUTEX() }, g = new KMUTEX(), h = new KMUTEX(), i = new KMUTEX(), j = new KMUTEX(), k = new KMUTEX(), l = new KMUTEX();
    export const shared = new KMUTEX(); const listed = new KMUTEX(); export { listed };
    function init(m) { KeInitializeMutex(m, 0); }
    class Holder { static m = j; }
    function later() { init(a); foreign(b); [c].forEach(init); for (const m of [d]) init(m); PsCreateSystemThread(flag, 0, NULL, NULL, NULL, (x) => init(x.m), e);
      init(flag ? g : h); Object.values({ i }).map((m) => init(m)); init(Holder.m); ((...all) => all.forEach(init))(k); const pair = [l]; for (let n = 0; n < pair.length; n++) init(pair[n]); }
    function f() { WAIT(a); WAIT(b); WAIT(c); WAIT(d); WAIT(e.m); WAIT(g); WAIT(h); WAIT(i); WAIT(j); WAIT(k); WAIT(l); WAIT(shared); WAIT(listed); }`,
  "objects initialized by a class or a factory": `class A { m = new KMUTEX(); start() { KeInitializeMutex(this.m, 0); } } class B { m; constructor() { this.m = new KMUTEX(); KeInitializeMutex(this.m, 0); } }
    const make = () => { const m = new KMUTEX(); return { m, start: () => KeInitializeMutex(m, 0) }; };
    function f() { const a = new A(), c = make(); foreign(a); thread("t", c.start); WAIT(a.m); WAIT(new B().m); WAIT(c.m); }`,
  "objects picked by a variable index": `const pair = [new KEVENT(), new KEVENT()]; function f() { for (let n = 0; n < 2; n++) KeInitializeEvent(pair[n], 0, FALSE); WAIT(pair[1]); }`,
  "a routine's name with another meaning": `function KeAcquireSpinLock(a, b) {} function f() { ACQUIRE; WAIT(event); }`,
  recursion: `function down(n) { if (n === 0) return; WAIT(mutex); down(n - 1); UNLOCK; } ${inScenario("down(3);")}`,
};

test.each(Object.entries(IDIOMS))("%s", (_name, code) => {
  expect(check(code).problems.map(({ message }) => message)).toEqual([]);
});
