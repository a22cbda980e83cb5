import * as vscode from "vscode";
import type { EditorMark } from "../../adapter/debug/requests";
import { printable, truncate } from "../../adapter/report/text";
import { ask, type Sessions } from "./sessions";

const MOST_NAMED = 2;
const MOST_IN_HOVER = 20;
const LONGEST_TEXT = 80;

/** Marks the lines at which threads wait, or took a lock that they still hold. */
export function registerMarks(sessions: Sessions): vscode.Disposable {
  const styles = { waiting: style("charts.yellow", "dotted"), holding: style("charts.purple", "solid") };
  let marks: readonly EditorMark[] = [];
  const paint = (): void => {
    for (const editor of vscode.window.visibleTextEditors) {
      const here = marksIn(editor.document, marks);
      for (const [kind, type] of Object.entries(styles))
        editor.setDecorations(type, decorations(here.filter((mark) => mark.kind === kind)));
    }
  };
  const show = (found: readonly EditorMark[]): void => {
    if (found.length + marks.length === 0) return;
    marks = found;
    paint();
  };
  const update = async (): Promise<void> => {
    const { active, stop } = sessions;
    const answer = active && stop && (await ask(active, "ntsim/marks", {}).catch(() => undefined));
    if (stop === sessions.stop) show(answer?.marks ?? []);
  };
  return vscode.Disposable.from(
    ...Object.values(styles),
    sessions.onDidChange(update),
    vscode.window.onDidChangeVisibleTextEditors(() => marks.length > 0 && paint()),
  );
}

/** None where there are unsaved edits, since the run knows only the saved text's lines. */
export function marksIn({ uri, isDirty }: vscode.TextDocument, marks: readonly EditorMark[]): EditorMark[] {
  return isDirty ? [] : marks.filter(({ location }) => vscode.Uri.file(location.file).fsPath === uri.fsPath);
}

function style(colour: string, borderStyle: string): vscode.TextEditorDecorationType {
  const color = new vscode.ThemeColor(colour);
  return vscode.window.createTextEditorDecorationType({
    isWholeLine: true,
    borderWidth: "0 0 0 3px",
    borderStyle,
    borderColor: color,
    overviewRulerColor: color,
    overviewRulerLane: vscode.OverviewRulerLane.Left,
    after: { color, fontStyle: "italic", margin: "0 0 0 2ch" },
  });
}

function decorations(marks: readonly EditorMark[]): vscode.DecorationOptions[] {
  const lines = new Map<number, string[]>();
  for (const { location, text } of marks) {
    const texts = lines.get(location.line) ?? [];
    texts.push(truncate(printable(text), LONGEST_TEXT));
    lines.set(location.line, texts);
  }
  return [...lines].map(([line, texts]) => ({
    range: new vscode.Range(line - 1, 0, line - 1, Number.MAX_SAFE_INTEGER),
    hoverMessage: new vscode.MarkdownString().appendCodeblock(firstOf(texts, MOST_IN_HOVER).join("\n"), "text"),
    renderOptions: { after: { contentText: firstOf(texts, MOST_NAMED).join(" · ") } },
  }));
}

function firstOf(texts: readonly string[], most: number): readonly string[] {
  return texts.length > most ? [...texts.slice(0, most), `and ${texts.length - most} more`] : texts;
}
