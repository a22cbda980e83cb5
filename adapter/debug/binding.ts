import type { FunctionInfo, Site } from "../kernel/code";
import type { ScenarioFile } from "../run/scenario-file";

export function contains(outer: Site, inner: Site): boolean {
  return (
    outer.file === inner.file &&
    (outer.line - inner.line || outer.column - inner.column) <= 0 &&
    (outer.endLine - inner.endLine || outer.endColumn - inner.endColumn) >= 0
  );
}

/** Where a breakpoint can be in one of the program's files, in source order. */
export function statementsIn(file: ScenarioFile, path: string): Site[] {
  return file.program("debug").statements.filter((site) => site.file === path);
}

/** The statement that a breakpoint means: on its line, or around it, or else the next one. */
export function bindLine(file: ScenarioFile, path: string, line: number, column?: number): Site | undefined {
  const sites = statementsIn(file, path);
  const onLine = sites.filter((site) => site.line === line);
  if (column !== undefined && onLine.length > 0) {
    const site = onLine.findLast((candidate) => candidate.column <= column) ?? onLine[0];
    return eachRound(file, site, sites);
  }
  const next = sites.find((site) => site.line >= line);
  const around = sites.findLast((site) => site.line < line && site.endLine >= line);
  const isSimple = around && !sites.some((site) => site !== around && contains(around, site));
  const site = onLine.length === 0 && isSimple ? around : next;
  return site && eachRound(file, site, sites);
}

/** A `for` starts once, and has a second site on its line that comes by in every round. */
function eachRound(file: ScenarioFile, site: Site, sites: readonly Site[]): Site {
  const next = sites.at(sites.indexOf(site) + 1);
  return next?.line === site.line && /^for\b/.test(file.sourceLine(site).slice(site.column - 1)) ? next : site;
}

/** The program's functions of this name. A method answers to `Class.method` and to `method`. */
export function functionsNamed(file: ScenarioFile, name: string): FunctionInfo[] {
  return file.program("debug").functions.filter((info) => info.name === name || info.name.endsWith(`.${name}`));
}
