import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, expect, test } from "vitest";

const folder = mkdtempSync(path.join(tmpdir(), "ntsim check "));
afterAll(() => rmSync(folder, { recursive: true }));

const WRONG = 'import "ntsim/wdm"; // é\nexport function f() {\n\tKeDelayExecutionThread(KernelMode, FALSE, 500);\n}\n';
const RIGHT = WRONG.replace("500", "-500");

function check(files: Record<string, string | Buffer>, ...flags: string[]) {
  for (const [name, contents] of Object.entries(files)) writeFileSync(path.join(folder, name), contents);
  const args = [path.join(__dirname, "../../dist/ntsim.js"), "check", ...Object.keys(files), ...flags];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8" });
  return { status, stdout, stderr };
}

test("a clean file gives no output and exit code 0", () => {
  expect(check({ "right.ts": RIGHT })).toEqual({ status: 0, stdout: "", stderr: "" });
});

test("a diagnostic has the same place in every encoding", () => {
  const files = {
    "bom.ts": `\uFEFF${WRONG}`,
    "crlf.ts": WRONG.replaceAll("\n", "\r\n"),
    "latin.ts": Buffer.from(WRONG, "latin1"),
    "wide.ts": Buffer.from(`\uFEFF${WRONG}`, "utf16le"),
  };
  const { status, stdout } = check(files);
  expect(status).toBe(1);
  expect(stdout.replace(/A positive.*\. /g, "")).toBe(
    Object.keys(files)
      .map((name) => `${name}:3:44: warning: [positive-timeout]\n`)
      .join(""),
  );
});

test("a file that does not parse gives exit code 2, and the others are still checked", () => {
  const files = { "broken.ts": "\nconst = 1;", "deep.ts": `x = ${"[".repeat(50_000)}`, "wrong.ts": WRONG };
  const { status, stdout, stderr } = check(files, "--json");
  expect(status).toBe(2);
  expect(stderr).toMatch(/^broken\.ts:2:7: Syntax error.*\ndeep\.ts:1:1: .*\n$/);
  const diagnostic = {
    file: "wrong.ts",
    line: 3,
    column: 44,
    endLine: 3,
    endColumn: 47,
    rule: "positive-timeout",
    severity: "warning",
  };
  expect(JSON.parse(stdout)).toEqual({
    version: 1,
    diagnostics: [{ ...diagnostic, message: expect.stringContaining("50 µs from now"), related: [] }],
  });
});

test("quoted code cannot drive the terminal", () => {
  const escape = "\u001b[2J";
  const { stdout } = check({
    "escape.ts": `const o = { "${escape}"() { PAGED_CODE(); } }; function f() { KeRaiseIrqlToDpcLevel(); o["${escape}"](); }`,
  });
  expect(stdout).toContain('o["\\u001b[2J"] reaches PAGED_CODE');
});
