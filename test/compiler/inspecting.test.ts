import { expect, test } from "vitest";
import { evaluateExpression, variablesOf } from "../../adapter/compiler";
import { api, MockHost, run } from "./host";

const SOURCE = `import { PASSIVE_LEVEL as LOW } from "ntsim";
  const items = [{ id: 1, done: true }, { id: 2, done: false }], map = new Map([["k", 5]]), keys = map.keys();
  const pattern = /a/g, lock = new KMUTEX(), ids = (function* () { yield 1; })(); let shadowed = "module";
  class Device { #secret = 7; get busy() { return out("getter"); } toString() { return out("toString"); }
    start(count: number) {
      const closed = 3;
      [1].forEach((shadowed) => {
        { let inner = 4;
          debugger;
          out(inner, count); }
        const notYet = 0;
      });
    } }
  new Device().start(2);
  out(keys.next().value, pattern.lastIndex, items.length, ids.next().value);`;

/** Runs the source, and calls `look` at its `debugger` statement. */
function pausing(look) {
  const host = new MockHost();
  let result;
  host.onStatement = (frame) => frame.site.line === 9 && (result = look(frame));
  run(SOURCE, "debug", host);
  return { result, host };
}

const untouched = pausing(() => {}).host;

function evaluate(text: string, options = {}) {
  const { result, host } = pausing((frame) => {
    try {
      return evaluateExpression(text, frame, { api, ...options });
    } catch (error) {
      return `error: ${error.message}`;
    }
  });
  expect([host.output, host.steps]).toEqual([untouched.output, untouched.steps]);
  return result;
}

test("variables are listed innermost first", () => {
  const { result } = pausing((frame) => variablesOf(frame).map(({ name, kind }) => `${kind} ${name}`));
  const moduleNames = ["items", "map", "keys", "pattern", "lock", "ids", "LOW"];
  expect(result).toEqual([
    ...["local inner", "local shadowed", "closure this", "closure count", "closure closed", "closure Device"],
    ...moduleNames.map((name) => `module ${name}`),
  ]);
});

test("a variable can be set, and a constant cannot", () => {
  const { host } = pausing((frame) => {
    const named = (wanted: string) => variablesOf(frame).find(({ name }) => name === wanted);
    named("inner").set(40);
    named("count").set(20);
    expect(named("closed").constant).toBe(true);
    expect(() => named("closed").set(0)).toThrow("closed is a constant");
  });
  expect(host.output.slice(0, 2)).toEqual([40, 20]);
});

test.each([
  ["inner * count + shadowed > 8 && !LOW", true],
  ["`${items.length}:${map.get('k')}:${map.size}`", "2:5:1"],
  ["items.filter((i) => i.done).map(({ id }) => id + closed)", [4]],
  ["[...map].map(([k, v]) => ({ [k]: v }))", [{ k: 5 }]],
  ["[...map.keys()].includes('k' as string)", true],
  ["items[5]?.id.x ?? typeof this", "object"],
  ["this.#secret;", 7],
  ["lock.state", "free"],
  ["pattern.test('a') && Math.max(1, PASSIVE_LEVEL) + Number(2n)", 3],
])("%s", (text, expected) => expect(evaluate(text)).toEqual(expected));

test.each([
  ["inner = 1", "does not assign"],
  ["items.map((i) => i.id++)", "does not assign"],
  ["delete items[0]", "does not delete"],
  ["items.pop()", "does not call items.pop"],
  ["items.forEach(items.pop, items)", "does not pass pop"],
  ["this.start(1)", "a function of the program"],
  ["items.map(this.start)", "the program's functions"],
  ["this.busy", "getters"],
  ["`${this}`", "the program's functions"],
  ["[...ids]", "the program's functions"],
  ["[...keys]", "iterators"],
  ["Array.from(keys)", "iterators"],
  ["Math.random()", "does not call"],
  ["out(1)", "does not call out"],
  ["new Device()", "cannot evaluate new Device()"],
  ["notYet", "before initialization"],
  ["nobody", "nobody is not defined"],
  ["1 +", "Unexpected token"],
  ["((f) => f(f))((f) => f(f))", "call stack"],
  ["Array.from({ length: 1e9 })", "too long"],
  ["Array.from({ length: 2000 }).map((_, i, all) => all.map(() => 0))", "too long"],
  ["/(a+)+b/.test('a'.repeat(60))", "timed out"],
])("%s is refused", (text, reason) => expect(evaluate(text)).toMatch(new RegExp(`^error: .*${reason}`)));

test("calls of the API are handed over, with or without a frame", () => {
  const callRoutine = (name: string, args: unknown[]) => [name, args];
  expect(evaluate("KeReleaseMutex(inner)", { callRoutine })).toEqual(["KeReleaseMutex", [4]]);
  expect(evaluateExpression("wait(PASSIVE_LEVEL)", undefined, { api, callRoutine })).toEqual(["wait", [0]]);
});
