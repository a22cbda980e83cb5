import { describe, expect, test } from "vitest";
import { compile, execute, MockHost, MODES, run } from "./host";

function stackOf(frame) {
  return frame ? [`${frame.info.name}:${frame.site.line}`, ...stackOf(frame.caller)] : [];
}

describe.each(MODES)("in %s mode", (mode) => {
  test("fuel is spent by the documented rule", () => {
    const host = new MockHost();
    const spent = [];
    host.onStatement = ({ site }) => spent.push(`${site.line}:${site.column}`);
    const source = [
      "type T = 1; function f() { return; }",
      "let n = 1;",
      "while (n--) { f(); }",
      "for (let i = 0; i < 1; i++);",
      "for (const x of [1]) (() => x)();",
      "label: try { n; } finally {}",
    ];
    run(source.join("\r\n"), mode, host);
    expect(spent.join(" ")).toBe("2:1 3:8 3:15 1:28 3:8 4:1 4:17 4:17 5:1 5:6 5:22 5:29 5:6 6:14");
  });

  test("an error leaves the frames at the lines that led to it", () => {
    const host = new MockHost();
    const source = `const get = (o) => [
        Math.abs(1),
        o.a
          .b];
      [1]
        .map(() => out(
          get({})));`;
    expect(() => run(source, mode, host)).toThrow("Cannot read properties of undefined (reading 'b')");
    expect(stackOf(host.top)).toEqual(["get:4", "(anonymous):7", "(top level of main.ts):6"]);
  });

  test("no catch or finally runs once the host has halted", () => {
    const host = new MockHost();
    const source = `function* g() { try { yield; } finally { out("generator"); } }
      try { for (const x of g()) [1, 2].sort(() => { try { halt(); } finally { out("inner"); } }); }
      catch { out("catch"); } finally { out("finally"); }`;
    expect(() => run(source, mode, host)).toThrow("halted");
    expect(host.output).toEqual([]);
  });

  test("each evaluation starts afresh", () => {
    const program = compile("let n = 0; class C { static s = 0; } enum E { A } out(++n, ++C.s, E.B); E.B = 1;", mode);
    expect([execute(program).output, execute(program).output]).toEqual(Array(2).fill([1, 1, undefined]));
  });

  test("an overflow of the engine's stack can be caught", () => {
    const host = run("const f = () => f(); try { f(); } catch (e) { out(e.name); }", mode);
    expect([host.output, host.top]).toEqual([["RangeError"], undefined]);
  });
});

test("sites and functions are the same in every mode", () => {
  const source = "class A { x = f(); m() { for (let i = 0; ; i++) () => i; } } function f() { const { a } = f(); }";
  const [first, ...others] = MODES.map((mode) => compile(source, mode));
  expect(first.functions.map(({ name }) => name).sort()).toEqual(
    ["(anonymous)", "(top level of main.ts)", "A", "A (fields)", "f", "m"], // prettier-ignore
  );
  for (const { sites, statements, functions } of others) {
    expect([sites, statements, functions]).toEqual([first.sites, first.statements, first.functions]);
  }
});

test.each([
  ["class A { constructor() { wait(); } } new A()", "a constructor"],
  ["class A { x = wait(); } new A()", "a constructor"],
  ["function A() { wait(); } new A()", "a constructor"],
  ["({ get x() { return wait(); } }).x", "a getter"],
  ["({ set x(v) { wait(); } }).x = 1", "a setter"],
  ["[1, 2].sort(() => wait())", "a sort comparator"],
  ["'a'.replace('a', () => wait())", "a replace callback"],
  ["`${{ toString() { wait(); } }}`", "a toString method"],
  ["[...(function* () { wait(); })()]", "a generator"],
])("a wait that cannot be suspended names its place: %s", (code, place) => {
  expect(() => run(code)).toThrow(`cannot wait inside ${place}`);
});

test.each([
  ["const r = Math.random; r()", "choose"],
  ["[1].map(Math.random)", "choose"],
  ["[1, 2].sort(Math.random)", "choose"],
  ["const { now } = Date; now.call(null)", "KeQuerySystemTime"],
  ["const D = Date; new D()", "KeQuerySystemTime"],
  ["(() => {}).constructor('return 1')", "Write it as a function"],
  ["Array.prototype.extra = 1", "next run"],
  ["delete Math.abs", "next run"],
  ["Object.assign(KMUTEX.prototype, { extra: 1 })", "next run"],
  ["Object.defineProperty(Object.prototype, 'extra', {})", "next run"],
  ["console.log = () => {}", "next run"],
])("is rejected while running: %s", (code, advice) => {
  expect(() => run(`try { ${code} } catch {}`)).toThrow(new RegExp(`^rejected: .*${advice}`));
});

test("assigning to a constant throws", () => {
  expect(() => run("const c = 1; c++;")).toThrow("Assignment to constant variable.");
});

test("initializers that call something name what they make", () => {
  const { names } = run(`const plain = 1, lock = new KMUTEX(), later = () => new KMUTEX();
    const ext = { event: later(), locks: [] }, { a, b: [c] } = wait({ b: [] });
    class D extends KMUTEX { field = later(); constructor() { super(); this.own = later(); } }
    ext.other = new D(); ext.locks[plain] = later();`);
  expect(names).toEqual(["lock", "event", "ext", "a", "c", "field", "own", "ext.other", "ext.locks[1]"]);
});

test("console prints through DbgPrint as Node would format", () => {
  const { output } = run(`class P { #hidden = 1; x = 2; toString() { return "p" + this.#hidden; } }
    const loop: any = { f() {} }; loop.loop = loop;
    console.log("%d%% %s", 5, new P(), new P(), P); console.error(loop, new Map([[1n, [new TypeError("t")]]]));`);
  expect(output).toEqual([
    ["%s\n", "5% p1 P { x: 2 } [class P]"],
    ["%s\n", "<ref *1> { f: [Function: f], loop: [Circular *1] } Map(1) { 1n => [ [TypeError: t] ] }"],
  ]);
});
