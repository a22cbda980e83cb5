import * as vscode from "vscode";

/** Whether scenarios may run here. If not, tells the user why. */
export function requireTrust(): boolean {
  if (vscode.workspace.isTrusted) return true;
  const message = "ntsim runs no scenario in an untrusted workspace: a scenario is code that runs with your rights.";
  void vscode.window.showWarningMessage(message, "Manage Workspace Trust").then((chosen) => {
    if (chosen) void vscode.commands.executeCommand("workbench.trust.manage");
  });
  return false;
}
