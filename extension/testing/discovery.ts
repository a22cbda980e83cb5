import * as vscode from "vscode";
import { sourceFiles } from "../documents";
import type { ScenarioTree } from "./tree";

const pattern = "**/*.scenario.ts";
const typingPauseMs = 300;

/** Keeps the tree filled from the workspace's scenario files and from whatever is open. */
export function discoverScenarios(tree: ScenarioTree): vscode.Disposable {
  const pending = new Map<vscode.TextDocument, NodeJS.Timeout>();

  function readDocument(document: vscode.TextDocument): void {
    if (vscode.languages.match(sourceFiles, document) > 0) tree.update(document.uri, document.getText());
  }

  function readAfterTyping({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (contentChanges.length === 0) return;
    clearTimeout(pending.get(document));
    const read = (): void => {
      pending.delete(document);
      readDocument(document);
    };
    pending.set(document, setTimeout(read, typingPauseMs));
  }

  async function readFile(uri: vscode.Uri): Promise<void> {
    if (uri.path.includes("/node_modules/")) return;
    try {
      const bytes = await vscode.workspace.fs.readFile(uri);
      const open = vscode.workspace.textDocuments.find((document) => document.uri.toString() === uri.toString());
      tree.update(uri, open?.isDirty ? open.getText() : await vscode.workspace.decode(bytes, { uri }));
    } catch {
      tree.remove(uri);
    }
  }

  /** What is deleted may be a folder, and then its files are not reported one by one. */
  function forget(deleted: vscode.Uri): void {
    for (const { uri } of tree.files) if (`${uri}/`.startsWith(`${deleted}/`)) tree.remove(uri!);
  }

  async function scan(): Promise<void> {
    await Promise.all((await vscode.workspace.findFiles(pattern, "**/node_modules/**")).map(readFile));
  }

  vscode.workspace.textDocuments.forEach(readDocument);
  void scan();
  const changes = vscode.workspace.createFileSystemWatcher(pattern, false, false, true);
  const deletions = vscode.workspace.createFileSystemWatcher("**", true, true, false);
  return vscode.Disposable.from(
    changes,
    deletions,
    changes.onDidCreate(readFile),
    changes.onDidChange(readFile),
    deletions.onDidDelete(forget),
    vscode.workspace.onDidOpenTextDocument(readDocument),
    vscode.workspace.onDidChangeTextDocument(readAfterTyping),
    vscode.workspace.onDidRenameFiles(scan),
    vscode.workspace.onDidChangeWorkspaceFolders(({ removed }) => {
      removed.forEach((folder) => forget(folder.uri));
      void scan();
    }),
    { dispose: () => pending.forEach(clearTimeout) },
  );
}
