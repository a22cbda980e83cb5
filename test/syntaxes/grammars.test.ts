import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { expect, test } from "vitest";

const root = path.join(__dirname, "..", "..");
const tester = createRequire(__filename).resolve("vscode-tmgrammar-test/dist/unit.js");

// The tester finds the grammars in package.json, as VS Code does.
test.each(["injection.sample", "report.sample"])("%s has its scopes", (sample) => {
  const args = [tester, "--grammar", "test/syntaxes/host.tmLanguage.json", `test/syntaxes/${sample}`];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: root, encoding: "utf8" });
  expect(stdout + stderr).toContain("run successfuly");
  expect(status).toBe(0);
});

test("the report's sample is made of lines that ntsim prints", () => {
  const ntsim = (...args: string[]) =>
    spawnSync(process.execPath, [path.join(root, "dist/ntsim.js"), ...args, "r.scenario.ts"], {
      cwd: path.join(__dirname, "fixtures"),
      encoding: "utf8",
    }).stdout;
  const stdout = ntsim("run", "--trace") + ntsim("explore");
  const lines = readFileSync(path.join(__dirname, "report.sample"), "utf8").split("\n");
  expect(stdout.split("\n")).toEqual(expect.arrayContaining(lines.filter((line) => !line.startsWith("#"))));
});
