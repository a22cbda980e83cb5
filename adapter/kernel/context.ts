import type { Resumable, Site } from "./code";
import { Incidental } from "./incidental";
import type { Kernel } from "./kernel";
import type { KernelObject } from "./kernel-object";
import { type HeldLock, NO_LOCKS } from "./lock";
import type { Observations } from "./observations";
import type { Violation } from "./outcome";
import { type CallFrame, Place } from "./place";
import type { Processor } from "./processor";
import { Channel, type Strand } from "./races/strand";
import type { Thread } from "./thread";

/** What a call would wait for, were it made now. It lets the search put off calls that could only block. */
export interface Guard {
  readonly objects: readonly KernelObject[];
  readonly blocks: boolean;
  /** Whether the call is sure to block while any one of the objects is closed. */
  readonly needsAll: boolean;
}

/** A kernel call, or a stage of one, before which contexts can switch. */
export interface Operation {
  readonly name: string;
  /** Stored schedules hold a check of the names, so none may change. This stands in for one that quotes the source. */
  readonly checkedAs?: string;
  /** The checked arguments. */
  readonly args: readonly unknown[];
  /** Only for calls that block without limit, and whose waiting changes nothing for anyone else. */
  readonly guard?: (kernel: Kernel, context: Context, args: readonly unknown[]) => Guard | undefined;
  /** Whether the call can matter to no other context, so that nothing is lost if no switch can come before it. */
  readonly isPrivate?: (kernel: Kernel, args: readonly unknown[]) => boolean;
}

/** Why a context is not ready. */
export interface Blockage {
  /** "waiting on", "spinning on", "sleeping"... followed by the names of the objects. */
  readonly verb: string;
  readonly objects: readonly KernelObject[];
  /** Those who must all act before it can go on, given as the object and its holder. Empty if anyone might wake it. */
  holdups(): readonly { readonly object: KernelObject; readonly holder: Context }[];
  /** Makes the thread ready, to run a kernel APC and block again. Left out where no APC can arrive. */
  interrupt?(kernel: Kernel): void;
}

/** A blockage that DPCs end by finishing. A class, because a closure made for each would keep states from comparing equal. */
export class AwaitingDpcs implements Blockage {
  constructor(
    readonly verb: string,
    readonly objects: readonly KernelObject[] = [],
  ) {}

  holdups(): [] {
    return [];
  }
}

/** The part of a context that says how it got here, not what it will do. */
export class Activity extends Incidental {
  frame: CallFrame | undefined = undefined;
  /** The frame that returned last: the place of a finding about how a routine ended. */
  lastFrame: CallFrame | undefined = undefined;
  /** Where the error now unwinding was thrown. */
  fault: { readonly error: unknown; readonly frame: CallFrame | undefined; readonly site?: Site } | undefined =
    undefined;
  /** Statements run in turns that are over. */
  statements = 0;
  /** The call before which it is suspended. */
  pending: Operation | undefined = undefined;
  /** Names the code that cannot be suspended, while it runs. */
  unsuspendable: string | undefined = undefined;
  /** Asks to give others a turn: "spin" lets even lower priorities run. */
  yielded: "spin" | "equals" | undefined = undefined;
  /** The call that took the IRQL to each level, by level. */
  raisedBy: { readonly routine: string; readonly place: Place }[] | undefined = undefined;
  /** Since it last went to DISPATCH_LEVEL: the time that it has stalled, and its statement count back then. */
  stalledWhileRaised = 0;
  raisedAtStatement = 0;
  /** The kernel APC that is running. */
  apcName: string | undefined = undefined;
  started = false;
  /** Whether it is a timer's DPC, or was started by one: its identity then derives from `clock.expiries`. */
  stemsFromClock = false;
  /** A hash of its name and of the calls that it has made, by which a schedule notices that the code has changed. */
  history = 0;
  /** Orders a wait that is cut short after whoever did that. */
  readonly interruptions = new Channel();
  code!: Resumable;

  constructor(
    /** Counts contexts in the order of their start. Schedules name them by it. */
    readonly id: number,
    public name: string,
    public strand: Strand,
    /** Where it was started. */
    public origin: Place | undefined,
  ) {
    super();
  }
}

/** Something that runs code and has a stack: a thread, the DPCs of a processor, or an ISR. */
export class Context {
  state: "ready" | "blocked" | "ended" = "ready";
  irql = 0;
  inUserMode = false;
  /** How many critical regions it is in, the kernel mutexes that it owns included; and how many guarded regions. */
  criticalDepth = 0;
  guardedDepth = 0;
  /** The explicit regions that are open, outermost first. */
  regions: readonly { readonly kind: "critical" | "guarded"; readonly place: Place }[] = [];
  held: readonly HeldLock[] = NO_LOCKS;
  blocked: Blockage | undefined = undefined;
  /** Set while it is at DISPATCH_LEVEL or above and the processor matters. */
  processor: Processor | undefined = undefined;
  /** After a call with Wait = TRUE: the IRQL to go back to in the wait. */
  waitPromise: { readonly irql: number; readonly routine: string; readonly place: Place } | undefined = undefined;
  /** It has set the status of a completed IRP. Its next kernel call shows whether that is a second completion. */
  lateWrite: Violation | undefined = undefined;
  /** Whose code it runs, for the checks at unload. What it starts or allocates inherits this. */
  driver: KernelObject | undefined = undefined;
  /** Counts the contexts that it has started, to give them identities. */
  children = 0;
  /** How many deliveries of kernel APCs are in progress. */
  apcDepth = 0;
  thread: Thread | undefined = undefined;
  /** For DPCs: the thread whose processor they have taken, if it is known. */
  interrupted: Thread | undefined = undefined;

  constructor(
    readonly kind: "thread" | "dpc" | "isr",
    /** The same in every schedule, unlike `activity.id`. */
    readonly identity: number,
    readonly activity: Activity,
    /** Only while exploring. */
    readonly observations: Observations | undefined,
  ) {}

  get id(): number {
    return this.activity.id;
  }

  get name(): string {
    return this.activity.name;
  }

  get place(): Place {
    const { activity } = this;
    const frame = activity.frame ?? activity.lastFrame;
    const who = activity.apcName ? `${activity.apcName} in ${activity.name}` : activity.name;
    return new Place(who, frame ?? activity.origin?.frame, frame ? frame.site : activity.origin?.site);
  }

  /** The last line of the routine that has just returned. */
  get returnPlace(): Place {
    const frame = this.activity.lastFrame;
    return frame ? new Place(this.name, frame, frame.site) : this.place;
  }
}
