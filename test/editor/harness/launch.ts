import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync } from "node:fs";
import path from "node:path";
import { _electron, chromium, type Page } from "playwright-core";
import { inject } from "vitest";
import { findOnPath } from "../../../scripts/support/programs";
import { folderAddress } from "../../../scripts/vscode/code-server";
import { desktopEnvironment } from "../../../scripts/vscode/desktop";
import { profileArguments, writeSettings } from "../../../scripts/vscode/profile";

const viewport = { width: 1400, height: 900 };

const quietSettings = {
  "security.workspace.trust.enabled": false,
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.tips.enabled": false,
  "workbench.reduceMotion": "on",
  "window.dialogStyle": "custom",
  "editor.minimap.enabled": false,
  "files.autoSave": "off",
  "files.hotExit": "off",
  "remote.autoForwardPorts": false,
  "git.enabled": false,
  "chat.commandCenter.enabled": false,
  "extensions.ignoreRecommendations": true,
  "telemetry.telemetryLevel": "off",
  "update.mode": "none",
  "typescript.disableAutomaticTypeAcquisition": true,
  "typescript.tsserver.useSyntaxServer": "never",
};

/** A new folder: empty, or a copy of test/editor/fixtures/<fixture>. */
export function newFolder(fixture?: string) {
  const folder = path.join(mkdtempSync(path.join(inject("vscode").profile, "folder-")), "my driver");
  mkdirSync(folder);
  if (fixture) cpSync(path.join(__dirname, "..", "fixtures", fixture), folder, { recursive: true });
  return folder;
}

/** Where VS Code unpacked the VSIX. */
export function installedExtension() {
  const extensions = path.join(inject("vscode").profile, "extensions");
  return path.join(
    extensions,
    readdirSync(extensions).find((name) => name.startsWith("ntsim."))!,
  );
}

/** Sets the user settings of the windows that open from now on. */
export function useSettings(settings: Record<string, unknown> = {}) {
  writeSettings(inject("vscode").profile, { ...quietSettings, ...settings });
}

export async function launchWindow(folder: string): Promise<{ page: Page; close(): Promise<void> }> {
  const vscode = inject("vscode");
  if ("origin" in vscode) {
    const { page, close } = await launchBrowser();
    await page.goto(folderAddress(vscode.origin, folder));
    return { page, close };
  }
  const args = [...profileArguments(vscode.profile), "--no-sandbox", "--skip-release-notes", "--new-window", folder];
  const app = await _electron.launch({ executablePath: vscode.executable, args, env: desktopEnvironment() });
  const page = await app.firstWindow();
  await page.setViewportSize(viewport);
  return { page, close: () => app.close() };
}

export async function launchBrowser() {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ["--disable-background-networking", "--disable-quic", "--disable-component-update"],
  });
  const page = await browser.newPage({ viewport });
  async function close() {
    // Leaving the page ends its extension host, which would otherwise wait hours for the window to come back.
    await page.goto("about:blank").finally(() => browser.close());
  }
  return { page, close };
}

function findChromium() {
  const onPath = ["chromium", "chromium-browser", "google-chrome"].map(findOnPath);
  const found = [process.env.NTSIM_CHROMIUM, ...onPath, chromium.executablePath()].find(
    (file) => file && existsSync(file),
  );
  if (found) return found;
  throw new Error("The editor tests need Chromium. Install it (apt-get install chromium), or set NTSIM_CHROMIUM.");
}
