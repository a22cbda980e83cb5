// Checks through VS Code's API. Each outcome goes to outcomes.json, which extension-host.test.ts reads.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as vscode from "vscode";
import snippets from "../../../snippets/ntsim.json";

const folder = vscode.workspace.workspaceFolders![0];
const extension = vscode.extensions.getExtension("ntsim.ntsim")!;
const fileNamed = (name: string) => vscode.Uri.joinPath(folder.uri, name);
const execute = vscode.commands.executeCommand;

async function eventually<T>(probe: () => T | Thenable<T>) {
  for (const deadline = Date.now() + 40_000; Date.now() < deadline; await sleep(100)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Never came true: ${probe}`);
}

async function verdictOf(command: string, name: string, scenario: string) {
  type Result = { passed: boolean; coverage: string; finding: { rule: string; schedule: string } | null };
  const results = await execute<Result[]>(command, { file: fileNamed(name), scenario });
  assert.equal(results.length, 1);
  return results[0];
}

/** The events that the adapter sends from this action until one named `last`. */
async function eventsUntil(last: string, action: () => Thenable<unknown>) {
  const events: { event: string; body: Record<string, unknown> }[] = [];
  const tracking = vscode.debug.registerDebugAdapterTrackerFactory("ntsim", {
    createDebugAdapterTracker: () => ({ onDidSendMessage: (message) => message.event && events.push(message) }),
  });
  await action();
  await eventually(() => events.some(({ event }) => event === last));
  if (last !== "terminated") await vscode.debug.stopDebugging();
  await eventually(() => !vscode.debug.activeDebugSession);
  tracking.dispose();
  return (name: string) => events.find(({ event }) => event === name)?.body;
}

/** The codes of TypeScript's errors in a file that ends with one deliberate error, so that there is an answer to wait for. */
async function typeErrorsIn(name: string, text: string) {
  const file = fileNamed(name);
  writeFileSync(file.fsPath, `${text}\nKeReleaseMutex("not a mutex", FALSE);\n`);
  await vscode.window.showTextDocument(file);
  const errors = () => vscode.languages.getDiagnostics(file).filter((each) => each.source === "ts" && !each.severity);
  await eventually(() => errors().length > 0);
  return errors().map(({ code }) => code);
}

const checks: Record<string, () => Promise<void>> = {
  async "every contributed command is registered"() {
    await extension.activate();
    const registered = await vscode.commands.getCommands();
    for (const { command } of extension.packageJSON.contributes.commands) assert(registered.includes(command), command);
  },

  async "the VSIX holds no dependency, only the pointer to its TypeScript plugin"() {
    assert.deepEqual(readdirSync(path.join(extension.extensionPath, "node_modules")), ["ntsim-typescript-plugin"]);
  },

  async "each scenario has Run, Debug and Explore on its line"() {
    const { uri } = await vscode.workspace.openTextDocument(fileNamed("device.scenario.ts"));
    const lenses = await execute<vscode.CodeLens[]>("vscode.executeCodeLensProvider", uri);
    const shown = lenses.map(({ range, command }) => `${range.start.line + 1} ${command?.title}`);
    assert.deepEqual(shown, ["6 Run", "6 Debug", "6 Explore"]);
  },

  async "a launch configuration may name its program relative to the folder"() {
    const launch = { type: "ntsim", request: "launch", name: "t", program: "device.scenario.ts", stopOnEntry: true };
    const body = await eventsUntil("stopped", () => vscode.debug.startDebugging(folder, launch));
    assert.equal(body("stopped")?.reason, "entry");
  },

  async "running without debugging passes a bug check without stopping"() {
    await vscode.window.showTextDocument(fileNamed("device.scenario.ts"));
    const body = await eventsUntil("terminated", () => execute("ntsim.runWithoutDebugging"));
    assert.equal(body("stopped"), undefined);
    assert.equal(body("exited")?.exitCode, 1);
  },

  async "the lens of an explored failure replays it, and goes when the file is edited"() {
    const editor = await vscode.window.showTextDocument(fileNamed("several.scenario.ts"));
    const replay = async () =>
      (await execute<vscode.CodeLens[]>("vscode.executeCodeLensProvider", editor.document.uri)).find(
        (lens) => lens.command?.title === "Debug this schedule",
      )?.command;
    assert.equal((await verdictOf("ntsim.explore", "several.scenario.ts", "a pulse")).finding?.rule, "hang");
    const { command, arguments: args } = (await replay())!;
    assert.equal((await eventsUntil("stopped", () => execute(command, ...args!)))("stopped")?.reason, "exception");

    const at = editor.document.getText().indexOf("KePulseEvent");
    const edit = new vscode.WorkspaceEdit();
    edit.replace(
      editor.document.uri,
      editor.document.getWordRangeAtPosition(editor.document.positionAt(at))!,
      "KeSetEvent",
    );
    await vscode.workspace.applyEdit(edit);
    assert.equal(await replay(), undefined);
  },

  async "Explore saves the edit first"() {
    const { passed, coverage } = await verdictOf("ntsim.explore", "several.scenario.ts", "a pulse");
    assert.deepEqual({ passed, coverage }, { passed: true, coverage: "exhaustive" });
  },

  async "the time setting bounds a search"() {
    await vscode.workspace.getConfiguration("ntsim").update("explore.maxSeconds", 1);
    assert.equal((await verdictOf("ntsim.explore", "several.scenario.ts", "too many orders")).coverage, "bounded");
  },

  async "named imports have types and doc comments"() {
    assert.deepEqual(await typeErrorsIn("named.ts", 'import { FALSE, KeReleaseMutex } from "ntsim";'), [2345]);
    const hovers = await execute<vscode.Hover[]>(
      "vscode.executeHoverProvider",
      fileNamed("named.ts"),
      new vscode.Position(1, 3),
    );
    const texts = hovers.map(({ contents }) => contents.map((part) => (part as vscode.MarkdownString).value).join(""));
    assert(
      texts.some((text) => /KeReleaseMutex\(Mutex: KMUTEX.*```\s*\w{4}/s.test(text)),
      texts.join(),
    );
  },

  async "every snippet expands to well-typed code"() {
    const head = 'import "ntsim/wdm";\nconst [mutex, event, lock] = [new KMUTEX(), new KEVENT(), new KSPIN_LOCK()];\n';
    writeFileSync(fileNamed("draft.ts").fsPath, head);
    const editor = await vscode.window.showTextDocument(fileNamed("draft.ts"));
    const end = () => editor.document.positionAt(editor.document.getText().length);
    const { items } = await execute<vscode.CompletionList>(
      "vscode.executeCompletionItemProvider",
      editor.document.uri,
      end(),
    );
    const ours = items.filter(({ label }) => typeof label !== "string" && /^nt[A-Z]/.test(label.label));
    assert.equal(ours.length, Object.keys(snippets).length);
    const blocks = ours.map(({ insertText }) => `{\n${(insertText as vscode.SnippetString).value}\n}\n`);
    for (const block of blocks) await editor.insertSnippet(new vscode.SnippetString(block), end());
    assert.deepEqual(await typeErrorsIn("snippets.ts", editor.document.getText()), [2345]);
    await editor.document.save();
  },

  async "types resolve under the user's own tsconfig.json"() {
    const compilerOptions = { strict: true, target: "ES2022", module: "NodeNext", composite: true };
    mkdirSync(fileNamed("project").fsPath);
    writeFileSync(fileNamed("project/tsconfig.json").fsPath, JSON.stringify({ compilerOptions }));
    writeFileSync(fileNamed("project/package.json").fsPath, JSON.stringify({ type: "module" }));
    assert.deepEqual(await typeErrorsIn("project/a.ts", 'import "ntsim/wdm";'), [2345]);
  },
};

export async function run() {
  const outcomes: Record<string, string> = {};
  for (const [name, check] of Object.entries(checks)) {
    outcomes[name] = await check().then(() => "passed", String);
  }
  writeFileSync(fileNamed("outcomes.json").fsPath, JSON.stringify(outcomes));
}
