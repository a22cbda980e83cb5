import { expect, test } from "vitest";
import { ntsimProcesses } from "./harness/processes";
import { textOf, useWorkbench } from "./harness/workbench";

const vscode = useWorkbench({ fixture: "driver" });

test("F5 with no launch.json breaks on a wait, shows the wait state, and goes on to the bug check", async () => {
  await vscode.openFile("device.scenario.ts");
  await vscode.lens("Debug").waitFor();
  await vscode.goToLine(15);
  await vscode.press("F9");
  await vscode.press("F5");
  await vscode.expectText(vscode.callStack(), /startRead.*15:/);

  await vscode.widenSideBar(200);
  await vscode.page.locator(".pane-header", { hasText: "Watch" }).click();

  // The filters are listed once the adapter has declared them.
  await vscode.page
    .locator(".debug-breakpoints .monaco-list-row", { hasText: "Waits that block" })
    .locator("input")
    .check();
  await vscode.press("F5");
  await vscode.expectText(vscode.callStack(), "main (waiting on deviceReady)");
  await vscode.expectText(vscode.callStack(), /startRead.*16:/);
  await vscode.expand(vscode.variables().filter({ hasText: /^Thread$/ }));
  await vscode.expectText(vscode.variables(), /IRQL\W+PASSIVE_LEVEL \(0\)/);
  await vscode.expectText(vscode.variables(), /Held mutexes\W+queueLock/);
  await vscode.expectText(vscode.variables(), /Waiting on\W+deviceReady/);
  await vscode.expectText(vscode.debugConsole(), "read: waiting for the device");
  await vscode.illustrate("wait");

  await vscode.press("F5");
  await vscode.expectText(vscode.exception(), "DRIVER_VERIFIER_DETECTED_VIOLATION");
  await vscode.expectText(vscode.callStack(), /startRead.*21:/);
  await vscode.expectText(vscode.debugConsole(), "device.scenario.ts:");
  await vscode.expectText(vscode.variables(), /IRQL\W+DISPATCH_LEVEL \(2\)/);
  await vscode.illustrate("bug-check");

  await vscode.press("F5");
  await vscode.debuggingEnded();
  await expect.poll(() => ntsimProcesses().filter((line) => line.endsWith("dap"))).toEqual([]);
});

test("F5 asks which of several scenarios, the one under the cursor first", async () => {
  await vscode.openFile("several.scenario.ts");
  await vscode.lens("Debug").first().waitFor();
  await vscode.goToLine(11);
  await vscode.press("F5");
  await vscode.expectText(vscode.quickPickRows(), /^a false claim.*\na pulse/);
  expect(await textOf(vscode.quickPickRows())).toMatch(/\(bug\) <img src=x>/);
  await vscode.press("Enter");
  await vscode.expectText(vscode.exception(), "ASSERT");
  await vscode.stopDebugging();
});

test("a file that cannot be loaded says where and why", async () => {
  await vscode.openFile("unloadable.scenario.ts");
  await vscode.lens("Debug").click();
  await vscode.expectText(vscode.page.locator(".monaco-dialog-box"), /unloadable\.scenario\.ts:2:.*\.\/missing/);
  await vscode.press("Escape");
});
