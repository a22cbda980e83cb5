import * as vscode from "vscode";
import { findScenarios } from "../../adapter/check/scenarios";
import { isScenarioFile } from "../documents";
import type { DebugTarget } from "../launch/debugger";

const actions: vscode.Command[] = [
  { title: "Run", command: "ntsim.run", tooltip: "Run one schedule" },
  { title: "Debug", command: "ntsim.debug", tooltip: "Step through one schedule" },
  { title: "Explore", command: "ntsim.explore", tooltip: "Search every schedule for one that breaks" },
];

/** Run | Debug | Explore over each scenario, and "Debug this schedule" where exploring has found one. */
export class ScenarioLenses implements vscode.CodeLensProvider {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeCodeLenses = this.changed.event;
  /** By file, then by scenario. */
  private readonly schedules = new Map<string, Map<string | undefined, string | undefined>>();

  remember({ file, scenario, schedule }: DebugTarget): void {
    const known = this.schedules.get(file.toString()) ?? new Map();
    this.schedules.set(file.toString(), known.set(scenario, schedule));
    this.changed.fire();
  }

  /** A schedule belongs to the text in which it was found. */
  forget(file: vscode.Uri): void {
    this.schedules.delete(file.toString());
  }

  provideCodeLenses(document: vscode.TextDocument): vscode.CodeLens[] {
    if (!isScenarioFile(document)) return [];
    return findScenarios(document.getText()).flatMap(({ name, line, column }) => {
      const target: DebugTarget = { file: document.uri, scenario: name };
      const commands = actions.map((action) => ({ ...action, arguments: [target] }));
      const schedule = this.schedules.get(document.uri.toString())?.get(name);
      if (schedule !== undefined) {
        commands.push({ title: "Debug this schedule", command: "ntsim.debug", arguments: [{ ...target, schedule }] });
      }
      const range = new vscode.Range(line - 1, column - 1, line - 1, column - 1);
      return commands.map((command) => new vscode.CodeLens(range, command));
    });
  }
}
