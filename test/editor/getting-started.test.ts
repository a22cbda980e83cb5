// From an empty folder, with nothing but the VSIX.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { textOf, useWorkbench } from "./harness/workbench";

const vscode = useWorkbench();

const walkthrough = () => vscode.page.locator(".tab", { hasText: /Walkthrough|Welcome/ });

async function openStep(title: string, file: string) {
  await walkthrough().click();
  await vscode.page.locator(".getting-started-step", { hasText: title }).locator(".step-title").click();
  await vscode.page.locator(".getting-started-step.expanded .monaco-button").click();
  await vscode.page.locator(".editor-group-container.active .tab.active", { hasText: file }).waitFor();
  await vscode.lens("Run").waitFor();
}

test("the walkthrough begins with a mutex scenario that passes", async () => {
  await vscode.command("Welcome: Open Walkthrough...");
  await vscode.pick("Get started with ntsim");
  await vscode.page.frameLocator("iframe.webview").frameLocator("#active-frame").getByText("Driver code").waitFor();
  await vscode.screenshot("walkthrough");
  await openStep("Take a mutex", "mutex.scenario.ts");
  await vscode.lens("Run").click();
  await vscode.editor().locator(".codicon-testing-passed-icon").waitFor();
  await vscode.screenshot("walkthrough-mutex");
});

test("the wait step shows who waits for what", async () => {
  await openStep("Look at a wait", "wait.scenario.ts");
  await vscode.editor().locator(".view-line", { hasText: "<-" }).click();
  await vscode.press("F9");
  await vscode.press("F5");
  await vscode.expand(vscode.callStack().filter({ hasText: "reader (waiting on deviceLock)" }));
  await vscode
    .callStack()
    .filter({ hasText: /^read(?!er)/ })
    .click();
  await vscode.expand(vscode.variables().filter({ hasText: /^Thread$/ }));
  await vscode.expectText(vscode.variables(), "deviceLock (owned by resetter)");
  await vscode.screenshot("walkthrough-wait");
  await vscode.stopDebugging();
});

test.for([
  { step: "Cause a bug check", file: "bug-check", shows: "DRIVER_VERIFIER_DETECTED_VIOLATION" },
  { step: "Read a deadlock", file: "deadlock", shows: "deadlock" },
])("the step $step shows what it promises", async ({ step, file, shows }) => {
  await openStep(step, `${file}.scenario.ts`);
  await vscode.press("F5");
  await vscode.expectText(vscode.exception(), shows);
  await vscode.screenshot(`walkthrough-${file}`);
  await vscode.stopDebugging();
});

test("the last step explores, and one click debugs the schedule", async () => {
  await openStep("Explore every schedule", "explore.scenario.ts");
  await vscode.lens("Explore").click();
  await vscode.lens("Debug this schedule").waitFor();
  await vscode.screenshot("walkthrough-explore");
  await vscode.notifications().getByRole("button", { name: "Debug This Schedule" }).click();
  await vscode.expectText(vscode.exception(), "hang");
  await vscode.stopDebugging();
  await walkthrough().click();
  await expect.poll(() => vscode.page.locator(".getting-started-step .codicon.complete").count()).toBe(5);
});

test("New Scenario keeps a file of the same name", async () => {
  await vscode.command("View: Close All Editor Groups");
  const mine = path.join(vscode.folder, "blank.scenario.ts");
  writeFileSync(mine, "// my work");
  await vscode.command("ntsim: New Scenario");
  await vscode.pick("Blank");
  await vscode.page.locator(".tab.active", { hasText: "blank-2.scenario.ts" }).waitFor();
  expect(readFileSync(mine, "utf8")).toBe("// my work");
});

test("snippets, completions and signatures need no install", async () => {
  const suggestions = vscode.page.locator(".suggest-widget .monaco-list-row");
  await vscode.goToLine(5, 100);
  await vscode.page.keyboard.type("\nntMutex", { delay: 30 });
  await suggestions.filter({ hasText: "An initialized mutex" }).click();
  await vscode.expectText(vscode.editor(), "KeInitializeMutex(mutex, 0);");
  await vscode.press("Escape");

  await vscode.goToLine(7, 100);
  await vscode.page.keyboard.type("\nKeWaitForSing", { delay: 30 });
  await suggestions.filter({ hasText: "KeWaitForSingleObject" }).first().click();
  await vscode.page.keyboard.type("(");
  await vscode.expectText(vscode.page.locator(".parameter-hints-widget"), /WaitReason.*Alertable/);
  await vscode.screenshot("signature");
});

test("a handle where an object belongs is the only type error, and nothing else was written", async () => {
  await vscode.page.keyboard.insertText("new CMutex().handle, Executive, KernelMode, FALSE, NULL");
  await vscode.command("View: Focus Problems");
  await vscode.expectText(vscode.problems(), /Argument of type 'HANDLE'/);
  await expect.poll(async () => (await textOf(vscode.problems())).match(/ts\d{4}/g)).toEqual(["ts2345"]);
  expect(readdirSync(vscode.folder).filter((name) => !name.endsWith(".scenario.ts"))).toEqual([]);
});
