import { closest } from "fastest-levenshtein";
import { type CompileMode, LoadError, loadProgram, type Program } from "../compiler";
import type { Site } from "../kernel/code";
import { DEFAULT_LIMITS, type Limits } from "../kernel/options";
import { type Place, shortSite } from "../kernel/place";
import { PriorityStrategy } from "../kernel/priority-strategy";
import { api } from "../wdm/api";
import { ScenarioList } from "../wdm/scenarios";
import { explainUnknown } from "../wdm/unmodelled";
import { boot } from "./boot";
import { DEFAULT_OPTIONS, readOptions, type ScenarioOptions } from "./scenario-options";
import { runToEnd } from "./time-limit";

export interface Scenario {
  readonly file: ScenarioFile;
  /** Among the file's scenarios, in the order of their declaration. */
  readonly index: number;
  readonly name: string;
  readonly options: ScenarioOptions;
  readonly site: Site | undefined;
}

/** A file and its imports as they were when first read. Later edits do not reach it. */
export class ScenarioFile {
  /** The real path. */
  readonly path: string;
  readonly scenarios: readonly Scenario[];
  private readonly programs = new Map<CompileMode, Program>();
  private readonly lines = new Map<string, string[]>();

  /** Throws a LoadError. `mode` is the one that will be needed first. */
  constructor(
    private readonly given: string,
    mode: CompileMode,
    readonly limits: Limits = DEFAULT_LIMITS,
    readonly sources = new Map<string, string>(),
  ) {
    this.path = this.program(mode).entry;
    this.scenarios = this.discover(mode);
  }

  program(mode: CompileMode): Program {
    let program = this.programs.get(mode);
    if (!program) {
      program = loadProgram(this.given, {
        mode,
        api,
        sources: this.sources,
        maxFileBytes: this.limits.fileBytes,
        explainUnknown,
      });
      this.programs.set(mode, program);
    }
    return program;
  }

  /** The named scenario, or the first. */
  scenario(name: string | undefined): Scenario {
    const found = this.scenarios.find((scenario) => name === undefined || scenario.name === name);
    if (found) return found;
    const names = this.scenarios.map((scenario) => scenario.name);
    throw new LoadError(
      `There is no scenario "${name}" here. Did you mean "${closest(name ?? "", names)}"?`,
      this.path,
    );
  }

  sourceLine(site: Site, line: number = site.line): string {
    let lines = this.lines.get(site.file);
    if (!lines)
      this.lines.set(site.file, (lines = (this.sources.get(site.file) ?? "").split(/\r\n?|[\n\u2028\u2029]/)));
    return lines[line - 1] ?? "";
  }

  /** The text of a site, on one line. */
  sourceOf(site: Site): string {
    const lines = Array.from({ length: site.endLine - site.line + 1 }, (_, offset) =>
      this.sourceLine(site, site.line + offset),
    );
    lines[lines.length - 1] = lines[lines.length - 1].slice(0, site.endColumn - 1);
    lines[0] = lines[0].slice(site.column - 1);
    return lines.map((line) => line.trim()).join(" ");
  }

  private discover(mode: CompileMode): Scenario[] {
    const kernel = boot(this.program(mode), undefined, DEFAULT_OPTIONS, this.limits, new PriorityStrategy());
    runToEnd(kernel);
    const { outcome } = kernel;
    if (outcome?.kind === "error") throw this.errorAt(outcome.place, outcome.message);
    if (outcome?.kind === "finding")
      throw this.errorAt(outcome.finding.place, `In the top-level code: ${outcome.finding.cause}`);
    const declared = kernel.service(ScenarioList).scenarios;
    if (declared.length === 0) {
      throw new LoadError(
        'This file has no scenario. Add one: import "ntsim/wdm"; scenario("name", () => { ... });',
        this.path,
      );
    }
    const firstByName = new Map<string, Place>();
    return declared.map(({ name, options, place }, index) => {
      const twin = firstByName.get(name)?.site;
      if (twin)
        throw this.errorAt(
          place,
          `There is a scenario named "${name}" already, at ${shortSite(twin)}. Give this one another name.`,
        );
      firstByName.set(name, place);
      const fail = (message: string): never => {
        throw this.errorAt(place, message);
      };
      return { file: this, index, name, options: readOptions(options, fail), site: place.site };
    });
  }

  private errorAt({ site }: Place, message: string): LoadError {
    return new LoadError(message, site?.file ?? this.path, site?.line, site?.column);
  }
}
