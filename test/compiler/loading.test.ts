import { symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { LoadError, loadProgram } from "../../adapter/compiler";
import { decodeSource } from "../../adapter/compiler/source-text";
import { api, compile, execute, MODES, project } from "./host";

const load = (file: string, options = {}) => loadProgram(file, { mode: "run", api, ...options });

function failureOf(attempt: () => unknown): string {
  try {
    attempt();
  } catch (error) {
    if (error instanceof LoadError) return `${basename(error.file)}:${error.line}:${error.column}: ${error.message}`;
    throw error;
  }
  return "loaded";
}

describe.each(MODES)("imports in %s mode", (mode) => {
  test("every form of import and export", () => {
    const main = project({
      "main.ts": `import { out as print, type KEVENT, PKTHREAD } from "ntsim"; import * as wdm from "ntsim";
        import type { Gone } from "./missing"; import twice, { count, bump, Shape } from "./counter.js";
        import * as all from "./lib"; import plain from "./plain"; import Anonymous from "./lib/class.ts";
        let t: PKTHREAD | Shape; bump(); all.increment(); const { count: copy } = all;
        print(count, all.count, copy, all.nested.count, twice(2), plain, Anonymous.name, Object.keys(all), wdm.PASSIVE_LEVEL, this);`,
      "counter.ts": `export let count = 0; export function bump() { count++; } export interface Shape {}
        export default function (n: number) { return n * 2; }`,
      "lib/index.ts": `export * from "../counter"; export { bump as increment, Shape } from "../counter";
        export * as nested from "../counter"; export * from ".";`,
      "lib/class.ts": "export default class {}",
      "plain.js": "export default 1 < 2 > (0);",
    });
    const host = execute(load(main, { mode }));
    const keys = ["bump", "count", "increment", "nested"];
    expect(host.output).toEqual([2, 2, 2, 2, 4, true, "default", keys, 0, undefined]);
    expect(host.accesses.filter((access) => access === "read count count")).toHaveLength(6);
  });

  test("a cycle sees functions at once, and variables once they are set", () => {
    const main = project({
      "main.ts": `import "./other"; export function early() { return "hoisted"; } export const late = 1; out("main");`,
      "other.ts": `import "ntsim/wdm"; import { early, late } from "./main"; out(early()); try { late; } catch (e) { out(e.message); }`,
    });
    const { output } = execute(load(main, { mode }));
    expect(output).toEqual(["hoisted", "Cannot access 'late' before initialization", "main"]);
  });
});

test("a file that is reached through a link is one module", () => {
  const main = project({
    "main.ts": `import "./real/a"; import "./link/a";`,
    "real/a.ts": `import "ntsim/wdm"; out(1);`,
  });
  symlinkSync(join(dirname(main), "real"), join(dirname(main), "link"), "junction");
  expect(execute(load(main)).output).toEqual([1]);
});

test("cached sources outlast an edit", () => {
  const main = project({ "main.ts": `import "ntsim/wdm"; out("before");` });
  const sources = new Map();
  load(main, { sources });
  writeFileSync(main, "not code at all");
  expect(execute(load(main, { sources, mode: "debug" })).output).toEqual(["before"]);
});

const TEXT = "// “café” €\r\nconst a = 1;";
const utf16 = (text: string) => Buffer.from(text, "utf16le");

test.each([
  ["UTF-8", Buffer.from(TEXT)],
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${TEXT}`)],
  ["UTF-16LE", utf16(TEXT)],
  ["UTF-16LE with a mark", utf16(`\uFEFF${TEXT}`)],
  ["UTF-16BE", utf16(TEXT).swap16()],
  ["UTF-16BE with a mark", utf16(`\uFEFF${TEXT}`).swap16()],
  ["Windows-1252", Buffer.from("// \x93caf\xe9\x94 \x80\r\nconst a = 1;", "latin1")],
])("%s is decoded", (_, bytes) => {
  expect(decodeSource(bytes)).toBe(TEXT);
  expect(load(project({ "main.ts": bytes })).statements).toMatchObject([{ line: 2, column: 1, endColumn: 13 }]);
});

test.each([
  ["let a = ;", /^main.ts:1:9: Syntax error: Unexpected token$/],
  ["\n  /(/", /:2:3: Syntax error/],
  ["import fs from 'node:fs'", /:1:16: .*no Node modules/],
  ["import './gone'", /:1:8: .*no such file/],
  ["import { KeReleaseMutx } from 'ntsim'; KeReleaseMutx()", /:1:10: .*Did you mean KeReleaseMutex\?/],
  ["import * as wdm from 'ntsim'; wdm.KMUTEXX", /:1:31: .*Did you mean KMUTEX\?/],
  ["require('fs')", /:1:1: require .*relative paths/],
  ["import('./a')", /:1:1: import\(\)/],
  ["class A { async m() {} }", /:1:11: async .*thread\(/],
  ["await 1", /:1:1: await/],
  ["new Promise(() => {})", /:1:5: Promise/],
  ["setTimeout(() => {})", /KeDelayExecutionThread/],
  ["() => Date.now()", /:1:7: Date.now .*KeQuerySystemTime/],
  ["new Date", /KeQuerySystemTime/],
  ["performance.now()", /KeQuerySystemTime/],
  ["Math.random()", /choose/],
  ["eval('1')", /eval is not available/],
  ["globalThis.x = 1", /module-level variable/],
  ["process.exit()", /DbgPrint/],
  ["new Proxy({}, {})", /race detection/],
  ["new WeakRef({})", /ordinary reference/],
  ["const queue = []; () => qeue", /:1:25: qeue is not defined. Did you mean queue\?$/],
  ["zzzzzz", /zzzzzz is not defined.$/],
  ["ZwClose()", /:1:1: Not modelled.$/],
  ["PASSIVE_LEVEL = 1", /Cannot assign to PASSIVE_LEVEL/],
  ["@sealed class A {}", /Decorators/],
  ["({ m() { super.m(); } })", /super works only in a class/],
  ["(".repeat(20_000), /nested too deeply/],
])("load error %#", (source, expected) => {
  const explainUnknown = (name: string) => (name === "ZwClose" ? "Not modelled." : undefined);
  expect(failureOf(() => compile(source, "run", { explainUnknown }))).toMatch(expected);
});

test.each([
  [{ "other.ts": "" }, /^main.ts:1:1: There is no such file/],
  [{ "main.ts": "out(1)" }, /Add import "ntsim\/wdm"/],
  [{ "main.ts": "import './a'", "a.ts": "\nlet a b" }, /^a.ts:2:6: Syntax error/],
  [{ "main.ts": "import { cuont } from './a'", "a.ts": "export let count" }, /:1:10: a.ts exports no .* count\?/],
  [{ "main.ts": "import { n } from './a'; n++", "a.ts": "export let n" }, /:1:26: Cannot assign to n/],
  [{ "main.ts": Uint8Array.of(0x4d, 0x5a, 0x90, 0, 3, 0, 0, 0, 0, 0) }, /binary file/],
  [{ "main.ts": " ".repeat(101) }, /too large: 101 bytes, and the limit is 100/],
])("file error %#", (files, expected) => {
  expect(failureOf(() => load(project(files), { maxFileBytes: 100 }))).toMatch(expected);
});
