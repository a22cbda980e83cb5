import * as vscode from "vscode";
import type { ScenarioResult } from "../../adapter/report/result";
import { count } from "../../adapter/report/text";
import { withoutLinks } from "../plain-text";
import { requireTrust } from "../trust";
import { showLoadError, showResult } from "./results";
import { simulate, type Mode, type Progress } from "./simulate";
import { targetOf, type ScenarioTree } from "./tree";

export interface Finished {
  readonly item: vscode.TestItem;
  readonly result: ScenarioResult;
}

/** The files and scenarios that a request comes to. A file stands for all its scenarios, computed names included. */
export function requestedItems(tree: ScenarioTree, request: vscode.TestRunRequest): vscode.TestItem[] {
  const wanted = (item: vscode.TestItem): boolean => !request.exclude?.includes(item);
  return (request.include ?? tree.files).filter(wanted).flatMap((item) => {
    const children = childrenOf(item);
    return children.every(wanted) ? [item] : children.filter(wanted);
  });
}

/** Runs or explores the items of a request, one process at a time. */
export class Runner implements vscode.Disposable {
  private readonly active = new Set<vscode.CancellationTokenSource>();

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly tree: ScenarioTree,
  ) {}

  async execute(mode: Mode, request: vscode.TestRunRequest): Promise<Finished[]> {
    if (!requireTrust()) return [];
    await vscode.workspace.saveAll(false);
    const items = requestedItems(this.tree, request);
    const run = this.tree.ensureController().createTestRun(request);
    const cancellation = new vscode.CancellationTokenSource();
    run.token.onCancellationRequested(() => cancellation.cancel());
    this.active.add(cancellation);

    const location = mode === "explore" ? vscode.ProgressLocation.Notification : vscode.ProgressLocation.Window;
    const title = mode === "explore" ? "Exploring" : "Running scenarios";
    try {
      return await vscode.window.withProgress({ location, title, cancellable: true }, async (progress, token) => {
        token.onCancellationRequested(() => cancellation.cancel());
        const onProgress = ({ scenario, schedules, seconds }: Progress): void =>
          progress.report({
            message: withoutLinks(`${count(schedules, "schedule")} in ${Math.round(seconds)} s, "${scenario}"`),
          });
        items.flatMap(leavesOf).forEach((leaf) => run.enqueued(leaf));
        const finished: Finished[] = [];
        for (const item of items) {
          if (cancellation.token.isCancellationRequested) break;
          finished.push(...(await this.executeItem(mode, run, item, cancellation.token, onProgress)));
        }
        return finished;
      });
    } finally {
      this.active.delete(cancellation);
      run.end();
    }
  }

  /** A search must not outlive the window. */
  dispose(): void {
    this.active.forEach((cancellation) => cancellation.cancel());
  }

  private async executeItem(
    mode: Mode,
    run: vscode.TestRun,
    item: vscode.TestItem,
    token: vscode.CancellationToken,
    onProgress: (progress: Progress) => void,
  ): Promise<Finished[]> {
    const { file, scenario } = targetOf(item);
    const maxSeconds = vscode.workspace.getConfiguration("ntsim", file).get("explore.maxSeconds", 30);
    for (const leaf of leavesOf(item)) {
      leaf.description = undefined;
      run.started(leaf);
    }
    const outcome = await simulate(this.context, { mode, file: file.fsPath, scenario, maxSeconds, token, onProgress });
    if (token.isCancellationRequested) {
      run.appendOutput("Cancelled before a verdict.\r\n", undefined, item);
      return [];
    }
    if (outcome.scenarios.length === 0) showLoadError(run, item, outcome.errorText);
    return outcome.scenarios.map((result) => {
      const leaf = this.tree.scenarioItem(item.parent ?? item, result.name);
      showResult(run, leaf, result);
      return { item: leaf, result };
    });
  }
}

function childrenOf(item: vscode.TestItem): vscode.TestItem[] {
  return [...item.children].map(([, child]) => child);
}

function leavesOf(item: vscode.TestItem): vscode.TestItem[] {
  return item.parent ? [item] : childrenOf(item);
}
