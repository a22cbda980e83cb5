import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { parseSchedule } from "../../adapter/run/schedule";
import { textOf, useWorkbench } from "./harness/workbench";
import { annotations, kernelView } from "./view-page";

const vscode = useWorkbench({
  fixture: "view",
  settings: { "files.simpleDialog.enable": true, "editor.inlayHints.enabled": "off" },
});
const inView = (selector: string) => kernelView(vscode).locator(selector);
const cursorLine = () => vscode.page.locator(".editor-instance .active-line-number");
const threadRow = (name: string) => vscode.callStack().filter({ hasText: `${name} (` });
const statusBar = () => vscode.page.locator(".statusbar");

async function steer(name: string, action: string) {
  await threadRow(name).click({ button: "right" });
  // A menu ignores the mouse for its first moments.
  await vscode.page.getByRole("menuitem", { name: action }).click({ delay: 200 });
}

test("a deadlock points to the view, which numbers its cycle; the editor marks the lines", async () => {
  await vscode.openFile("deadlock.scenario.ts");
  await vscode.lens("Debug").click();
  await statusBar().getByText("See the deadlock").click();
  await vscode.expectText(
    inView("#summary"),
    "reader waits for queueLock, held by canceller, which waits for deviceLock, held by reader.",
  );
  expect(await textOf(inView(".node.cycle .name"))).toBe("reader\nqueueLock\ncanceller\ndeviceLock");
  expect(await textOf(inView(".node.cycle .badge"))).toBe("1\n2\n3\n4");
  expect(await inView(".edge.cycle").count()).toBe(4);
  await expect.poll(() => annotations(vscode)).toMatch(/reader holds deviceLock[^]*reader is waiting on queueLock/);
});

test.runIf(process.env.NTSIM_UPDATE_IMAGES)(
  "the timeline takes each theme's colours, for the manual's pictures",
  async () => {
    await vscode.command("View: Toggle Primary Side Bar Visibility");
    await vscode.command("View: Toggle Panel Visibility");
    const size = vscode.page.viewportSize()!;
    await vscode.page.setViewportSize({ width: 1680, height: 920 });
    await vscode.page.locator(".debug-toolbar .drag-area").hover();
    await vscode.page.mouse.down();
    await vscode.page.mouse.move(400, 50, { steps: 3 });
    await vscode.page.mouse.up();
    for (const [theme, name] of [
      ["Dark High Contrast", "contrast"],
      ["Light Modern", "light"],
      ["Dark Modern", "dark"],
    ] as const) {
      await vscode.setTheme(theme);
      await inView(`body[data-vscode-theme-name='${theme}']`).waitFor();
      const corner = (canvas) => canvas.getContext("2d").getImageData(1, 1, 1, 1).data[0];
      await expect.poll(() => inView("#timeline").evaluate(corner)).toBe({ contrast: 0, light: 255, dark: 31 }[name]);
      await vscode.page.mouse.move(0, 0);
      await (name === "contrast"
        ? vscode.screenshot("kernel-view-contrast")
        : vscode.illustrate(`kernel-view-${name}`));
    }
    await vscode.page.setViewportSize(size);
    await vscode.command("View: Toggle Primary Side Bar Visibility");
    await vscode.command("View: Toggle Panel Visibility");
  },
);

test("a node shows its source", async () => {
  await vscode.screenshot("kernel-view");
  await kernelView(vscode)
    .getByRole("button", { name: /^queueLock: FAST_MUTEX, .* by canceller.* in the cycle/ })
    .click();
  await vscode.expectText(cursorLine(), /^4$/);
});

test("a click on the timeline travels to its line, and the keyboard goes on from there", async () => {
  const canvas = inView("#timeline");
  const { x, y } = (await canvas.boundingBox())!;
  const pointsAtCall = async () => (await textOf(inView("#detail"))).startsWith("main calls KeInitializeEvent");
  for (let offset = 80; offset < 300 && !(await pointsAtCall()); offset += 4)
    await vscode.page.mouse.move(x + offset, y + 38);
  expect(await textOf(inView("#detail"))).toMatch(/^main calls KeInitializeEvent.* deadlock\.scenario\.ts:27 /);
  await vscode.page.mouse.down();
  await vscode.page.mouse.up();
  await vscode.expectText(vscode.callStack(), /deadlock\.scenario\.ts.*27:/);
  await vscode.expectText(cursorLine(), /^27$/);
  await vscode.expectText(inView("#detail"), "yet to happen");
  await vscode.expectText(inView("#graph-note"), "Nothing is held or waited for.");
  await expect.poll(() => annotations(vscode)).not.toContain("holds");

  await expect.poll(() => canvas.evaluate((it) => document.hasFocus() && document.activeElement === it)).toBe(true);
  for (const key of ["ArrowDown", "End", "Enter"]) await vscode.press(key);
  await vscode.expectText(inView("#detail"), "reader is waiting on queueLock");
  await vscode.expectText(cursorLine(), /^12$/);
  await vscode.expectText(vscode.callStack(), /read\D*12:/);
});

