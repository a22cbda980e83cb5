import * as vscode from "vscode";
import snippets from "../../snippets/ntsim.json";
import { isScenarioFile, sourceFiles } from "../documents";

/** Offered from code: snippets contributed in the manifest would show in every TypeScript file. */
export function registerSnippets(): vscode.Disposable {
  return vscode.languages.registerCompletionItemProvider(sourceFiles, {
    provideCompletionItems(document, position) {
      const start = document.getWordRangeAtPosition(position)?.start ?? position;
      const beginsStatement = document.lineAt(start).firstNonWhitespaceCharacterIndex >= start.character;
      if (!beginsStatement || !isScenarioFile(document)) return [];
      return Object.entries(snippets).map(([description, { prefix, body }]) => {
        const item = new vscode.CompletionItem({ label: prefix, description }, vscode.CompletionItemKind.Snippet);
        item.insertText = new vscode.SnippetString(body.join("\n"));
        return item;
      });
    },
  });
}
