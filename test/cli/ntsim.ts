import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { onTestFinished } from "vitest";

export const PROGRAM = path.resolve("dist/ntsim.js");

export function ntsim(...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [PROGRAM, ...args], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  return { status, stdout, stderr };
}

export function results(...args: string[]) {
  const { status, stdout, stderr } = ntsim(...args, "--json");
  if (stdout === "") throw new Error(stderr);
  return { status, stderr, ...JSON.parse(stdout) };
}

/** Writes files into a folder that goes when the test ends, and returns the path of the first. */
export function write(files: Record<string, string | Uint8Array>): string {
  const folder = realpathSync.native(mkdtempSync(path.join(tmpdir(), "ntsim ")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), contents);
  }
  return path.join(folder, Object.keys(files)[0]);
}

/** A file with one scenario, named "s", whose body starts on line 3. */
export function scenarioWith(body: string, options = "{}"): string {
  return write({ "a.scenario.ts": `import "ntsim/wdm";\nscenario("s", ${options}, () => {\n${body}\n});\n` });
}
