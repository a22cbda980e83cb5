import { expect, test } from "vitest";
import { check } from "./support";

const times = (count: number, piece: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => piece(index)).join("\n");

test.each(
  Object.entries({
    "calls that double at each level": times(40, (n) => `function f${n}() { f${n + 1}(); f${n + 1}(); }`),
    "locks that double the paths": `function f(c) { ${times(40, (n) => `if (c.a${n}) ExAcquireFastMutexUnsafe(c.m${n});`)} }`,
    "conditions that double the values": `function f(c) { foreign(${times(40, (n) => `c.a${n} ? 1 : 2,`)}); }`,
    "nested loops": `function f(c) { ${times(40, (n) => `while (c.a${n})`)} foreign(); }`,
    "a string that doubles": `function f() { let s = "x", n = 3n; ${times(60, () => "s += s; n *= n;")} }`,
    "closures that make closures": "function f() { thread('t', () => { f(); f(); }); }",
    "a class that makes itself":
      "class A { next = new A(); } function f() { const a = new A(); a.self = a; foreign(a); }",
  }),
)("%s ends, and leaves other functions checked", (_name, code) => {
  expect(check(`function first() { WAIT(event, 5); }\n${code}`).problems.map(({ rule }) => rule)).toEqual([
    "positive-timeout",
  ]);
});
