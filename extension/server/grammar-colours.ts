// Runs inside VS Code's TypeScript server, as a part of the plugin.
import { readFileSync } from "node:fs";
import path from "node:path";
import type ts from "typescript";

/** Each classification is a start, a length and a kind. */
const NUMBERS_PER_SPAN = 3;

function colouredNames(): RegExp {
  const grammar = readFileSync(path.join(__dirname, "syntaxes", "injection.tmLanguage.json"), "utf8");
  const { patterns } = JSON.parse(grammar) as { patterns: { match: string }[] };
  return new RegExp(patterns.map(({ match }) => match).join("|"), "g");
}

/** TypeScript's semantic colours are painted over a grammar's, so they are withheld from the names that ours colours. */
export function keepGrammarColours(service: ts.LanguageService): ts.LanguageService {
  const classify = service.getEncodedSemanticClassifications.bind(service);
  service.getEncodedSemanticClassifications = (file, ...rest) => {
    const classified = classify(file, ...rest);
    const text = service.getProgram()?.getSourceFile(file)?.text;
    if (!text?.includes("ntsim")) return classified;
    const starts = new Set(Array.from(text.matchAll(colouredNames()), (match) => match.index));
    const { spans } = classified;
    return { ...classified, spans: spans.filter((_, index) => !starts.has(spans[index - (index % NUMBERS_PER_SPAN)])) };
  };
  return service;
}
