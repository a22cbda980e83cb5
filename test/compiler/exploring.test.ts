import { expect, test } from "vitest";
import { CAPTURED } from "../../adapter/kernel/code";
import { run } from "./host";

const explore = (source: string) => run(source, "explore");

function reachable(root) {
  const seen = new Set([root]);
  for (const value of seen) {
    if (typeof value === "function") seen.add(value[CAPTURED]);
    else if (value instanceof Map || value instanceof Set) value.forEach((item) => seen.add(item));
    else if (typeof value === "object" && value) {
      for (const key of Reflect.ownKeys(value)) seen.add(Object.getOwnPropertyDescriptor(value, key).value);
    }
  }
  return seen;
}

test.each([
  ["let n = 0, spins = 0; while (n < 2) { const step = 1; let t; t = step; spins++; n += t; }", [[0], [1], [2]]],
  ["let spins = 0; while (spins++ < 1);", [[0], [1]]],
  ["let last; for (const x of ['a']) last = x; out(last);", [[undefined, 0], ["a", 1]]], // prettier-ignore
  ["for (const x of new Set([1]));", []],
  ["let n = 0; do { var v = n++; } while (v < 1);", [[0, 1], [1, 2]]], // prettier-ignore
  ["for (let i = 0; i < 1; i++) for (let j = 5; j < 6; j++);", [[0], [5], [6], [1]]],
])("a round reports what outlives it: %s", (loop, rounds) => {
  expect(explore(`(() => { ${loop} })()`).rounds).toEqual(rounds);
  expect(explore(loop).rounds).toEqual(rounds);
});

test("a round reports its own copy of captured loop variables", () => {
  const { rounds } = explore("for (let i = 0; i < 2; i++) () => i;");
  expect(rounds.map(([scope]) => scope.i)).toEqual([0, 1, 2]);
});

test.each([
  "const o = { v: 77 }; o.v",
  "let v = 76; (() => v++)(); v",
  "(() => 77)()",
  "[77].forEach(() => {})",
  "new Map([[1, 77]]).forEach(() => {})",
  "[77, 1].sort(() => 0)",
  "const [x] = [77]",
  "for (const x of [77]);",
  "({ ...{ v: 77 } })",
  "1 * ({ valueOf: () => 77 } as any)",
  "try { throw 77; } catch {}",
  "(() => { try { throw 77; } finally { return; } })()",
])("what enters a frame is observed: %s", (code) => expect(explore(code).observed).toContain(77));

test("every new object is reported", () => {
  const { output, created } = explore(`class A {} class B extends A { constructor() { super(); } } function F() {}
    out({}, [], /x/, () => {}, A, new A(), new B(), new (F as any)(), new Map(), [1].slice(), ((...r) => r)(), F.bind(0));
    const [...tail] = [1], { ...rest } = {}; out(tail, rest, (function* () {})());`);
  expect(output.filter((value) => !created.has(value))).toEqual([]);
});

test.each([
  "let v = 77; out(() => v)",
  "out(((v) => () => () => v)(77))",
  "out(((v) => v).bind(null, 77))",
  "out(new (class { #v = 77; })())",
  "out(({ v: 77, m() { return () => this; } }).m())",
  "out(((v) => class { m() { return v; } })(77))",
  "out([77].values())",
  "const o = { v: 77 }, g = (function* () { const copy = { ...o }; yield; })(); g.next(); o.v = 0; out(g)",
  "out(new WeakMap([[{}, 77]]))",
  "const o = { v: 77 }, g = (function* () { const v = o.v; yield; })(); g.next(); o.v = 0; out(g)",
])("no state hides from a walk of the heap: %s", (code) => {
  expect(reachable(explore(code).output[0])).toContain(77);
});

test.each(["run", "debug"])("%s mode reports data, and pays for nothing else", (mode) => {
  const source = "class A { x = [1].map((v) => ({ v })); } for (const a of [new A()]) a.x.sort(() => a).length;";
  const { observed, created, rounds } = run(source, mode);
  expect([...observed, ...rounds]).toEqual([]);
  const x = [{ v: 1 }];
  expect([...created]).toEqual([{ x }, [1], x[0], x, [{ x }]]);
  expect(explore(source).names).toEqual([]);
});
