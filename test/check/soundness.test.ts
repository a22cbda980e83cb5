// Random programs, judged by running them on every input: one that is always right must get no diagnostic.
import fc from "fast-check";
import { expect, test } from "vitest";
import { check } from "./support";

const condition = fc.constantFrom(
  "a",
  "!a",
  "a === false",
  "b",
  "!b",
  "a && b",
  "a || b",
  "n === 0",
  "n !== 0",
  "n > 0",
  "n < 1",
  "held",
  "!held",
);
const action = fc.constantFrom(
  "ACQUIRE;",
  "ACQUIRE; held = true;",
  "RELEASE;",
  "RELEASE; held = false;",
  "WAIT(event);",
  "return;",
  "RELEASE; return;",
  "b = a;",
  "",
);

const { block } = fc.letrec<{ block: string; statement: string }>((tie) => ({
  block: fc.array(tie("statement"), { minLength: 1, maxLength: 3 }).map((statements) => statements.join(" ")),
  statement: fc.oneof(
    { maxDepth: 2 },
    { weight: 3, arbitrary: action },
    { weight: 3, arbitrary: fc.tuple(condition, tie("block")).map(([test, body]) => `if (${test}) { ${body} }`) },
    fc.tuple(condition, tie("block"), tie("block")).map(([test, yes, no]) => `if (${test}) { ${yes} } else { ${no} }`),
    fc.tuple(tie("block"), action).map(([body, last]) => `try { ${body} } finally { ${last} }`),
    tie("block").map((body) => `for (let i = 0; i < 2; i++) { ${body} }`),
    tie("block").map((body) => `(() => { ${body} })();`),
    tie("block").map((body) => `ACQUIRE; ${body} RELEASE;`),
  ),
}));

/** Whether no input breaks a rule, and every action is reached by some input. */
function isRight(body: string) {
  let [actions, locked, broken] = [0, false, false];
  const reached = new Set<number>();
  const code = body.replace(
    /ACQUIRE|RELEASE|WAIT\(event\)|return/g,
    (word) => `act("${word}", ${actions++})${word === "return" ? "; return" : ""}`,
  );
  const act = (word: string, index: number) => {
    reached.add(index);
    if (word === "return") return;
    broken ||= locked !== (word === "RELEASE");
    locked = word === "ACQUIRE";
  };
  const run = new Function("act", "a", "b", "n", code);
  for (let input = 0; input < 8; input++) {
    run(act, Boolean(input & 1), Boolean(input & 2), input >> 2);
    broken ||= locked;
  }
  return !broken && reached.size === actions;
}

test("no diagnostic on a program that is right for every input", () => {
  const bodies = fc
    .sample(block, { numRuns: 30_000, seed: 1 })
    .filter((body) => body.includes("ACQUIRE"))
    .map((body) => `let held = false; ${body}`);
  const right = [...new Set(bodies)].filter(isRight);
  const isReported = (body: string) =>
    check(`function f(a, b, n) { ${body} } scenario("s", () => f(flag.a, flag.b, flag.n));`).problems.length > 0;
  expect(right.length).toBeGreaterThan(100);
  expect(right.filter(isReported)).toEqual([]);
});
