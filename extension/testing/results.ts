import path from "node:path";
import * as vscode from "vscode";
import { withoutControls } from "../plain-text";
import type { Place, ScenarioResult } from "./simulate";
import { verdict } from "./verdict";

/** A message's `contextValue` is this and then its schedule, so that a failure in the history keeps its own. */
const schedulePrefix = "ntsim.schedule:";

export function scheduleOf(message: vscode.TestMessage): string | undefined {
  return message.contextValue?.slice(schedulePrefix.length);
}

export function showResult(run: vscode.TestRun, item: vscode.TestItem, result: ScenarioResult): void {
  const { finding, error } = result;
  item.description = verdict(result);
  print(run, item, [
    `${result.name}: ${verdict(result)}`,
    ...result.output,
    ...result.warnings.map((warning) => `${warning.file}:${warning.line}: warning: ${warning.message}`),
    ...(finding ? ["", finding.report] : []),
    ...(error ? [`${error.file}:${error.line}:${error.column}: ${error.message}`] : []),
  ]);

  if (error) run.errored(item, messageAt(item, error.message, error));
  else if (result.passed) run.passed(item);
  else if (!finding) run.failed(item, messageAt(item, verdict(result)));
  else {
    const message = messageAt(item, `${verdict(result)}: ${finding.message}`, finding);
    message.contextValue = schedulePrefix + finding.schedule;
    message.stackTrace = [{ ...finding, message: finding.rule }, ...finding.related].map((place) => {
      const { uri, range } = locate(item, place);
      return new vscode.TestMessageStackFrame(withoutControls(place.message), uri, range.start);
    });
    run.failed(item, message);
  }
}

/** Shows why a file gave no result, at the place that the text names if it names one. */
export function showLoadError(run: vscode.TestRun, item: vscode.TestItem, text: string): void {
  const match = /^(.+?):(\d+):(\d+): (.*)$/s.exec(text);
  const place = match ? { file: match[1], line: +match[2], column: +match[3], message: match[4] } : undefined;
  item.description = undefined;
  print(run, item, [text]);
  run.errored(item, messageAt(item, place?.message ?? text, place));
}

function print(run: vscode.TestRun, item: vscode.TestItem, lines: string[]): void {
  run.appendOutput(withoutControls(`${lines.join("\n")}\n\n`).replaceAll("\n", "\r\n"), undefined, item);
}

function messageAt(item: vscode.TestItem, text: string, place?: Place): vscode.TestMessage {
  const message = new vscode.TestMessage(withoutControls(text));
  const start = item.range?.start ?? new vscode.Position(0, 0);
  message.location = place ? locate(item, place) : new vscode.Location(item.uri!, start);
  return message;
}

function locate(item: vscode.TestItem, { file, line, column }: Place): vscode.Location {
  const uri = vscode.Uri.file(path.resolve(path.dirname(item.uri!.fsPath), file));
  return new vscode.Location(uri, new vscode.Position(Math.max(line - 1, 0), Math.max(column - 1, 0)));
}
