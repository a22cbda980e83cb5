import * as vscode from "vscode";
import { registerKernelView } from "../view/panel";
import { registerViewHint } from "../view/status-bar";
import { registerSessionCommands } from "./commands";
import { registerInlineValues } from "./inline-values";
import { registerMarks } from "./marks";
import { Sessions } from "./sessions";

/** What the editor adds to a debug session. */
export function registerDebugging(context: vscode.ExtensionContext): vscode.Disposable {
  const sessions = new Sessions();
  return vscode.Disposable.from(
    sessions,
    registerKernelView(context, sessions),
    registerViewHint(sessions),
    registerSessionCommands(sessions),
    registerMarks(sessions),
    registerInlineValues(sessions),
  );
}
