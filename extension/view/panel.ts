import * as vscode from "vscode";
import type { SourceLocation, TimelineCursor } from "../../adapter/debug/requests";
import { ask, type Sessions, showRefusal } from "../debugging/sessions";
import { pageHtml } from "./html";
import type { FromPage, ToPage } from "./messages";

export function registerKernelView(context: vscode.ExtensionContext, sessions: Sessions): vscode.Disposable {
  let view: KernelView | undefined;
  const show = (): void => {
    if (view) view.panel.reveal();
    else (view = new KernelView(context, sessions)).panel.onDidDispose(() => (view = undefined));
  };
  return vscode.Disposable.from(vscode.commands.registerCommand("ntsim.showKernelView", show), {
    dispose: () => view?.panel.dispose(),
  });
}

/** Carries the active session's state to the page, and the page's clicks back. */
class KernelView {
  readonly panel: vscode.WebviewPanel;
  /** What the page has of whose timeline. */
  private sent: { readonly session: vscode.DebugSession; readonly cursor: TimelineCursor } | undefined;
  /** A refresh gives up once a later one has begun. */
  private refreshes = 0;
  private isReady = false;
  private wantsFocusBack = false;

  constructor(
    context: vscode.ExtensionContext,
    private readonly sessions: Sessions,
  ) {
    const dist = vscode.Uri.joinPath(context.extensionUri, "dist");
    this.panel = vscode.window.createWebviewPanel("ntsim.kernel", "Kernel View", vscode.ViewColumn.Beside, {
      enableScripts: true,
      enableForms: false,
      retainContextWhenHidden: true,
      localResourceRoots: [dist],
    });
    const { webview } = this.panel;
    const address = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(dist, name)).toString();
    const subscriptions = vscode.Disposable.from(
      sessions.onDidChange(() => this.refresh()),
      this.panel.onDidChangeViewState(() => this.refresh()),
      webview.onDidReceiveMessage((message: FromPage) => this.receive(message).catch(showRefusal)),
      vscode.debug.onDidChangeActiveStackItem((item) => {
        // VS Code gives the editor the focus at every stop, which would end a walk along the timeline by keyboard.
        if (!this.wantsFocusBack || !(item instanceof vscode.DebugStackFrame)) return;
        this.wantsFocusBack = false;
        this.panel.reveal();
      }),
    );
    this.panel.onDidDispose(() => {
      this.refreshes++;
      subscriptions.dispose();
    });
    this.panel.iconPath = vscode.Uri.joinPath(context.extensionUri, "media", "icon.png");
    webview.html = pageHtml(address("view.js"), address("view.css"));
  }

  private async receive(message: FromPage): Promise<void> {
    const { active } = this.sessions;
    switch (message.kind) {
      case "ready":
        this.isReady = true;
        this.sent = undefined;
        return this.refresh();
      case "show":
        return this.showSource(message.location, true);
      case "goToCause":
        return vscode.commands.executeCommand("ntsim.goToCause");
      case "travel":
        if (!active) return;
        // The debugger opens a file in the active group, where it would cover this view.
        if (message.location) await this.showSource(message.location, false);
        await ask(active, "ntsim/travel", { moment: message.moment, threadId: message.threadId });
        this.wantsFocusBack = true;
    }
  }

  private async showSource({ file, line, column }: SourceLocation, preserveFocus: boolean): Promise<void> {
    const uri = vscode.Uri.file(file);
    const editors = vscode.window.visibleTextEditors.filter(({ viewColumn }) => viewColumn !== undefined);
    const editor = editors.find(({ document }) => document.uri.fsPath === uri.fsPath) ?? editors.at(0);
    await vscode.window.showTextDocument(uri, {
      viewColumn: editor?.viewColumn ?? vscode.ViewColumn.Beside,
      selection: new vscode.Range(line - 1, column - 1, line - 1, column - 1),
      preserveFocus,
    });
  }

  private async refresh(): Promise<void> {
    const refresh = ++this.refreshes;
    const { active: session, stop } = this.sessions;
    if (!this.isReady || !this.panel.visible) return;
    if (session !== this.sent?.session) {
      this.sent = undefined;
      this.post({ kind: "idle" });
    }
    if (!session || !stop) return this.post({ kind: session ? "running" : "idle" });
    try {
      const graph = await ask(session, "ntsim/waitGraph", {});
      if (refresh !== this.refreshes) return;
      this.post({ kind: "stopped", graph, finding: stop.finding?.title, hasCause: stop.hasCause });
      for (let more = true; more;) {
        const { now, ...update } = await ask(session, "ntsim/timeline", { cursor: this.sent?.cursor });
        if (refresh !== this.refreshes) return;
        this.sent = { session, cursor: update.cursor };
        this.post({ kind: "timeline", update, now });
        more = update.more;
      }
    } catch {
      // The run has moved on or ended, and that brings a refresh of its own.
    }
  }

  private post(message: ToPage): void {
    void this.panel.webview.postMessage(message);
  }
}
