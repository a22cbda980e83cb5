import { expect, test } from "vitest";
import { Exploration } from "../../adapter/explore/exploration";
import { ScenarioFile } from "../../adapter/run/scenario-file";
import { write } from "../cli/ntsim";

/**
 * Each case puts `bit()`, which is 0 first and 1 second, in one place only, passes `meet()`, where the search compares
 * states, and then checks the place. A search that cannot see there takes the second state for the first, and misses
 * the failure. `hide` runs its callback in a frame of its own, whose observations are dropped.
 */
const PLACES = {
  "a field": "const o = { v: 0 }; hide(() => { o.v = bit(); }); meet(); check(o.v);",
  "which field exists": "const o = {}; hide(() => { o[bit() ? 'b' : 'a'] = 1; }); meet(); check(+('b' in o));",
  "the order of fields":
    "const o = hide(() => (bit() ? { b: 1, a: 1 } : { a: 1, b: 1 })); meet(); check(Object.keys(o).indexOf('a'));",
  "a symbol-keyed field": "const k = Symbol(), o = {}; hide(() => { o[k] = bit(); }); meet(); check(o[k]);",
  "a field that is not enumerable":
    "const o = hide(() => Object.defineProperty({}, 'v', { value: bit() })); meet(); check(o.v);",
  "a getter's closure":
    "const o = hide(() => { const v = bit(); return { get v() { return v; } }; }); meet(); check(o.v);",
  "a prototype": "const o = hide(() => Object.create({ v: bit() })); meet(); check(o.v);",
  "being frozen": "const o = {}; hide(() => { if (bit()) Object.freeze(o); }); meet(); check(+Object.isFrozen(o));",
  "a private field": "class C { #v = bit(); get() { return this.#v; } } const c = new C(); meet(); check(c.get());",
  "a static field": "class C { static v = 0; } hide(() => { C.v = bit(); }); meet(); check(C.v);",
  "a private static field":
    "class C { static #v = 0; static set() { C.#v = bit(); } static get() { return C.#v; } } C.set(); meet(); check(C.get());",
  "which class":
    "class A {} class B {} const o = hide(() => (bit() ? new B() : new A())); meet(); check(+(o instanceof B));",
  "a field of a function": "function f() {} hide(() => { f.v = bit(); }); meet(); check(f.v);",
  "a field assigned to a function":
    "const f = () => {}; hide(() => { Object.assign(f, { v: bit() }); }); meet(); check(f.v);",
  "a function's prototype": "function F() {} hide(() => { F.prototype.v = bit(); }); meet(); check(new F().v);",
  "a field of an array": "const a = [1]; hide(() => { a.v = bit(); }); meet(); check(a.v);",
  "a hole": "const a = hide(() => (bit() ? [, 1] : [undefined, 1])); meet(); check(+!(0 in a));",
  "a hole and a field": "const a = [1, 2]; hide(() => { delete a[0]; a.v = bit(); }); meet(); check(a.v);",
  "a captured variable": "let v = 0; hide(() => { v = bit(); }); meet(); check(v);",
  "a closure": "const f = hide(() => { const v = bit(); return () => v; }); meet(); check(f());",
  "which function": "const f = hide(() => (bit() ? () => 1 : () => 0)); meet(); check(f());",
  "which built-in": "const f = hide(() => (bit() ? Math.ceil : Math.floor)); meet(); check(f(0.5));",
  "a bound argument": "const f = hide(() => ((v) => v).bind(null, bit())); meet(); check(f());",
  "an arrow's this":
    "const f = hide(() => ({ v: bit(), make() { return () => this.v; } }).make()); meet(); check(f());",
  "a Map": "const m = new Map(); hide(() => { m.set('k', [bit()]); }); meet(); check(m.get('k')[0]);",
  "a Map's nesting":
    "const m = hide(() => (bit() ? new Map([[[1], 2]]) : new Map([[1, [2]]]))); meet(); check(+!m.has(1));",
  "a Set": "const s = new Set(); hide(() => { s.add(bit()); }); meet(); check(+s.has(1));",
  "a WeakMap": "const k = {}, m = new WeakMap(); hide(() => { m.set(k, bit()); }); meet(); check(m.get(k));",
  "a typed array": "const a = new Uint8Array(2); hide(() => { a[1] = bit(); }); meet(); check(a[1]);",
  "a DataView":
    "const d = new DataView(new ArrayBuffer(2)); hide(() => { d.setInt8(1, bit()); }); meet(); check(d.getInt8(1));",
  "a Date": "const d = hide(() => new Date(bit())); meet(); check(d.getTime());",
  "a pattern's position": "const r = /a/g; hide(() => { if (bit()) r.test('aa'); }); meet(); check(r.lastIndex);",
  "a boxed string": "const s = hide(() => new String(bit())); meet(); check(Number(s.valueOf()));",
  "a boxed bigint": "const s = hide(() => Object(BigInt(bit()))); meet(); check(Number(s.valueOf()));",
  "an error": "const e = hide(() => new Error(String(bit()))); meet(); check(Number(e.message));",
  "an array iterator":
    "const i = [0, 1].values(); hide(() => { if (bit()) i.next(); }); meet(); check(i.next().value);",
  "a Map iterator":
    "const i = new Map([[0, 0], [1, 1]]).keys(); hide(() => { if (bit()) i.next(); }); meet(); check(i.next().value);",
  "a string iterator": "const i = hide(() => String(bit())[Symbol.iterator]()); meet(); check(Number(i.next().value));",
  "the matches of a pattern":
    "const i = hide(() => '01'.matchAll(bit() ? /1/g : /0/g)); meet(); check(Number(i.next().value[0]));",
  "a generator's position":
    "const g = (function* () { yield 0; yield 1; })(); hide(() => { if (bit()) g.next(); }); meet(); check(g.next().value);",
  "a generator's argument": "const g = hide(() => (function* (v) { yield v; })(bit())); meet(); check(g.next().value);",
  "a generator's local":
    "const g = (function* () { const v = bit(); yield; yield v; })(); hide(() => { g.next(); }); meet(); check(g.next().value);",
  aliasing: "const p = hide(() => { const a = {}; return [a, bit() ? a : {}]; }); meet(); check(+(p[0] === p[1]));",
  "the sign of zero": "const z = hide(() => (bit() ? -0 : 0)); meet(); check(+Object.is(z, -0));",
  "a pending operand": "check(bit() + (meet(), 0));",
  "a pending argument": "((v) => check(v))(bit(), meet());",
  "a pending return value": "check((() => { try { return bit(); } finally { meet(); } })());",
  "a pending exception": "try { try { hide(() => { throw bit(); }); } finally { meet(); } } catch (v) { check(v); }",
  "whether there is an exception":
    "let v = 0; try { try { hide(() => { if (bit()) throw undefined; }); } finally { meet(); } } catch { v = 1; } check(v);",
  "a pending break": "let v = 1; do { try { if (bit()) break; } finally { meet(); } v = 0; } while (false); check(v);",
  "a local set in an earlier round":
    "let v = 0; for (let i = 0; i < 2; i++) { if (i === 0) v = bit(); else meet(); } check(v);",
  "a local set by destructuring":
    "let v = 0; for (let i = 0; i < 2; i++) { if (i === 0) ({ v } = { v: bit() }); else meet(); } check(v);",
  "a local set in an inner loop":
    "let v = 0; for (let i = 0; i < 2; i++) { if (i === 0) for (v of [bit()]); else meet(); } check(v);",
  "a local set in a loop's test":
    "let v = 0, i = 0; while (i === 0 ? ((v = bit()), true) : i < 2) { if (i++ === 1) meet(); } check(v);",
  "a var of the body": "for (let i = 0; i < 2; i++) { var v; if (i === 0) v = bit(); else { meet(); check(v); } }",
  "a parameter set in a loop":
    "((v) => { for (let i = 0; i < 2; i++) { if (i === 0) v = bit(); else meet(); } check(v); })(0);",
  "a counter that is read later":
    "let v = 0; for (let i = 0; i < 2; i++) { if (i === 1) meet(); else if (bit()) v++; } check(v);",
  "an object made in an earlier round":
    "let o; for (let i = 0; i < 2; i++) { if (i === 0) o = { v: bit() }; else meet(); } check(o.v);",
  "the keys that a loop goes over":
    "for (const k in hide(() => ({ a: 0, [bit()]: 0 }))) { meet(); if (k !== 'a') check(Number(k)); }",
  "what reduce carries": "check([0, 1].reduce((v, i) => (i === 0 ? bit() : (meet(), v)), 0));",
  "what map has gathered": "check([0, 1].map((i) => (i === 0 ? bit() : meet()))[0]);",
  "what filter has kept": "check([0, 1].filter((i) => (i === 0 ? bit() : (meet(), false))).length);",
  "what Array.from has gathered": "check(Array.from({ length: 2 }, (_, i) => (i === 0 ? bit() : meet()))[0]);",
  "the body of a thread that has not started":
    "const t = hide(() => { const v = bit(); return thread('t', () => { meet(); check(v); }); }); meet();",
  "a DPC's argument":
    "const d = new KDPC(); KeInitializeDpc(d, (_d, _c, v) => check(v), NULL); const old = KeRaiseIrqlToDpcLevel(); hide(() => { KeInsertQueueDpc(d, bit(), NULL); }); meet(); KeLowerIrql(old);",
  "a queued APC":
    "KeEnterCriticalRegion(); hide(() => { const v = bit(); queueApc(KeGetCurrentThread(), 'normal', () => check(v)); }); meet(); KeLeaveCriticalRegion();",
  "a timer's due time":
    "const t = new KTIMER(); KeInitializeTimer(t); hide(() => { KeSetTimer(t, bit() ? -1e6 : -1e8, NULL); }); meet(); KeDelayExecutionThread(KernelMode, FALSE, -1e7); check(+KeReadStateTimer(t));",
  "the time":
    "hide(() => { KeDelayExecutionThread(KernelMode, FALSE, bit() ? -1e8 : -1e6); }); meet(); check(+(KeQueryInterruptTime() > 1e7));",
  "a priority":
    "hide(() => { KeSetPriorityThread(KeGetCurrentThread(), 8 + bit()); }); meet(); check(KeQueryPriorityThread(KeGetCurrentThread()) - 8);",
  "the IRQL": "hide(() => { KeRaiseIrql(bit(), ref(0)); }); meet(); check(KeGetCurrentIrql()); KeLowerIrql(0);",
  "the kind of pool":
    "const o = hide(() => ExAllocatePool2(bit() ? POOL_FLAG_PAGED : POOL_FLAG_NON_PAGED, { v: 0 }, 'Test')); meet(); const old = KeRaiseIrqlToDpcLevel(); o.v++; KeLowerIrql(old);",
  "being freed":
    "const o = ExAllocatePool2(POOL_FLAG_NON_PAGED, { v: 0 }, 'Test'); hide(() => { if (bit()) ExFreePool(o); }); meet(); o.v++;",
  "a pool tag":
    "const o = hide(() => ExAllocatePool2(POOL_FLAG_NON_PAGED, {}, bit() ? 'Othr' : 'Test')); meet(); ExFreePoolWithTag(o, 'Test');",
  "a lock order":
    "const [a, b] = [0, 1].map(() => { const m = new KMUTEX(); KeInitializeMutex(m, 0); return m; }); const both = (...ms) => { ms.forEach((m) => KeWaitForSingleObject(m, 0, 0, FALSE, NULL)); ms.forEach((m) => KeReleaseMutex(m, FALSE)); }; hide(() => { if (bit()) both(a, b); }); meet(); both(b, a);",
  "being pageable":
    "for (let i = 0; i < 2; i++) { if (i === 1) meet(); else if (bit()) PAGED_CODE(); } KeLowerIrql(KeRaiseIrqlToDpcLevel());",
  "a field of a kernel object's subclass":
    "class E extends KEVENT { v = 0; } const e = new E(); hide(() => { e.v = bit(); }); meet(); check(e.v);",
  "a field added to a kernel object":
    "const e = new KEVENT(); hide(() => { e[bit() ? 'b' : 'a'] = 1; }); meet(); check(e.b ?? 0);",
};

