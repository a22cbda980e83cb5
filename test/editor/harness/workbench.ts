import path from "node:path";
import type { Locator, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect, vi } from "vitest";
import { cache, root } from "../../../scripts/support/programs";
import { launchWindow, newFolder, useSettings } from "./launch";

const themeClasses = { "Dark Modern": "vs-dark", "Light Modern": "vs", "Dark High Contrast": "hc-black" };

interface WindowOptions {
  /** A folder under test/editor/fixtures to copy. Without it the folder is empty. */
  fixture?: string;
  settings?: Record<string, unknown>;
}

/** Opens one VS Code window, with the VSIX installed, for the tests of a file or a `describe`. */
export function useWorkbench({ fixture, settings }: WindowOptions = {}) {
  const workbench = new Workbench();
  let close: (() => Promise<void>) | undefined;
  beforeAll(async () => {
    useSettings(settings);
    workbench.folder = newFolder(fixture);
    ({ page: workbench.page, close } = await launchWindow(workbench.folder));
    workbench.page.setDefaultTimeout(40_000);
    await workbench.page.locator(".explorer-folders-view").waitFor({ state: "attached" });
  });
  afterEach(async ({ task }) => {
    if (task.result?.state === "fail") await workbench.screenshot(`failed-${task.name.replace(/\W+/g, "-")}`);
  });
  afterAll(() => close?.());
  return workbench;
}

/** What a person does in a VS Code window. */
export class Workbench {
  page!: Page;
  folder!: string;

  press(key: string) {
    return this.page.keyboard.press(key);
  }

  /** Runs a command by its title in the palette, such as "ntsim: New Scenario". */
  async command(title: string) {
    await this.search(`>${title}`, title);
  }

  async openFile(name: string) {
    await this.search(name, path.basename(name));
    await this.page.locator(".tab.active", { hasText: path.basename(name) }).waitFor();
    await this.editor().locator(".view-line").first().waitFor();
  }

  /** An open palette does not learn of extensions that load later, so it is reopened until it has the row. */
  private async search(query: string, row: string) {
    const attempt = async () => {
      if (await this.quickInput().isVisible()) await this.quickInput().press("Escape");
      await this.press("F1");
      await this.quickInput().fill(query, { timeout: 3000 });
      await this.quickPickRows().filter({ hasText: row }).first().waitFor({ timeout: 3000 });
    };
    await vi.waitFor(attempt, { timeout: 40_000 });
    await this.pick(row);
  }

  /** Chooses the row of the open quick pick that has this text. */
  pick(text: string) {
    return this.quickPickRows().filter({ hasText: text }).first().click();
  }

  async goToLine(line: number, column = 1) {
    await this.press("Control+G");
    await this.quickInput().fill(`:${line}:${column}`);
    await this.press("Enter");
  }

  async setTheme(name: keyof typeof themeClasses) {
    await this.command("Preferences: Color Theme");
    await this.page.locator(".quick-input-box input[placeholder*='Color Theme']").fill(name);
    await this.pick(name);
    await this.page.locator(`.monaco-workbench.${themeClasses[name]}`).waitFor();
  }

  /** Drags the side bar's edge, so that its rows are not cut off. */
  async widenSideBar(pixels: number) {
    const { x, y, width } = (await this.page.locator(".part.sidebar").boundingBox())!;
    await this.page.mouse.move(x + width, y + 20);
    await this.page.mouse.down();
    await this.page.mouse.move(x + width + pixels, y + 20);
    await this.page.mouse.up();
  }

  /** Saves .cache/screenshots/<name>.png. */
  screenshot(name: string) {
    return this.page.screenshot({ path: path.join(cache, "screenshots", `${name}.png`) });
  }

  /** A picture for the manual: with NTSIM_UPDATE_IMAGES=1 it also replaces docs/images/<name>.png. */
  async illustrate(name: string) {
    await this.screenshot(name);
    if (process.env.NTSIM_UPDATE_IMAGES)
      await this.page.screenshot({ path: path.join(root, "docs/images", `${name}.png`) });
  }

  /** Waits until the text of what the locator matches holds this. */
  expectText(locator: Locator, text: string | RegExp) {
    return expect.poll(() => textOf(locator)).toMatch(text);
  }

  /** Opens a collapsed row of a tree, such as a scope in the Variables pane. */
  async expand(row: Locator) {
    await expect
      .poll(async () => {
        if ((await row.getAttribute("aria-expanded")) === "false") await row.locator(".monaco-tl-twistie").click();
        return row.getAttribute("aria-expanded");
      })
      .toBe("true");
  }

  async stopDebugging() {
    await this.press("Shift+F5");
    await this.debuggingEnded();
  }

  debuggingEnded() {
    return this.page.locator(".debug-toolbar").waitFor({ state: "hidden" });
  }

  editor = () => this.page.locator(".editor-group-container.active .editor-instance > .monaco-editor").first();
  lens = (title: string) => this.editor().locator(".codelens-decoration a").getByText(title, { exact: true });
  quickPickRows = () => this.page.locator(".quick-input-list .monaco-list-row:visible");
  notifications = () => this.page.locator(".notifications-toasts .notification-list-item");
  variables = () => this.page.locator(".debug-variables .monaco-list-row");
  callStack = () => this.page.locator(".debug-call-stack .monaco-list-row");
  debugConsole = () => this.page.locator(".repl .monaco-list-row");
  exception = () => this.page.locator(".exception-widget");
  problems = () => this.page.locator(".markers-panel .monaco-list-row");
  tests = () => this.page.locator(".test-explorer .monaco-list-row");
  private quickInput = () => this.page.locator(".quick-input-box input");
}

/** One line for each match, with the editor's no-break spaces made plain. */
export async function textOf(locator: Locator) {
  return (await locator.allTextContents()).join("\n").replaceAll("\u00a0", " ");
}
