import path from "node:path";
import * as vscode from "vscode";
import { findScenarios, usesNtsim } from "../../adapter/check/scenarios";
import type { DebugTarget } from "../launch/debugger";
import { withoutIcons } from "../plain-text";

/** The Testing pane's items: one for each file, holding one for each scenario. */
export class ScenarioTree implements vscode.Disposable {
  private controller?: vscode.TestController;
  private readonly texts = new WeakMap<vscode.TestItem, string>();

  constructor(private readonly onCreated: (controller: vscode.TestController) => void) {}

  get files(): vscode.TestItem[] {
    return [...(this.controller?.items ?? [])].map(([, item]) => item);
  }

  /** Brings a file's items in line with its text. */
  update(uri: vscode.Uri, text: string): void {
    if (!usesNtsim(text)) return this.remove(uri);
    const scenarios = findScenarios(text);
    // A scenario file stays listed with no children: its names may be computed, or it may be half typed.
    if (scenarios.length === 0 && !uri.path.endsWith(".scenario.ts")) return this.remove(uri);

    const file = this.fileItem(uri);
    // Opening a file must not cost it its results, or its scenarios with computed names.
    if (this.texts.get(file) === text) return;
    this.texts.set(file, text);
    this.controller?.invalidateTestResults(file);

    const items = new Map<string, vscode.TestItem>();
    for (const { name, line, column, endLine } of scenarios) {
      if (items.has(name)) continue;
      const item = this.scenarioItem(file, name);
      item.range = new vscode.Range(line - 1, column - 1, endLine - 1, Number.MAX_SAFE_INTEGER);
      item.description = undefined;
      items.set(name, item);
    }
    file.children.replace([...items.values()]);
  }

  remove(uri: vscode.Uri): void {
    this.controller?.items.delete(uri.toString());
  }

  fileItem(uri: vscode.Uri): vscode.TestItem {
    return this.ensureItem(this.ensureController().items, uri.toString(), path.basename(uri.fsPath), uri);
  }

  /** Also adds the scenarios whose names are known only once the file has run. */
  scenarioItem(file: vscode.TestItem, name: string): vscode.TestItem {
    return this.ensureItem(file.children, scenarioId(name), name, file.uri!);
  }

  /** Made on first need, since a controller puts the Testing pane in the activity bar. */
  ensureController(): vscode.TestController {
    if (!this.controller) {
      this.controller = vscode.tests.createTestController("ntsim", "ntsim");
      this.onCreated(this.controller);
    }
    return this.controller;
  }

  dispose(): void {
    this.controller?.dispose();
  }

  private ensureItem(siblings: vscode.TestItemCollection, id: string, label: string, uri: vscode.Uri): vscode.TestItem {
    let item = siblings.get(id);
    if (!item) siblings.add((item = this.ensureController().createTestItem(id, withoutIcons(label), uri)));
    return item;
  }
}

/** Quoted, since an id may be neither empty nor hold a NUL, and a name may. */
function scenarioId(name: string): string {
  return JSON.stringify(name);
}

export function targetOf(item: vscode.TestItem): DebugTarget {
  return { file: item.uri!, scenario: item.parent && (JSON.parse(item.id) as string) };
}
