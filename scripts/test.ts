// `npm test`: builds, then runs every suite. `npm test -- editor install` runs only the named ones.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { npm, root, runScript } from "./support/programs";

/** Each runs by itself, since VS Code and the installs need the machine to themselves. */
const suites: Record<string, string> = {
  core: "vitest.config.mts",
  install: "test/install/vitest.config.mts",
  editor: "test/editor/vitest.config.mts",
};

function passes(suite: string): boolean {
  const vitest = path.join(root, "node_modules", "vitest", "vitest.mjs");
  return spawnSync(process.execPath, [vitest, "run", "--config", suites[suite]], { stdio: "inherit" }).status === 0;
}

runScript(async (requested) => {
  const all = Object.keys(suites);
  const unknown = requested.find((name) => !all.includes(name));
  if (unknown) throw new Error(`Unknown suite "${unknown}". The suites are: ${all.join(", ")}.`);
  npm(["run", "build"]);
  const failed = (requested.length > 0 ? requested : all).filter((suite) => !passes(suite));
  if (failed.length > 0) throw new Error(`Failed suites: ${failed.join(", ")}.`);
});
