// Runs a TypeScript script, first installing the dependencies if this is a fresh clone. It needs only Node.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";

function node(...args) {
  const { status } = spawnSync(process.execPath, args, { stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

// npm writes this file last, so an interrupted install is repeated.
if (!existsSync("node_modules/.package-lock.json")) node(process.env.npm_execpath, "ci");

// In this process, so that a signal reaches the script and it can stop what it started.
const { require } = await import("tsx/cjs/api");
const [script] = process.argv.splice(2, 1);
require(`./${script}`, import.meta.url);
