// `npm start`: opens examples/ in VS Code with the extension. `npm start -- --browser` passes over a desktop VS Code.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { cache, npm, root, runScript } from "./support/programs";
import { packageExtension } from "./support/vsix";
import { folderAddress, startCodeServer } from "./vscode/code-server";
import { desktopEnvironment, findDesktopVSCode } from "./vscode/desktop";
import { writeSettings } from "./vscode/profile";

const examples = path.join(root, "examples");

/** Loads the extension from this checkout for one window, and installs nothing. */
function openOnDesktop(executable: string): void {
  const args = ["--new-window", `--extensionDevelopmentPath=${root}`, examples];
  spawn(executable, args, { env: desktopEnvironment(), detached: true, stdio: "ignore" }).unref();
  console.log("VS Code is opening examples/. Open a scenario and press F5.");
}

async function serveToBrowser(): Promise<void> {
  const profile = path.join(cache, "start");
  if (!existsSync(profile))
    writeSettings(profile, {
      "security.workspace.trust.enabled": false,
      "workbench.startupEditor": "none",
      "git.openRepositoryInParentFolders": "never",
    });
  const password = randomBytes(12).toString("base64url");
  const server = await startCodeServer({ profile, vsix: await packageExtension(profile), password });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => void server.stop());
  console.log(`\nVS Code is at  ${folderAddress(server.origin, examples)}`);
  console.log(`Password       ${password}\n`);
  console.log("Open a scenario and press F5. Ctrl+C here stops the server.");
}

runScript(async (args) => {
  const { browser } = parseArgs({ args, options: { browser: { type: "boolean" } } }).values;
  npm(["run", "build"]);
  const desktop = browser ? undefined : findDesktopVSCode();
  if (desktop) openOnDesktop(desktop);
  else await serveToBrowser();
});
