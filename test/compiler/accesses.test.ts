import { describe, expect, test } from "vitest";
import { MockHost, MODES, run } from "./host";

const SETUP = `const o: any = { n: 0, f() {}, inner: { list: [] } }, list = [1, 2], map = new Map([[1, o]]), bytes = new Uint8Array(2);
  class C { v = 0; m() {} get g() { return this.v; } set g(v) { this.v = v; } } const c = new C(), keys = map.keys();
  let shared = 0; const fixed = 1, touch = () => shared + fixed, ids = (function* () { yield 1; })(); out();`;

/** The accesses that `code` announces, after those of the set-up. */
function accessesOf(code: string, mode: string) {
  return run(`${SETUP}\n${code}`, mode).accesses.slice(run(SETUP, mode).accesses.length);
}

describe.each(MODES)("in %s mode", (mode) => {
  test.each([
    ["o.n++", "read o.n n, write o.n n"],
    ["o.n ||= o['n']", "read o.n n, read o['n'] n, write o.n n"],
    ["shared += fixed", "read shared shared, write shared shared"],
    ["let own = 0; own++", ""],
    ["(() => { const f = () => late; const late = 1; f(); })()", "write late late, read late late"],
    ["((p) => { function f() { return p; } const k = 1; f(); (() => k)(); })(1)", ""],
    ["c.m(); o.f(); o.none?.()", "read o.f f, read o.none none"],
    ["c.g = c.g", "read this.v v, write this.v v"],
    ["list['1'] = list[0]", "read list[0] 0, write list['1'] 1"],
    ["list[list.length] = 3", "read list.length length, write list[list.length] 2"],
    ["list.length = 0", "write list.length *"],
    ["list.push(o); list.includes(o)", "write list *, read list *"],
    ["map.set(o, o); map.get(o); map.size", "write map *, read map *, read map.size *"],
    ["for (const x of list);", "read list *, read list *, read list *"],
    ["list.forEach(() => {})", "read list *, read list *"],
    ["keys.next()", "write keys *, read keys *"],
    ["[...keys]", "write keys *, read keys *"],
    ["ids.next()", "write ids *"],
    ["const [x] = list, { n, ...rest } = o", "read list *, read o.n n, read o *"],
    ["Object.keys(o); 'n' in o; delete o.n", "read o *, read o['n'] n, write o.n n"],
    ["Object.assign(c, { v: 1 })", "read Object.assign(c, { v: 1 }) *, write Object.assign(c, { v: 1 }) v"],
    ["JSON.stringify(o)", "read o *, read o *, read o *"],
    ["`${list}`; '' + list; list.join()", "read list *, read '' + list *, read list *"],
    ["bytes.set(list); bytes[0]; new Set(list)", "read bytes *, write bytes *, read bytes[0] 0, read list *"],
    ["Object.getOwnPropertyNames(list); Array.isArray(list)", "read list *"],
    ["KeReleaseMutex(o); new KMUTEX(o)", ""],
  ])("%s", (code, expected) => expect(accessesOf(code, mode).join(", ")).toBe(expected));

  test("another thread's write between the read and the write of ++ is lost", () => {
    const host = new MockHost(true);
    host.switchAtAccess = function* () {
      if (host.accesses.at(-1) === "write o.n n") host.output[0].n = 10;
      yield;
    };
    expect(run("const o = { n: 0 }; out(o); o.n++;", mode, host).output).toEqual([{ n: 1 }]);
  });
});
