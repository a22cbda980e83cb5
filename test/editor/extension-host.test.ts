// Runs host/suite.ts inside the extension host, on the extension as the VSIX installed it.
import { runTests } from "@vscode/test-electron";
import { build } from "esbuild";
import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, inject, test } from "vitest";
import { folderAddress, remotePath } from "../../scripts/vscode/code-server";
import { profileArguments } from "../../scripts/vscode/profile";
import { installedExtension, launchBrowser, newFolder, useSettings } from "./harness/launch";

async function runInBrowser(origin: string, folder: string, extension: string, suite: string) {
  const remote = (file: string) => `vscode-remote://${new URL(origin).host}${remotePath(file)}`;
  const payload = [
    ["extensionDevelopmentPath", remote(extension)],
    ["extensionTestsPath", remote(suite)],
  ];
  const { page, close } = await launchBrowser();
  try {
    let exitCode: number | undefined;
    await page.exposeFunction("codeAutomationExit", (code: number) => (exitCode = code));
    await page.exposeFunction("codeAutomationLog", () => {});
    await page.goto(`${folderAddress(origin, folder)}&payload=${encodeURIComponent(JSON.stringify(payload))}`);
    await expect.poll(() => exitCode, { timeout: 110_000 }).toBeDefined();
  } finally {
    await close();
  }
}

test("the extension-host suite passes", async () => {
  const vscode = inject("vscode");
  const folder = newFolder("driver");
  const extension = installedExtension();
  // Inside the extension's folder, so that the suite's `vscode` is the extension's own.
  const suite = path.join(extension, "suite.js");
  await build({
    entryPoints: [path.join(__dirname, "host/suite.ts")],
    outfile: suite,
    bundle: true,
    platform: "node",
    external: ["vscode"],
  });
  useSettings();
  if ("origin" in vscode) await runInBrowser(vscode.origin, folder, extension, suite);
  else {
    await runTests({
      vscodeExecutablePath: vscode.executable,
      extensionDevelopmentPath: extension,
      extensionTestsPath: suite,
      extensionTestsEnv: { ELECTRON_RUN_AS_NODE: undefined },
      launchArgs: [...profileArguments(vscode.profile), folder],
    });
  }

  const outcomes = Object.entries(JSON.parse(readFileSync(path.join(folder, "outcomes.json"), "utf8")));
  expect(outcomes).not.toEqual([]);
  for (const [check, outcome] of outcomes) expect.soft(outcome, check).toBe("passed");
});
