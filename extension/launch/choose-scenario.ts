import * as vscode from "vscode";
import { findScenarios } from "../../adapter/check/scenarios";
import { withoutIcons } from "../plain-text";

interface Choice extends vscode.QuickPickItem {
  readonly name: string;
}

/**
 * Asks which scenario is meant if the file has several, offering the one under the cursor first.
 * Gives no name if there is nothing to ask, and nothing at all if the user declines.
 */
export async function chooseScenario(document: vscode.TextDocument): Promise<{ name?: string } | undefined> {
  const scenarios = findScenarios(document.getText());
  if (scenarios.length <= 1) return { name: scenarios[0]?.name };

  const editor = vscode.window.activeTextEditor;
  const cursor = editor?.document === document ? editor.selection.active.line + 1 : 0;
  const atCursor = scenarios.find(({ line, endLine }) => line <= cursor && cursor <= endLine);
  const ordered = atCursor ? [atCursor, ...scenarios.filter((other) => other !== atCursor)] : scenarios;
  const choices = ordered.map(({ name, line }): Choice => ({
    name,
    label: withoutIcons(name),
    description: `line ${line}`,
  }));
  return vscode.window.showQuickPick(choices, { placeHolder: "Which scenario?" });
}
