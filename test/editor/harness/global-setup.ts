// Packages the extension and installs it into one VS Code, which every editor test shares.
import { downloadAndUnzipVSCode, resolveCliPathFromVSCodeExecutablePath } from "@vscode/test-electron";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import type { TestProject } from "vitest/node";
import { cache, run } from "../../../scripts/support/programs";
import { packageExtension } from "../../../scripts/support/vsix";
import { startCodeServer } from "../../../scripts/vscode/code-server";
import { findDesktopVSCode } from "../../../scripts/vscode/desktop";
import { profileArguments } from "../../../scripts/vscode/profile";

export type Installation = { profile: string } & ({ origin: string } | { executable: string });

declare module "vitest" {
  interface ProvidedContext {
    vscode: Installation;
  }
}

export default async function setup(project: TestProject) {
  // Outside the checkout, where its node_modules and tsconfig.json cannot be found.
  const profile = realpathSync.native(mkdtempSync(path.join(tmpdir(), "ntsim-")));
  const removeProfile = () => rmSync(profile, { recursive: true, force: true, maxRetries: 5 });

  const vsix = await packageExtension(profile);
  const executable = await desktopExecutable();
  if (executable) {
    installOnDesktop(executable, profile, vsix);
    project.provide("vscode", { profile, executable });
    return removeProfile;
  }
  const server = await startCodeServer({ profile, vsix, password: null });
  project.provide("vscode", { profile, origin: server.origin });
  return () => server.stop().then(removeProfile);
}

/** NTSIM_VSCODE=desktop or =browser decides. Otherwise only a Linux with no desktop VS Code takes the browser. */
async function desktopExecutable() {
  const choice = process.env.NTSIM_VSCODE;
  if (choice === "browser") return undefined;
  const installed = findDesktopVSCode();
  if (installed || (choice !== "desktop" && process.platform === "linux")) return installed;
  return downloadAndUnzipVSCode({ version: "1.100.3", cachePath: path.join(cache, "vscode") });
}

function installOnDesktop(executable: string, profile: string, vsix: string) {
  const cli = resolveCliPathFromVSCodeExecutablePath(executable);
  const args = [...profileArguments(profile), "--install-extension", vsix];
  if (process.platform !== "win32") return run(cli, args);
  // There the command line is a batch file.
  return run(
    `"${cli}"`,
    args.map((argument) => `"${argument}"`),
    { shell: true },
  );
}
