import { homedir } from "node:os";
import * as vscode from "vscode";

/** Each is the file media/templates/<id>.scenario.ts. */
const templates = [
  { id: "blank", label: "Blank", detail: "One scenario that does nothing yet" },
  { id: "mutex", label: "Mutex", detail: "Two threads share a queue under a kernel mutex" },
  { id: "wait", label: "Wait", detail: "A thread blocks on a mutex that another one owns" },
  { id: "bug-check", label: "Bug check", detail: "A wait while a spin lock is held" },
  { id: "deadlock", label: "Deadlock", detail: "Two mutexes taken in opposite orders" },
  { id: "explore", label: "Explore", detail: "A lost wake-up that one run does not show" },
];

export function registerNewScenario(context: vscode.ExtensionContext): vscode.Disposable {
  return vscode.commands.registerCommand("ntsim.newScenario", async (id?: unknown) => {
    const template =
      templates.find((each) => each.id === id) ??
      (await vscode.window.showQuickPick(templates, { placeHolder: "Start from which template?" }));
    if (!template) return;
    const source = vscode.Uri.joinPath(context.extensionUri, "media", "templates", `${template.id}.scenario.ts`);
    const contents = await vscode.workspace.fs.readFile(source);
    const file = await chooseFile(template.id, contents);
    if (!file) return;
    await vscode.workspace.fs.writeFile(file, contents);
    await vscode.window.showTextDocument(file, { preview: false });
    // The walkthrough ticks off its steps by this key.
    await vscode.commands.executeCommand("setContext", "ntsim.lastTemplate", template.id);
  });
}

/** A name that is free, or whose file is still the untouched template: the user's work is never overwritten. */
async function chooseFile(name: string, contents: Uint8Array): Promise<vscode.Uri | undefined> {
  const folders = vscode.workspace.workspaceFolders ?? [];
  if (folders.length === 0) {
    const defaultUri = vscode.Uri.joinPath(vscode.Uri.file(homedir()), `${name}.scenario.ts`);
    return vscode.window.showSaveDialog({ defaultUri, title: "Save the scenario" });
  }
  const folder = folders.length === 1 ? folders[0] : await vscode.window.showWorkspaceFolderPick();
  if (!folder) return undefined;
  for (let copy = 1; ; copy++) {
    const file = vscode.Uri.joinPath(folder.uri, `${name}${copy === 1 ? "" : `-${copy}`}.scenario.ts`);
    if (await isFreeFor(file, contents)) return file;
  }
}

async function isFreeFor(file: vscode.Uri, contents: Uint8Array): Promise<boolean> {
  if (vscode.workspace.textDocuments.some((open) => open.isDirty && open.uri.fsPath === file.fsPath)) return false;
  try {
    return Buffer.compare(await vscode.workspace.fs.readFile(file), contents) === 0;
  } catch (error) {
    if (error instanceof vscode.FileSystemError && error.code === "FileNotFound") return true;
    throw error;
  }
}
