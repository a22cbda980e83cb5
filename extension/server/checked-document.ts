import {
  CodeActionKind,
  DiagnosticSeverity,
  type CodeAction,
  type Diagnostic,
  type InlayHint,
  type Range,
} from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { analyze, type Analysis } from "../../adapter/check/analyze";
import { severityOf, type Fix, type Problem } from "../../adapter/check/problem";
import { silencing } from "../../adapter/check/silence";
import { Source } from "../../adapter/check/source";
import type { Span } from "../../adapter/check/syntax";
import { LoadError } from "../../adapter/compiler/load-error";

const LONGEST_TEXT = 1_000_000;

/** The editor's own TypeScript support reports syntax errors. */
function parseIfPossible(uri: string, text: string): Source | undefined {
  try {
    return text.length > LONGEST_TEXT ? undefined : new Source(uri, text);
  } catch (error) {
    if (error instanceof LoadError || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** One version of a document, with what the static checks say about it in the protocol's terms. */
export class CheckedDocument {
  readonly source?: Source;
  private readonly analysis: Analysis;

  constructor(readonly document: TextDocument) {
    this.source = parseIfPossible(document.uri, document.getText());
    this.analysis = this.source ? analyze(this.source) : { problems: [], hints: [] };
  }

  rangeOf({ start, end }: Span): Range {
    return { start: this.document.positionAt(start), end: this.document.positionAt(end) };
  }

  diagnostics(): Diagnostic[] {
    return this.analysis.problems.map((problem) => this.diagnosticOf(problem));
  }

  inlayHints(range: Range): InlayHint[] {
    return this.analysis.hints
      .filter(({ offset }) => this.overlaps(range, { start: offset, end: offset }))
      .map(({ offset, label }) => ({ position: this.document.positionAt(offset), label, paddingLeft: true }));
  }

  /** For every problem on the range's lines, so that the cursor need not be on the squiggle. */
  codeActions({ start, end }: Range): CodeAction[] {
    const lines = { start: { ...start, character: 0 }, end: { ...end, character: LONGEST_TEXT } };
    return this.analysis.problems
      .filter((problem) => this.overlaps(lines, problem))
      .flatMap((problem) => [
        ...(problem.fix ? [{ ...this.actionOf(problem, problem.fix), isPreferred: true }] : []),
        this.actionOf(problem, silencing(this.document.getText(), problem)),
      ]);
  }

  private overlaps(range: Range, { start, end }: Span): boolean {
    return start <= this.document.offsetAt(range.end) && this.document.offsetAt(range.start) <= end;
  }

  private diagnosticOf(problem: Problem): Diagnostic {
    const { uri } = this.document;
    return {
      range: this.rangeOf(problem),
      severity: severityOf(problem) === "error" ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
      source: "ntsim",
      code: problem.rule,
      message: problem.message,
      relatedInformation: problem.related?.map((note) => ({
        location: { uri, range: this.rangeOf(note) },
        message: note.message,
      })),
    };
  }

  private actionOf(problem: Problem, { title, edits }: Fix): CodeAction {
    const changes = { [this.document.uri]: edits.map((edit) => ({ range: this.rangeOf(edit), newText: edit.text })) };
    return { title, kind: CodeActionKind.QuickFix, diagnostics: [this.diagnosticOf(problem)], edit: { changes } };
  }
}
