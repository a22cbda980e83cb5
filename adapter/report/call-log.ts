import type { Site } from "../kernel/code";
import type { Context, Operation } from "../kernel/context";
import type { Kernel } from "../kernel/kernel";
import type { KernelEvent, Monitor } from "../kernel/monitor";
import type { Place } from "../kernel/place";
import type { Access } from "../kernel/races/cell";
import { isWrite } from "../kernel/races/race-report";
import { routineEntry } from "./calls";

/** Older entries are dropped beyond this many. The end of a run is what explains it. */
const MOST_ENTRIES = 200_000;

export interface LogEntry {
  readonly kind: "call" | "returns late" | "access" | "preempted" | "ends" | "clock";
  readonly context: Context;
  readonly place: Place;
  /** The interrupt time. */
  readonly time: number;
  /** The epoch of the context, which places its accesses among its calls. */
  readonly epoch: number;
  readonly operation?: Operation;
  /** For a call: whether it blocked, or else what it returned. */
  blocks?: boolean;
  result?: unknown;
  /** For an access at which threads switched, such as "reads count". */
  access?: string;
}

/** Keeps the kernel calls of a run, to print them afterwards, when the objects have their final names. */
export class CallLog implements Monitor {
  readonly nextStatement = Infinity;
  readonly entries: LogEntry[] = [];
  dropped = 0;
  private kernel: Kernel | undefined = undefined;
  private readonly open = new Map<Context, LogEntry[]>();
  private lastRun: Context | undefined = undefined;

  attach(kernel: Kernel): void {
    this.kernel = kernel;
  }

  pausesAt(): boolean {
    return false;
  }

  record(event: KernelEvent): void {
    switch (event.kind) {
      case "call":
        return this.recordCall(event.context, event.operation);
      case "return":
        return this.recordReturn(event.context, event.operation, event.result);
      case "block": {
        const call = this.open.get(event.context)?.at(-1);
        if (call) call.blocks = true;
        return;
      }
      case "run":
        if (this.lastRun && this.lastRun !== event.context && this.stoppedMidway(this.lastRun))
          this.add("preempted", this.lastRun);
        this.lastRun = event.context;
        return;
      case "access":
        this.add("access", event.context).access = describeAccess(event.writes, event.site);
        return;
      case "end":
        return void this.add("ends", event.context);
      case "clock":
        if (this.kernel?.clock.hasDeadline) this.add("clock", this.kernel.current);
    }
  }

  /** Accesses are not logged as they happen, so the earlier one of a race is put in afterwards. */
  insertAccess(access: Access, place: Place): void {
    const context = this.kernel?.scheduler.contexts.find(({ activity }) => activity.strand.id === access.strandId);
    if (!context) return;
    const next = this.entries.findIndex((entry) => entry.context === context && entry.epoch > access.epoch);
    const text = describeAccess(isWrite(access), access.site);
    const entry: LogEntry = { kind: "access", context, place, epoch: access.epoch, time: 0, access: text };
    this.entries.splice(next < 0 ? this.entries.length : next, 0, entry);
  }

  /** At a statement. A stop at an access shows as that access, when it is made. */
  private stoppedMidway({ state }: Context): boolean {
    const move = this.kernel?.scheduler.taken?.at(-1);
    return state === "ready" && move?.statements !== undefined && move.accesses === 0;
  }

  private recordCall(context: Context, operation: Operation): void {
    const entry = routineEntry(operation.name);
    if (entry && !entry.irql) return;
    const calls = this.open.get(context) ?? [];
    this.open.set(context, calls);
    calls.push(this.add("call", context, operation));
  }

  private recordReturn(context: Context, operation: Operation, result: unknown): void {
    const calls = this.open.get(context) ?? [];
    const index = calls.findLastIndex((open) => open.operation === operation);
    if (index < 0) return;
    // Inner calls that an exception has left are dropped with it.
    const [call] = calls.splice(index);
    if (call.blocks) this.add("returns late", context, operation).result = result;
    else call.result = result;
  }

  private add(kind: LogEntry["kind"], context: Context, operation?: Operation): LogEntry {
    if (this.entries.length >= MOST_ENTRIES) this.dropped += this.entries.splice(0, MOST_ENTRIES / 2).length;
    const { epoch } = context.activity.strand;
    const entry = { kind, context, operation, epoch, place: context.place, time: this.kernel?.clock.now ?? 0 };
    this.entries.push(entry);
    return entry;
  }
}

function describeAccess(writes: boolean, site: Site | undefined): string {
  return `${writes ? "writes" : "reads"} ${site?.text ?? "memory"}`;
}
