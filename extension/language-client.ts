import * as vscode from "vscode";
import type { LanguageClient } from "vscode-languageclient/node";
import { isForNtsim } from "../adapter/check/scenarios";
import { ntsimCommandLine } from "./program";

const documentSelector = ["file", "untitled"].flatMap((scheme) =>
  ["typescript", "javascript"].map((language) => ({ scheme, language })),
);

async function startClient(context: vscode.ExtensionContext): Promise<LanguageClient> {
  // Loaded only now, so that a project with no scenarios does not pay for it.
  const library = await import("vscode-languageclient/node");
  const { command, args, env } = ntsimCommandLine(context, ["lsp"]);
  const server = { command, args, options: { env: { ...process.env, ...env } } };
  const client = new library.LanguageClient("ntsim", "ntsim Language Server", server, { documentSelector });
  await client.start();
  return client;
}

/** Starts the language server when the first document that uses ntsim is opened or typed. It runs no user code. */
export function startLanguageClient(context: vscode.ExtensionContext): vscode.Disposable {
  let client: Promise<LanguageClient | undefined> | undefined;
  const consider = (document: vscode.TextDocument): void => {
    if (
      client ||
      !vscode.languages.match(documentSelector, document) ||
      !isForNtsim(document.fileName, document.getText())
    )
      return;
    // The library has told the user by the time that a start fails.
    client = startClient(context).catch(() => undefined);
  };
  vscode.workspace.textDocuments.forEach(consider);
  return vscode.Disposable.from(
    vscode.workspace.onDidOpenTextDocument(consider),
    vscode.workspace.onDidChangeTextDocument(({ document }) => consider(document)),
    new vscode.Disposable(() => void client?.then((started) => started?.dispose())),
  );
}
