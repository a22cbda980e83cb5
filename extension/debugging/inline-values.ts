import type { DebugProtocol } from "@vscode/debugprotocol";
import * as vscode from "vscode";
import { truncate } from "../../adapter/report/text";
import { sourceFiles } from "../documents";
import { marksIn } from "./marks";
import { lastMentions } from "./mentions";
import { ask, type Sessions } from "./sessions";

const LONGEST_VALUE = 60;

/** The provider exists only during an ntsim session: its mere presence changes what other debuggers show. */
export function registerInlineValues(sessions: Sessions): vscode.Disposable {
  let registration: vscode.Disposable | undefined;
  const provider: vscode.InlineValuesProvider = {
    // The frame expires if the user steps on meanwhile.
    provideInlineValues: (document, _visible, context) =>
      sessions.active && inlineValues(sessions.active, document, context).catch(() => []),
  };
  const unregister = (): void => {
    registration?.dispose();
    registration = undefined;
  };
  const update = (): void => {
    if (sessions.active) registration ??= vscode.languages.registerInlineValuesProvider(sourceFiles, provider);
    else unregister();
  };
  return vscode.Disposable.from(sessions.onDidChange(update), { dispose: unregister });
}

/** Each variable of the frame shows once, at the last line up to the stop on which its function names it. */
async function inlineValues(
  session: vscode.DebugSession,
  document: vscode.TextDocument,
  { frameId, stoppedLocation }: vscode.InlineValueContext,
): Promise<vscode.InlineValue[]> {
  const { scopes }: DebugProtocol.ScopesResponse["body"] = await session.customRequest("scopes", { frameId });
  const { variablesReference, line } = scopes[0];
  if (!line || document.isDirty) return [];
  const { variables }: DebugProtocol.VariablesResponse["body"] = await session.customRequest("variables", {
    variablesReference,
  });
  const first = document.lineAt(line - 1).range;
  const mentions = lastMentions(document.getText(first.union(document.lineAt(stoppedLocation.start).range)));
  const { marks } = await ask(session, "ntsim/marks", {});
  const marked = new Set(marksIn(document, marks).map(({ location }) => location.line - 1));
  return variables.flatMap(({ name, value, type, valueLocationReference: isKernelObject }) => {
    const offset = mentions.get(name);
    if (offset === undefined || type === "function" || value === "(not set)") return [];
    const { range } = document.lineAt(first.start.line + offset);
    // The line's mark says the same in fewer words, and would be pushed out of sight.
    if (isKernelObject && marked.has(range.start.line)) return [];
    return [new vscode.InlineValueText(range, `${name} = ${truncate(value, LONGEST_VALUE)}`)];
  });
}
