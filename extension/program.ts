import type * as vscode from "vscode";

export interface CommandLine {
  readonly command: string;
  readonly args: string[];
  readonly env: Record<string, string>;
}

/** How to start the bundled `ntsim` on VS Code's own Node, so that the user needs none. */
export function ntsimCommandLine(context: vscode.ExtensionContext, args: string[]): CommandLine {
  return {
    command: process.execPath,
    args: [context.asAbsolutePath("dist/ntsim.js"), ...args],
    env: { ELECTRON_RUN_AS_NODE: "1" },
  };
}
