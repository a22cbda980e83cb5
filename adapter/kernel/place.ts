import { basename } from "node:path";
import type { Frame, FunctionInfo, Site } from "./code";
import { Incidental } from "./incidental";
import type { Region } from "./region";

export class CallFrame implements Frame {
  site: Site;
  scope: unknown = undefined;
  /** Where the caller stood. It never changes, so a frame and a site make a whole stack for later. */
  readonly callSite: Site | undefined;
  readonly depth: number;
  /** The PAGED_CODE() that made the rest of this function pageable. */
  pageableSince: Place | undefined = undefined;
  /** The kernel is calling back, so a callee returns to the kernel and not to this function. */
  inKernel = false;
  /** The memory of this function's `onStack` objects. */
  locals: Region | undefined = undefined;
  /** Statement counts at which the statement in progress began, and at which the last callee returned. */
  statementBegan = -1;
  calleeReturned = -1;
  /** The state of the context's observations on entry. */
  digestLow = 0;
  digestHigh = 0;
  observedObjects = 0;
  /** A debugger's note of when this frame last ran. A place keeps it, so that the debugger can go back there. */
  stamp = 0;

  constructor(
    readonly info: FunctionInfo,
    readonly caller: CallFrame | undefined,
  ) {
    this.site = info.site;
    this.callSite = caller?.site;
    this.depth = caller ? caller.depth + 1 : 1;
  }
}

export interface StackEntry {
  readonly name: string;
  readonly site: Site;
}

/** Who did something, and where. */
export class Place extends Incidental {
  readonly stamp: number;

  constructor(
    readonly who: string,
    readonly frame: CallFrame | undefined,
    readonly site: Site | undefined,
  ) {
    super();
    this.stamp = frame?.stamp ?? 0;
  }

  /** Innermost first. */
  get stack(): StackEntry[] {
    const entries: StackEntry[] = [];
    for (let frame = this.frame, site = this.site; frame && site; site = frame.callSite, frame = frame.caller) {
      entries.push({ name: frame.info.name, site });
    }
    return entries;
  }

  /** A line in a shared helper says little, so the caller in the outermost function's file is named too. */
  override toString(): string {
    if (!this.site) return "an unknown line";
    const stack = this.stack;
    const home = stack.at(-1)?.site.file;
    const caller = this.site.file === home ? undefined : stack.find((entry) => entry.site.file === home);
    return caller ? `${shortSite(this.site)} (from ${shortSite(caller.site)})` : shortSite(this.site);
  }
}

export function shortSite(site: Site): string {
  return `${basename(site.file)}:${site.line}`;
}