const PRELUDE = `import "ntsim/wdm";
const bit = () => choose(0, 1);
const hide = (body) => body();
const check = (value) => ASSERT(value === 0);
function meet() {
  for (let round = 0; round < 2; round++) YieldProcessor();
}
`;

test.each(Object.entries(PLACES))("states that differ only in %s are kept apart", (_place, body) => {
  const file = write({ "a.scenario.js": `${PRELUDE}scenario("s", { clockJumps: 0 }, () => { ${body} });` });
  const exploration = new Exploration(new ScenarioFile(file, "explore").scenarios[0], { runsBeforeMerging: 0 });
  exploration.work(Infinity);
  expect(exploration.firstRun.kernel.outcome).toEqual({ kind: "ended" });
  expect(exploration.witness?.run.kernel.outcome?.kind).toBe("finding");
});

test("states that differ in nothing that is left are merged", () => {
  const body = "for (let index = 0; index < 30; index++) { hide(() => void bit()); meet(); }";
  const file = write({ "a.scenario.js": `${PRELUDE}scenario("s", () => { ${body} });` });
  const exploration = new Exploration(new ScenarioFile(file, "explore").scenarios[0], { runsBeforeMerging: 0 });
  exploration.work(Infinity);
  expect(exploration).toMatchObject({ witness: undefined, gap: undefined, schedules: 1 });
});