test("Go to Cause lands on an acquisition, and the run is exported", async () => {
  await vscode.command("ntsim: Go to Cause of Finding");
  await vscode.expectText(vscode.callStack(), /cancel\D*16:/);
  await vscode.screenshot("kernel-view-travelled");

  await vscode.command("ntsim: Export Chrome Trace");
  await expect.poll(() => vscode.page.locator(".quick-input-box input").inputValue()).toMatch(/deadlock\.trace\.json$/);
  await vscode.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
  await vscode.expectText(statusBar(), "Saved deadlock.trace.json");
  const { traceEvents } = JSON.parse(readFileSync(path.join(vscode.folder, "deadlock.trace.json"), "utf8"));
  expect(traceEvents.map(({ name }) => name)).toContain("reader holds deviceLock");
});

test("the marks, the values, the commands and the view's contents end with the session", async () => {
  await expect.poll(() => annotations(vscode)).toMatch(/^(?=[^]*reader holds)(?=[^]*queueLock = FAST_MUTEX)/);
  await vscode.stopDebugging();
  await inView("#idle").waitFor();
  await expect.poll(() => annotations(vscode)).not.toMatch(/holds|waiting|FAST_MUTEX/);
  expect(await textOf(statusBar())).not.toContain("Kernel view");
  await vscode.press("F1");
  await vscode.page.keyboard.type("ntsim: ");
  await vscode.expectText(vscode.quickPickRows(), "New Scenario");
  expect(await textOf(vscode.quickPickRows())).not.toMatch(/Freeze|Fire Next Timer|Export Chrome/);
  await vscode.press("Escape");
  await vscode.command("View: Close All Editors");
});

test("Step Back brings back the inline value", async () => {
  await vscode.openFile("steering.scenario.ts");
  await vscode.goToLine(19);
  await vscode.press("F9");
  await vscode.lens("Debug").click();
  await expect.poll(() => annotations(vscode)).toContain("rounds = 1");
  await vscode.press("F10");
  await expect.poll(() => annotations(vscode)).toContain("rounds = 2");
  await vscode.page.locator(".debug-toolbar .codicon-debug-step-back").click();
  await expect.poll(() => annotations(vscode)).toContain("rounds = 1");
});

test("the Call Stack's menu steers threads, and a refusal says why", async () => {
  await steer("first", "Freeze Thread");
  await threadRow("first").filter({ hasText: "frozen" }).waitFor();
  await steer("first", "Run Only This Thread");
  await vscode.expectText(vscode.notifications(), "first is frozen. Thaw it first.");
  await steer("first", "Thaw Thread");
  await vscode.expectText(threadRow("first"), "first (ready)");
  await vscode.command("ntsim: Fire Next Timer");
  await vscode.expectText(vscode.notifications(), "No timer is armed");
  await vscode.command("Notifications: Clear All Notifications");

  await vscode.command("ntsim: Queue APC");
  for (const answer of ["second", "special", "greet"]) await vscode.pick(answer);
  await vscode.expectText(statusBar(), "A special APC is queued to second.");
  await vscode.command("ntsim: Alert Thread");
  await vscode.pick("first");
  await vscode.expectText(statusBar(), "first is alerted.");
  await vscode.command("ntsim: Raise Interrupt");
  await vscode.pick("Vector 81");
  await vscode.expectText(vscode.callStack(), "ISR");
  await steer("second", "Run Only This Thread");
  await vscode.expectText(vscode.debugConsole(), /the APC runs[^]*second works/);
  expect(await textOf(vscode.debugConsole())).not.toContain("first works");
});

test("names that look like markup stay text, and the page runs no script but its own", async () => {
  await vscode.goToLine(7);
  await vscode.press("F9");
  await steer("<img onerror>", "Run Only This Thread");
  await expect.poll(() => annotations(vscode)).toContain("<img onerror> holds <img src=x onerror=alert(1)>");
  await vscode.page.locator(".debug-toolbar").getByRole("button", { name: "Show Kernel View" }).click();
  await vscode.expectText(inView(".node .name"), /^<img onerror>$/m);
  await vscode.expectText(inView("#detail"), "Latest: <img onerror> ");
  expect(await inView("img").count()).toBe(0);
  const ran = await inView("body").evaluate((body) => {
    body.append(Object.assign(document.createElement("script"), { textContent: "document.body.dataset.ran = 1" }));
    return body.dataset.ran;
  });
  expect(ran).toBeUndefined();
  await vscode.screenshot("kernel-view-names");
});

test("Copy Schedule says what a schedule cannot hold", async () => {
  await vscode.page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await vscode.command("ntsim: Copy Schedule");
  await vscode.expectText(vscode.notifications(), "A schedule holds only who runs when");
  const copied = await vscode.page.evaluate(() => navigator.clipboard.readText());
  expect(parseSchedule(copied).length).toBeGreaterThan(0);
  await vscode.stopDebugging();
});

test("another debugger's session gets none of this", async () => {
  await vscode.command("View: Close All Editors");
  await vscode.openFile("plain.js");
  await vscode.press("F5");
  await vscode.pick("Node.js");
  await vscode.expectText(vscode.variables(), /answer\W+42/);
  expect(await annotations(vscode)).not.toContain("answer");
  expect(await textOf(statusBar())).not.toContain("Kernel view");
  expect(await vscode.page.getByRole("button", { name: "Show Kernel View" }).count()).toBe(0);
  await vscode.stopDebugging();
});
