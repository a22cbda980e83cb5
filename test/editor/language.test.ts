import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { textOf, useWorkbench } from "./harness/workbench";

const DRIVER = `import "ntsim/wdm";

export function drain(lock: KSPIN_LOCK, empty: KEVENT): boolean {
  const old = ref<KIRQL>();
  KeAcquireSpinLock(lock, old);
  KeClearEvent(empty);
  KeReleaseSpinLock(lock, old.value);
  const status = KeWaitForSingleObject(empty, Executive, KernelMode, FALSE, 5_000_000);
  return status !== STATUS_TIMEOUT;
}
`;

const THEME = { constant: "rgb(79, 193, 255)", keyword: "rgb(86, 156, 214)", number: "rgb(181, 206, 168)" };

const vscode = useWorkbench();

async function open(name: string, text: string) {
  writeFileSync(path.join(vscode.folder, name), text);
  await vscode.page.locator(".explorer-folders-view .monaco-list-row", { hasText: name }).dblclick();
  await vscode.page.locator(".tab.active", { hasText: name }).waitFor();
}

const colourOf = (text: string) =>
  vscode
    .editor()
    .locator(".view-line span span", { hasText: text })
    .last()
    .evaluate((span) => getComputedStyle(span).color);

test("routines and statuses keep colours of their own under TypeScript's semantic ones", async () => {
  await open("drain.ts", DRIVER);
  await vscode.expectText(vscode.editor(), "KernelMode");
  // Only the semantic colours know that KernelMode is a constant.
  await expect.poll(() => colourOf("KernelMode")).toBe(THEME.constant);
  await expect.poll(() => colourOf("KeClearEvent")).toBe(THEME.keyword);
  await expect.poll(() => colourOf("STATUS_TIMEOUT")).toBe(THEME.number);
});

test("a diagnostic, inlay hints and a hover show", async () => {
  await vscode.expectText(vscode.editor(), /old\);\s*DISPATCH_LEVEL[^]*5_000_000\s*absolute: year 1601/);
  await vscode.command("View: Focus Problems");
  await vscode.expectText(vscode.problems(), /A positive time is absolute.*positive-timeout/);
  await vscode.editor().getByText("KeWaitForSingleObject").hover();
  await vscode.expectText(vscode.page.locator(".monaco-hover:visible"), /IRQL:.*DISPATCH_LEVEL[^]*wait-at-raised-irql/);
  await vscode.screenshot("language-hover");
});

test("the quick fix ends the diagnostic", async () => {
  await vscode.editor().getByText("5_000_000").click();
  await vscode.editor().locator(".codicon-lightbulb-autofix, .codicon-gutter-lightbulb-auto-fix").waitFor();
  await vscode.press("ControlOrMeta+.");
  await vscode.expectText(vscode.page.locator(".action-widget .monaco-list-row.focused"), "Make the time relative");
  await vscode.screenshot("language-quick-fix");
  await vscode.press("Enter");
  await vscode.expectText(vscode.editor(), /-5_000_000\s*500 ms from now/);
  await expect.poll(() => textOf(vscode.problems())).toBe("");
});

test("a saved report is coloured", async () => {
  await open(
    "saved.ntreport",
    readFileSync(path.join(__dirname, "../syntaxes/report.sample"), "utf8").replace(/^#.*\n/gm, ""),
  );
  await expect.poll(() => colourOf("DbgPrint")).toBe(THEME.keyword);
  await vscode.screenshot("language-report");
});
