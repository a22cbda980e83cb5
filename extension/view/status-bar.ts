import * as vscode from "vscode";
import type { Sessions } from "../debugging/sessions";

/** A way to the kernel view for as long as a session lasts. It stands out when threads are stuck. */
export function registerViewHint(sessions: Sessions): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("kernelView", vscode.StatusBarAlignment.Left);
  item.name = "Kernel View";
  item.command = "ntsim.showKernelView";
  item.tooltip = "Show the wait graph and the timeline";
  const update = (): void => {
    if (!sessions.active) return item.hide();
    const rule = sessions.stop?.finding?.rule;
    const isStuck = rule === "deadlock" || rule === "hang";
    item.text = `$(type-hierarchy) ${isStuck ? `See the ${rule}` : "Kernel view"}`;
    item.backgroundColor = isStuck ? new vscode.ThemeColor("statusBarItem.warningBackground") : undefined;
    item.show();
  };
  return vscode.Disposable.from(item, sessions.onDidChange(update));
}
