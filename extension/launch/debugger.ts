import path from "node:path";
import * as vscode from "vscode";
import { activeScenarioFile } from "../documents";
import { ntsimCommandLine } from "../program";
import { requireTrust } from "../trust";
import { chooseScenario } from "./choose-scenario";

export interface DebugTarget {
  readonly file: vscode.Uri;
  readonly scenario?: string;
  readonly schedule?: string;
}

export function registerDebugger(context: vscode.ExtensionContext): vscode.Disposable {
  return vscode.Disposable.from(
    vscode.debug.registerDebugConfigurationProvider("ntsim", {
      resolveDebugConfiguration: (_folder, configuration) => ({ ...defaults(), ...configuration }),
      resolveDebugConfigurationWithSubstitutedVariables: completeConfiguration,
    }),
    vscode.debug.registerDebugAdapterDescriptorFactory("ntsim", {
      createDebugAdapterDescriptor(session) {
        const { command, args, env } = ntsimCommandLine(context, ["dap"]);
        // Reports give paths relative to the working directory.
        return new vscode.DebugAdapterExecutable(command, args, { env, cwd: session.workspaceFolder?.uri.fsPath });
      },
    }),
    vscode.commands.registerCommand("ntsim.debug", (target?: DebugTarget) => debugTargetOrActiveFile(target, {})),
    vscode.commands.registerCommand("ntsim.runWithoutDebugging", () =>
      debugTargetOrActiveFile(undefined, { noDebug: true }),
    ),
  );
}

export async function debugScenario(target: DebugTarget, options: vscode.DebugSessionOptions = {}): Promise<boolean> {
  if (!requireTrust()) return false;
  const { file, scenario, schedule } = target;
  const configuration = { ...defaults(), program: file.fsPath, scenario, schedule };
  return vscode.debug.startDebugging(vscode.workspace.getWorkspaceFolder(file), configuration, options);
}

async function debugTargetOrActiveFile(
  target: DebugTarget | undefined,
  options: vscode.DebugSessionOptions,
): Promise<void> {
  const file = target?.file ?? activeScenarioFile()?.uri;
  if (file) await debugScenario({ ...target, file }, options);
}

/** What a launch gets where launch.json is silent or absent. The Debug Console opens because reports go there. */
function defaults(): vscode.DebugConfiguration {
  return {
    type: "ntsim",
    request: "launch",
    name: "ntsim",
    program: "${file}",
    internalConsoleOptions: "openOnSessionStart",
  };
}

async function completeConfiguration(
  folder: vscode.WorkspaceFolder | undefined,
  configuration: vscode.DebugConfiguration,
): Promise<vscode.DebugConfiguration | undefined> {
  if (!requireTrust()) return undefined;
  // The adapter explains a program that is no path or cannot be read, as it does for every other client.
  if (typeof configuration.program !== "string") return configuration;
  const program = path.resolve(folder?.uri.fsPath ?? "", configuration.program);
  const document = await vscode.workspace.openTextDocument(program).then(undefined, () => undefined);
  if (!document || configuration.scenario !== undefined) return { ...configuration, program };
  const choice = await chooseScenario(document);
  return choice && { ...configuration, program, scenario: choice.name };
}
