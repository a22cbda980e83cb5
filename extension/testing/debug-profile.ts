import * as vscode from "vscode";
import { debugScenario } from "../launch/debugger";
import { requestedItems } from "./runner";
import { targetOf, type ScenarioTree } from "./tree";

/**
 * Debugs one scenario of a request, asking which if need be.
 * It records no verdict, since the user may steer the run or stop it early.
 */
export async function debugRequest(tree: ScenarioTree, request: vscode.TestRunRequest): Promise<void> {
  const items = requestedItems(tree, request);
  const choices = items.map((item) => ({ label: item.label, description: item.parent?.label, item }));
  const chosen =
    choices.length > 1 ? await vscode.window.showQuickPick(choices, { placeHolder: "Debug which one?" }) : choices[0];
  if (chosen) await debugScenario(targetOf(chosen.item));
}
