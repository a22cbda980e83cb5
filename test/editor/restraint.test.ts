import { describe, expect, test } from "vitest";
import { ntsimProcesses } from "./harness/processes";
import { textOf, useWorkbench } from "./harness/workbench";

describe("in a TypeScript project with no scenarios", () => {
  const vscode = useWorkbench({ fixture: "plain" });

  test("the active extension starts no process and shows nothing", async () => {
    await vscode.openFile("app.ts");
    await vscode.editor().locator(".squiggly-error").waitFor();
    await vscode.command("Developer: Show Running Extensions");
    await vscode.expectText(vscode.page.locator(".runtime-extensions-editor .monaco-list-row"), /ntsim.*Activation/);
    await vscode.openFile("app.ts");

    expect(ntsimProcesses()).toEqual([]);
    expect(await vscode.lens("Run").count()).toBe(0);
    expect(
      await vscode.page
        .locator(".activitybar")
        .getByRole("tab", { name: /Testing|ntsim/ })
        .count(),
    ).toBe(0);
    expect(await textOf(vscode.page.locator(".statusbar, .notifications-toasts"))).not.toContain("ntsim");
  });

  test("F5 is left to the other debuggers", async () => {
    await vscode.press("F5");
    await vscode.expectText(vscode.quickPickRows(), "Node.js");
    expect(await textOf(vscode.quickPickRows())).not.toContain("ntsim");
  });
});

describe("in an untrusted workspace", () => {
  const vscode = useWorkbench({
    fixture: "driver",
    settings: { "security.workspace.trust.enabled": true, "security.workspace.trust.startupPrompt": "never" },
  });

  test.for(["Run", "Debug", "Explore"])("%s says why it runs nothing", async (action) => {
    await vscode.openFile("device.scenario.ts");
    await vscode.lens(action).click();
    await vscode.expectText(vscode.notifications(), "runs no scenario in an untrusted workspace");
    expect(ntsimProcesses().filter((line) => !line.includes("lsp"))).toEqual([]);
    expect(await vscode.editor().locator(".codicon-testing-failed-icon").count()).toBe(0);
    await vscode.command("Notifications: Clear All Notifications");
    await expect.poll(() => vscode.notifications().count()).toBe(0);
  });
});
