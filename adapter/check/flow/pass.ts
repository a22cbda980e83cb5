import type * as t from "@babel/types";
import { Initializations } from "../rules/initialization";
import { Leaks } from "../rules/leaks";
import type { Role } from "../rules/roles";
import type { Source } from "../source";
import { Evidence, Labels } from "./evidence";
import type { Frame } from "./frame";
import type { Path } from "./path";
import type { Closure, Value } from "./values";

const STEPS_PER_ROOT = 40_000;
/** Ordinary code takes a small part of this. */
const STEPS_PER_CHARACTER = 10;
const ROOTS_PER_FUNCTION = 6;

export class TooComplex extends Error {}

/** A function that is followed from its start, with nothing known about its caller but the role. */
export interface Root {
  readonly closure: Closure;
  readonly role?: Role;
}

/** What one pass learns too late to use, and hands to the next. */
export class Hindsight {
  /** Where objects are made that code may reach, and change, unseen. */
  readonly escaped = new Set<t.Node>();
  /** The origins of unknown objects that turn out to be mutexes. */
  readonly mutexes = new Set<string>();
  /** The functions that were followed from a call. */
  readonly called = new Set<t.Node>();
  /** The functions that turn out to have a role. */
  readonly routines = new Set<t.Node>();
}

/** One walk over all the functions of a file. */
export class Pass {
  readonly labels = new Labels();
  readonly leaks = new Leaks();
  readonly initializations = new Initializations();
  readonly readVariables = new Set<t.Identifier>();
  readonly rootCounts = new Map<t.Node, number>();
  readonly roots: Root[] = [];
  /** The first frame of each function, in which its own functions can be followed. */
  readonly scopes = new Map<t.Node, Frame>();

  /** These belong to the current root. */
  evidence = new Evidence();
  role?: Role;
  /** Whether driver code is known to call it, perhaps with locks held. */
  hasCallers = false;
  hasStartedOthers = false;
  /** For each enclosing `try`, the paths on which it may be left by an exception. */
  tries: Path[][] = [];

  private readonly queued = new Set<string>();
  private readonly lost = new Set<Value>();
  private steps = 0;
  private stepLimit = 0;

  constructor(
    readonly source: Source,
    readonly hindsight: Hindsight,
  ) {}

  beginRoot(root?: Root): void {
    this.evidence = new Evidence();
    this.role = root?.role;
    const node = root && !root.role ? root.closure.node : undefined;
    this.hasCallers = node !== undefined && (this.hindsight.called.has(node) || this.source.names.isCallback(node));
    this.hasStartedOthers = false;
    this.tries = [];
    this.stepLimit = STEPS_PER_ROOT + Math.min(this.steps, this.source.text.length * STEPS_PER_CHARACTER);
  }

  spend(steps: number): void {
    this.steps += steps;
    if (this.steps > this.stepLimit) throw new TooComplex();
  }

  /** Queues a function that will be called from somewhere that the analysis does not follow. */
  defer(closure: Closure, role?: Role): void {
    this.hasStartedOthers = true;
    if (role) this.hindsight.routines.add(closure.node);
    const key = `${closure.node.start} ${closure.scope.id} ${role?.name}`;
    if (this.queued.has(key)) return;
    this.queued.add(key);
    const count = this.rootCounts.get(closure.node) ?? 0;
    this.rootCounts.set(closure.node, count + 1);
    if (count < ROOTS_PER_FUNCTION) this.roots.push({ closure, role });
    else for (let frame = closure.scope; frame.parent; frame = frame.parent) this.lose(...frame.captured.values());
  }

  /** Notes that the values go where the analysis cannot follow them. */
  lose(...values: Value[]): void {
    for (const value of values) {
      if (value.kind === "function") this.defer(value);
      if (value.kind !== "object" || this.lost.has(value)) continue;
      this.lost.add(value);
      this.hindsight.escaped.add(value.site);
      for (const field of value.fields.values()) this.lose(field);
    }
  }
}
