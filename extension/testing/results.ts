import path from "node:path";
import * as vscode from "vscode";
import type { Note, ScenarioResult } from "../../adapter/report/result";
import { noteLine, summaryLines, verdictOf } from "../../adapter/report/summary";
import { printable, wrap } from "../../adapter/report/text";
import { withoutIcons } from "../plain-text";

const peekWidth = 90;

/** A message's `contextValue` is this and then its schedule, so that a failure in the history keeps its own. */
const schedulePrefix = "ntsim.schedule:";

export function scheduleOf(message: vscode.TestMessage): string | undefined {
  return message.contextValue?.slice(schedulePrefix.length);
}

/** The command line's words, and some for a plain pass too, lest it be taken for a proof. */
export function verdict(result: ScenarioResult): string {
  const clean = result.passed && !result.finding;
  return clean ? `no finding; ${verdictOf(result) || "one schedule"}` : verdictOf(result);
}

export function showResult(run: vscode.TestRun, item: vscode.TestItem, result: ScenarioResult): void {
  const { finding, error } = result;
  item.description = verdict(result);
  print(run, item, [...summaryLines(result, true), ...(error ? [noteLine(error)] : [])]);

  if (error) run.errored(item, messageAt(item, error.message, error));
  else if (result.passed) run.passed(item);
  else if (!finding) run.failed(item, messageAt(item, verdict(result)));
  else {
    // The peek view wraps no line, and shows a frame's code but not its label.
    const paragraphs = [`${finding.rule}: ${finding.message}`, ...finding.related.map((note) => noteLine(note))];
    const message = messageAt(item, paragraphs.flatMap((text) => wrap(text, peekWidth)).join("\n"), finding);
    message.contextValue = schedulePrefix + finding.schedule;
    message.stackTrace = [{ ...finding, message: finding.rule }, ...finding.related].map((place) => {
      const { uri, range } = locate(item, place);
      return new vscode.TestMessageStackFrame(withoutIcons(printable(place.message)), uri, range.start);
    });
    run.failed(item, message);
  }
}

/** Shows why a file gave no result, at the place that the text names if it names one. */
export function showLoadError(run: vscode.TestRun, item: vscode.TestItem, text: string): void {
  const match = /^(.+?):(\d+):(\d+): (.*)$/s.exec(text);
  const place = match ? { file: match[1], line: +match[2], column: +match[3], message: match[4] } : undefined;
  item.description = undefined;
  print(run, item, text.split("\n").map(printable));
  run.errored(item, messageAt(item, place?.message ?? text, place));
}

function print(run: vscode.TestRun, item: vscode.TestItem, lines: string[]): void {
  run.appendOutput(`${lines.join("\r\n")}\r\n`, undefined, item);
}

function messageAt(item: vscode.TestItem, text: string, place?: Note): vscode.TestMessage {
  const message = new vscode.TestMessage(text.split("\n").map(printable).join("\n"));
  const start = item.range?.start ?? new vscode.Position(0, 0);
  message.location = place ? locate(item, place) : new vscode.Location(item.uri!, start);
  return message;
}

function locate(item: vscode.TestItem, { file, line, column }: Note): vscode.Location {
  const uri = vscode.Uri.file(path.resolve(path.dirname(item.uri!.fsPath), file));
  return new vscode.Location(uri, new vscode.Position(Math.max(line - 1, 0), Math.max(column - 1, 0)));
}
