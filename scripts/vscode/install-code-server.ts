import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { cache, npm } from "../support/programs";

/** VS Code 1.100, the oldest that the extension supports. */
const version = "4.100.3";
const home = path.join(cache, "code-server");
const packageFolder = path.join(home, "node_modules", "code-server");

/** Installs code-server into the cache unless it is there, and returns the script that starts it. */
export function installCodeServer(): string {
  // Native modules fit one Node version, and an interrupted install leaves no stamp.
  const stamp = path.join(home, `installed-${version}-abi${process.versions.modules}`);
  if (!existsSync(stamp)) {
    console.log(`Installing code-server ${version} into ${home}. This happens once, and takes a minute or two.`);
    install();
    writeFileSync(stamp, "");
  }
  return path.join(packageFolder, "out", "node", "entry.js");
}

/** code-server's own install script needs a POSIX shell and builds modules that are not used here. */
function install(): void {
  const workbench = path.join(packageFolder, "lib", "vscode");
  const add = ["install", "--omit=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"];
  const env = compilerEnvironment();

  rmSync(home, { recursive: true, force: true });
  mkdirSync(home, { recursive: true });
  writeFileSync(path.join(home, "package.json"), JSON.stringify({ private: true }));
  npm([...add, `code-server@${version}`], { cwd: home });
  // The pinned versions of these two download from outside the registry, or run tools that are not installed.
  npm([...add, "@vscode/ripgrep@1.18.0", "node-pty@1.1.0"], { cwd: workbench });
  npm(add, { cwd: path.join(workbench, "extensions") });
  npm(["rebuild", "argon2"], { cwd: home, env });
  npm(["rebuild", "@vscode/spdlog", "native-watchdog", "node-pty"], { cwd: workbench, env });
  symlinkSync(path.join(workbench, "node_modules"), path.join(workbench, "node_modules.asar"), "junction");
}

/** Compiles against the headers that came with Node where it has them, so that nothing else is downloaded. */
function compilerEnvironment(): NodeJS.ProcessEnv {
  const prefix = path.resolve(process.execPath, "..", "..");
  const hasHeaders = existsSync(path.join(prefix, "include", "node", "node.h"));
  const local = hasHeaders ? { npm_config_nodedir: prefix, npm_config_build_from_source: "true" } : {};
  return { ...process.env, JOBS: "max", ...local };
}
