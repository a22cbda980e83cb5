import * as vscode from "vscode";
import type { ScenarioResult } from "../../adapter/report/result";
import { summaryLines } from "../../adapter/report/summary";
import { activeScenarioFile, sourceFiles } from "../documents";
import { chooseScenario } from "../launch/choose-scenario";
import { debugScenario, type DebugTarget } from "../launch/debugger";
import { withoutLinks } from "../plain-text";
import { ScenarioLenses } from "./code-lens";
import { debugRequest } from "./debug-profile";
import { discoverScenarios } from "./discovery";
import { scheduleOf, verdict } from "./results";
import { Runner, type Finished } from "./runner";
import type { Mode } from "./simulate";
import { ScenarioTree, targetOf } from "./tree";

/** The Testing pane, the CodeLens and the Run and Explore commands: three ways into one runner. */
export function registerTesting(context: vscode.ExtensionContext): vscode.Disposable {
  const profiles: Partial<Record<Mode, vscode.TestRunProfile>> = {};
  const lenses = new ScenarioLenses();
  const tree = new ScenarioTree(createProfiles);
  const runner = new Runner(context, tree);

  function createProfiles(controller: vscode.TestController): void {
    const { Run, Debug } = vscode.TestRunProfileKind;
    const handler = (mode: Mode) => async (request: vscode.TestRunRequest) => void (await execute(mode, request));
    profiles.run = controller.createRunProfile("Run", Run, handler("run"), true);
    profiles.explore = controller.createRunProfile("Explore", Run, handler("explore"), false);
    controller.createRunProfile("Debug", Debug, (request) => debugRequest(tree, request), true);
  }

  async function execute(mode: Mode, request: vscode.TestRunRequest): Promise<ScenarioResult[]> {
    const finished = await runner.execute(mode, request);
    if (mode === "explore") {
      finished.forEach((each) => lenses.remember(replayOf(each)));
      if (finished.length === 1) void announce(finished[0]);
    }
    return finished.map(({ result }) => result);
  }

  async function executeCommand(mode: Mode, given?: DebugTarget): Promise<ScenarioResult[]> {
    const target = given?.file ? given : await askForTarget();
    if (!target) return [];
    const file = tree.fileItem(target.file);
    const item = target.scenario === undefined ? file : tree.scenarioItem(file, target.scenario);
    return execute(mode, new vscode.TestRunRequest([item], undefined, profiles[mode], false, false));
  }

  return vscode.Disposable.from(
    runner,
    tree,
    discoverScenarios(tree),
    vscode.languages.registerCodeLensProvider(sourceFiles, lenses),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      if (contentChanges.length > 0) lenses.forget(document.uri);
    }),
    vscode.commands.registerCommand("ntsim.run", (target?: DebugTarget) => executeCommand("run", target)),
    vscode.commands.registerCommand("ntsim.explore", (target?: DebugTarget) => executeCommand("explore", target)),
    vscode.commands.registerCommand("ntsim.exploreTests", (...items: vscode.TestItem[]) =>
      execute("explore", new vscode.TestRunRequest(items, undefined, profiles.explore, false, false)),
    ),
    vscode.commands.registerCommand(
      "ntsim.debugSchedule",
      ({ test, message }: { test: vscode.TestItem; message: vscode.TestMessage }) =>
        debugScenario({ ...targetOf(test), schedule: scheduleOf(message) }),
    ),
  );
}

async function askForTarget(): Promise<DebugTarget | undefined> {
  const document = activeScenarioFile();
  const choice = document && (await chooseScenario(document));
  return choice && { file: document.uri, scenario: choice.name };
}

function replayOf({ item, result }: Finished): DebugTarget {
  return { ...targetOf(item), schedule: result.finding?.schedule };
}

/** A search can take a while, so its verdict comes to the user wherever they have gone meanwhile. */
async function announce(finished: Finished): Promise<void> {
  const { result } = finished;
  // The verdict comes first, since a collapsed notification shows one line.
  const text = withoutLinks(`Explored: ${verdict(result)} ("${result.name}")`);
  const buttons = result.finding ? ["Debug This Schedule", "Open Report"] : [];
  const settled = result.passed && result.coverage !== "bounded";
  const chosen = settled
    ? await vscode.window.showInformationMessage(text, ...buttons)
    : await vscode.window.showWarningMessage(text, ...buttons);
  if (chosen === "Debug This Schedule") await debugScenario(replayOf(finished));
  if (chosen === "Open Report") await openReport(result);
}

/** In an editor, since Test Results is narrow and would wrap the threads' columns into each other. */
async function openReport(result: ScenarioResult): Promise<void> {
  const content = summaryLines(result, true).join("\n");
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ language: "ntsim-report", content }));
}
