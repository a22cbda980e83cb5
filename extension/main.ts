import type * as vscode from "vscode";
import { registerDebugging } from "./debugging/feature";
import { trackActiveScenarioFile } from "./documents";
import { registerNewScenario } from "./getting-started/new-scenario";
import { registerSnippets } from "./getting-started/snippets";
import { startLanguageClient } from "./language-client";
import { registerDebugger } from "./launch/debugger";
import { registerTesting } from "./testing/feature";

type Feature = (context: vscode.ExtensionContext) => vscode.Disposable;

/** Every TypeScript project activates these, so none may start a process or show anything until it sees a scenario. */
const features: Feature[] = [
  trackActiveScenarioFile,
  registerDebugger,
  registerDebugging,
  registerTesting,
  registerNewScenario,
  registerSnippets,
  startLanguageClient,
];

export function activate(context: vscode.ExtensionContext): void {
  context.subscriptions.push(...features.map((start) => start(context)));
}
