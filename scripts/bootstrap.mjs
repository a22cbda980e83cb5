// Runs a TypeScript script, first installing the dependencies if this is a fresh clone. It needs only Node.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";
import process from "node:process";

// npm writes this file last, so an interrupted install is repeated.
if (!existsSync("node_modules/.package-lock.json")) {
  const { status } = spawnSync(process.execPath, [process.env.npm_execpath, "ci"], { stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

// In this process, so that a signal reaches the script and it can stop what it started.
const { require } = await import("tsx/cjs/api");
const [script] = process.argv.splice(2, 1);
require(path.resolve(script), import.meta.url);
