import * as vscode from "vscode";
import { isForNtsim } from "../adapter/check/scenarios";

/** Saved files only: the simulator reads from disk. */
export const sourceFiles: vscode.DocumentSelector = [
  { scheme: "file", language: "typescript" },
  { scheme: "file", language: "javascript" },
];

export function isScenarioFile(document: vscode.TextDocument): boolean {
  return vscode.languages.match(sourceFiles, document) > 0 && isForNtsim(document.fileName, document.getText());
}

export function activeScenarioFile(): vscode.TextDocument | undefined {
  const document = vscode.window.activeTextEditor?.document;
  return document && isScenarioFile(document) ? document : undefined;
}

/** Keeps the context key on which F5, the commands and the entry in the list of debuggers depend. */
export function trackActiveScenarioFile(): vscode.Disposable {
  let published = false;
  const update = (): void => {
    const active = activeScenarioFile() !== undefined;
    if (active !== published) void vscode.commands.executeCommand("setContext", "ntsim.scenarioActive", active);
    published = active;
  };
  update();
  return vscode.Disposable.from(
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.workspace.onDidChangeTextDocument(update),
  );
}
