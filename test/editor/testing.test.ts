import { rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ntsimProcesses } from "./harness/processes";
import { textOf, useWorkbench } from "./harness/workbench";

const vscode = useWorkbench({ fixture: "driver" });
const row = (text: string) => vscode.tests().filter({ hasText: text }).first();
const stateOf = (text: string) => expect.poll(() => row(text).getAttribute("aria-label"));
const searches = () => ntsimProcesses().filter((line) => line.includes(" explore "));

async function act(text: string, action: string) {
  await row(text).hover();
  await row(text).getByLabel(action, { exact: true }).click();
}

test("the pane follows the scenario files on disk, opened or not", async () => {
  await vscode.page
    .locator(".activitybar")
    .getByRole("tab", { name: /^Testing/ })
    .click();
  await vscode.expectText(vscode.tests(), "several.scenario.ts");
  const added = path.join(vscode.folder, "added.scenario.ts");
  writeFileSync(added, '\ufeffimport "ntsim/wdm";\r\nscenario("saved as UTF-16", () => {});\r\n', "utf16le");
  await vscode.expand(row("added.scenario.ts"));
  await vscode.expectText(vscode.tests(), "saved as UTF-16");
  rmSync(added);
  await expect.poll(() => textOf(vscode.tests())).not.toContain("added.scenario.ts");
});

test("running a file lists the scenarios whose names are computed", async () => {
  await act("computed.scenario.ts", "Run Test");
  await vscode.expand(row("computed.scenario.ts"));
  await stateOf("starts at 0").toContain("Passed");
  await stateOf("starts at 1").toContain("Failed");
});

test("opening a file keeps those scenarios", async () => {
  await vscode.openFile("computed.scenario.ts");
  // Once the next file has its lenses, the extension has seen this one open.
  await vscode.openFile("device.scenario.ts");
  await vscode.lens("Run").waitFor();
  expect(await textOf(vscode.tests())).toContain("starts at 1");
});

test("a file that cannot be loaded is an error, with the reason", async () => {
  await vscode.openFile("unloadable.scenario.ts");
  await vscode.lens("Run").click();
  await stateOf("unloadable.scenario.ts").toContain("Errored");
  await vscode.expectText(vscode.page.locator(".test-error-content-widget"), "./missing");
});

test("a failure shows at its line", async () => {
  await vscode.openFile("several.scenario.ts");
  await vscode.expand(row("several.scenario.ts"));
  await act("a false claim", "Run Test");
  await stateOf("a false claim").toContain("Failed");
  const message = vscode.page.locator(".test-error-content-widget", { hasText: "assertion" });
  const line = vscode.editor().locator(".view-line", { hasText: "ASSERT(KeGetCurrentIrql" }).first();
  await expect
    .poll(async () => Math.abs((await message.boundingBox())!.y - (await line.boundingBox())!.y))
    .toBeLessThan(8);
  await vscode.screenshot("failure");
});

test("the Debug profile starts the debugger on that scenario", async () => {
  await act("a false claim", "Debug Test");
  await vscode.expectText(vscode.exception(), "ASSERT");
  await vscode.stopDebugging();
  await vscode.command("Testing: Focus on Test Explorer View");
});

test("Explore finds what Run misses, and the failure debugs its schedule", async () => {
  await act("a pulse", "Run Test");
  await stateOf("a pulse").toContain("Passed");
  await act("a pulse", "Explore");
  await stateOf("a pulse").toContain("Failed");
  await vscode.expectText(vscode.notifications(), /Explored: hang.*"a pulse"/);
  await vscode.notifications().getByRole("button", { name: "Open Report" }).click();
  await vscode.expectText(vscode.editor(), "*** FINDING hang");
  await vscode.screenshot("report");
  await vscode.command("View: Revert and Close Editor");
  await vscode.page.locator(".test-error-content-widget", { hasText: "hang" }).click();
  await vscode.screenshot("explored");
  await vscode.page.locator(".floating-click-widget", { hasText: "Debug This Schedule" }).first().click();
  await vscode.expectText(vscode.exception(), "hang");
  await vscode.stopDebugging();
  await vscode.command("Testing: Focus on Test Explorer View");
});

test("a name stays text in the verdict", async () => {
  await act("a link", "Explore");
  const notification = vscode.notifications().filter({ hasText: "exhaustive" });
  await vscode.expectText(notification, "<img src=x>");
  expect(await notification.locator(".notification-list-item-message").locator("a, img").count()).toBe(0);
  expect(await row("a link").locator(".codicon-bug, img").count()).toBe(0);
});

test("a long search shows progress, and Cancel ends its process with no verdict", async () => {
  await act("too many orders", "Explore");
  await vscode.expectText(vscode.notifications(), /Exploring: [\d,]+ schedules in \d+ s/);
  expect(searches()).toHaveLength(1);
  await vscode.screenshot("progress");
  await vscode.notifications().getByRole("button", { name: "Cancel" }).click();
  await expect.poll(searches, { timeout: 10_000 }).toEqual([]);
  await stateOf("too many orders").not.toMatch(/Running|Passed|Failed/);
});
