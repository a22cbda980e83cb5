import type { FunctionInfo, Site } from "../kernel/code";
import { routineEntry } from "../report/calls";
import type { ScenarioFile } from "../run/scenario-file";
import { BREAK_ROUTINES } from "../wdm/debugging";
import { bindLine, functionsNamed } from "./binding";
import { DEFAULT_FILTERS, filteredWait, type Filters } from "./filters";
import type { Playback } from "./playback";
import type { Moment } from "./requests";
import type { Stop } from "./stop";
import { type Conditions, type Print, Trigger } from "./trigger";
import type { WatchTarget } from "./watches";

export type BreakpointSpec = Conditions &
  (
    | { readonly kind: "line"; readonly fileKey: string; readonly line: number; readonly column?: number }
    | { readonly kind: "function"; readonly name: string }
    | { readonly kind: "data"; readonly dataId: string }
  );

export interface Breakpoint {
  readonly id: number;
  readonly spec: BreakpointSpec;
  trigger: Trigger;
  site?: Site;
  /** Why it is not bound. */
  problem?: string;
}

/** What it is bound to: a statement, a function, the name of a kernel routine, or something watched. */
type Anchor = Site | FunctionInfo | string | WatchTarget;

/** The user's breakpoints. They can be set before there is a program, and outlive a restart. */
export class Breakpoints {
  filters: Filters = DEFAULT_FILTERS;
  targets: readonly WatchTarget[] = [];
  private readonly groups = new Map<string, Breakpoint[]>();
  private readonly anchored = new Map<Anchor, Breakpoint[]>();
  private readonly offered = new Map<string, WatchTarget>();
  private file: ScenarioFile | undefined = undefined;
  private paths = new Map<string, string>();
  private lastId = 0;

  get all(): Breakpoint[] {
    return [...this.groups.values()].flat();
  }

  /** Replaces a group, such as those of one file. One that is set again unchanged keeps its id and its hits. */
  replace(group: string, specs: readonly BreakpointSpec[]): Breakpoint[] {
    const old = new Map(this.groups.get(group)?.map((breakpoint) => [JSON.stringify(breakpoint.spec), breakpoint]));
    const breakpoints = specs.map((spec) => {
      const kept = old.get(JSON.stringify(spec));
      old.delete(JSON.stringify(spec));
      return kept ?? { id: ++this.lastId, spec, trigger: new Trigger(spec) };
    });
    this.groups.set(group, breakpoints);
    this.bind();
    return breakpoints;
  }

  /** For a new run. `keyOf` gives the key under which lines are set in a file. */
  attach(file: ScenarioFile, keyOf: (path: string) => string): void {
    this.file = file;
    this.paths = new Map(file.program("debug").files.map(({ path }) => [keyOf(path), path]));
    this.offered.clear();
    for (const breakpoint of this.all) breakpoint.trigger = new Trigger(breakpoint.spec);
    this.bind();
  }

  pathOf(fileKey: string): string | undefined {
    return this.paths.get(fileKey);
  }

  /** The id by which a data breakpoint can ask for the target, during this run. */
  offer(target: WatchTarget): string {
    const dataId = `${target.label} #${++this.lastId}`;
    this.offered.set(dataId, target);
    return dataId;
  }

  forgetAfter(moment: Moment): void {
    for (const { trigger } of this.all) trigger.forgetAfter(moment);
  }

  /** The stop that they ask for at the playback's point. */
  check(playback: Playback, print?: Print): Stop | undefined {
    const { point, operation, changes, kernel } = playback;
    const { frame, id: context } = kernel.current.activity;
    let stop: Stop | undefined;
    if (this.anchored.size > 0) {
      if (point === "statement" && frame) {
        stop = this.fire(frame.site, "breakpoint", playback, print);
        if (playback.entersFunction) stop = this.fire(frame.info, "function breakpoint", playback, print) ?? stop;
      }
      if (operation) stop = this.fire(operation.name, "function breakpoint", playback, print);
      for (const { target, description } of changes) {
        const hit = this.fire(target, "data breakpoint", playback, print);
        if (hit) stop = { ...hit, description };
      }
    }
    if (point === "statement" ? frame?.site.breaks : operation && BREAK_ROUTINES.includes(operation.name))
      stop ??= { reason: "breakpoint", context, description: "Paused at a break in the code" };
    if (stop || point === "statement") return stop;
    const description = filteredWait(this.filters, playback);
    return description === undefined ? undefined : { reason: "wait", context, description };
  }

  private fire(anchor: Anchor, reason: Stop["reason"], playback: Playback, print?: Print): Stop | undefined {
    const hit = this.anchored.get(anchor)?.filter(({ trigger }) => trigger.fires(playback, print));
    if (!hit?.length) return undefined;
    return { reason, context: playback.kernel.current.id, breakpointIds: hit.map(({ id }) => id) };
  }

  private bind(): void {
    this.anchored.clear();
    for (const breakpoint of this.all) {
      breakpoint.site = undefined;
      const anchors = breakpoint.trigger.problem ?? this.anchorsOf(breakpoint);
      breakpoint.problem = typeof anchors === "string" ? anchors : undefined;
      if (typeof anchors === "string") continue;
      for (const anchor of anchors) this.anchored.set(anchor, [...(this.anchored.get(anchor) ?? []), breakpoint]);
    }
    const targets = [...this.offered.values()].filter((target) => this.anchored.has(target));
    if (targets.length !== this.targets.length || targets.some((target, index) => target !== this.targets[index]))
      this.targets = targets;
  }

  /** Or why there are none. */
  private anchorsOf(breakpoint: Breakpoint): Anchor[] | string {
    const { spec } = breakpoint;
    if (!this.file) return "The program is not loaded yet.";
    if (spec.kind === "data") {
      const target = this.offered.get(spec.dataId);
      return target ? [target] : "This data breakpoint belongs to another run. Set it again.";
    }
    if (spec.kind === "function") {
      const name = spec.name.trim().replace(/^nt!/, "");
      const functions = functionsNamed(this.file, name);
      breakpoint.site = functions[0]?.site;
      if (functions.length > 0) return functions;
      return routineEntry(name) ? [name] : `Neither the program nor the kernel has a function ${name}.`;
    }
    const path = this.paths.get(spec.fileKey);
    if (!path) return "The scenario does not import this file.";
    breakpoint.site = bindLine(this.file, path, spec.line, spec.column);
    return breakpoint.site ? [breakpoint.site] : "No statement is on or after this line.";
  }
}
