import path from "node:path";
import { readSource } from "../compiler/files";
import { LoadError } from "../compiler/load-error";
import { printable } from "../report/text";
import { analyze } from "./analyze";
import { severityOf, type Problem } from "./problem";
import { Source } from "./source";
import type { Span } from "./syntax";

/** From 1, with columns in UTF-16 units. The end is the first position after the range. */
interface Place {
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

interface Diagnostic extends Place {
  readonly file: string;
  readonly rule: string;
  readonly severity: string;
  readonly message: string;
  readonly related: readonly (Place & { readonly message: string })[];
}

function placeOf(text: string, { start, end }: Span): Place {
  const [[line, column], [endLine, endColumn]] = [start, end].map((offset) => {
    const lines = text.slice(0, offset).split(/\r\n?|[\n\u2028\u2029]/);
    return [lines.length, lines[lines.length - 1].length + 1];
  });
  return { line, column, endLine, endColumn };
}

function diagnosticOf(file: string, text: string, problem: Problem): Diagnostic {
  const { rule, message, related = [] } = problem;
  const notes = related.map((note) => ({ ...placeOf(text, note), message: note.message }));
  return { file, ...placeOf(text, problem), rule, severity: severityOf(problem), message, related: notes };
}

function print(stream: NodeJS.WriteStream, lines: readonly string[]): void {
  stream.write(lines.map((line) => `${printable(line)}\n`).join(""));
}

/** Nothing, once the reason is on stderr, if the file cannot be read or parsed. */
function checkFile(file: string): Diagnostic[] | undefined {
  const shown = path.relative(process.cwd(), file);
  try {
    const source = new Source(file, readSource(file, {}));
    return analyze(source).problems.map((problem) => diagnosticOf(shown, source.text, problem));
  } catch (thrown) {
    const error =
      thrown instanceof RangeError ? new LoadError("The code is nested too deeply to check.", file) : thrown;
    if (!(error instanceof LoadError)) throw error;
    print(process.stderr, [`${shown}:${error.line}:${error.column}: ${error.message}`]);
    return undefined;
  }
}

/** `ntsim check`. Returns the exit code. */
export function checkFiles(files: readonly string[], options: { json: boolean }): number {
  const results = files.map(checkFile);
  const diagnostics = results.flatMap((result) => result ?? []);
  const lines = diagnostics.map(
    ({ file, line, column, severity, message, rule }) => `${file}:${line}:${column}: ${severity}: ${message} [${rule}]`,
  );
  print(process.stdout, options.json ? JSON.stringify({ version: 1, diagnostics }, null, 2).split("\n") : lines);
  if (results.includes(undefined)) return 2;
  return diagnostics.length > 0 ? 1 : 0;
}
