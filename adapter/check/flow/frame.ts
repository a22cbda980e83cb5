import type * as t from "@babel/types";
import type { Binding } from "../names";
import type { Call } from "../syntax";
import type { Pass } from "./pass";
import type { LockKind } from "./path";
import type { Value } from "./values";

/** A call, with the calls that led to it. */
export interface Site {
  readonly frame: Frame;
  readonly node: Call;
}

interface Activation {
  /** The frame whose variables the code can see. */
  readonly parent?: Frame;
  readonly caller?: Site;
  readonly self?: Value;
  readonly args?: readonly Value[];
}

let lastId = 0;

/** One call of a function, or the file's top level. It outlives the call for the closures made in it. */
export class Frame {
  readonly id = ++lastId;
  readonly parent?: Frame;
  readonly caller?: Site;
  readonly self?: Value;
  readonly args: readonly Value[];
  /** This frame and its callers, innermost first. */
  readonly stack: readonly Frame[];
  /** Alike for all frames that the same chain of calls leads to. */
  readonly context: string;
  /** The captured constants: each with its value, or an unknown where paths gave it different ones. */
  readonly captured = new Map<Binding, Value>();
  /** The locks that some path releases during the call, with the call in this function that does it. */
  readonly released = new Map<string, Call>();
  /** Kinds of lock that some path released without holding, which shows that not all its paths are possible. */
  readonly unbalanced = new Set<LockKind>();

  constructor(
    readonly pass: Pass,
    readonly node: t.Node,
    { parent, caller, self, args = [] }: Activation = {},
  ) {
    this.parent = parent;
    this.caller = caller;
    this.self = self ?? parent?.self;
    this.args = args;
    this.stack = [this, ...(caller?.frame.stack ?? [])];
    this.context = caller ? contextOf(caller) : "";
  }
}

export function contextOf({ frame, node }: Site): string {
  return `${frame.context}/${node.start}-${node.end}`;
}
