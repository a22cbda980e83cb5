/** ntsim's own requests and events. Types only, so that the extension and its views can import them. */

/** A point in a run. Later ones are greater; nothing else about the number is promised. */
export type Moment = number;

/** Lines and columns start at 1, whatever the client declared. `file` is a path, spelled as the client spells it. */
export interface SourceLocation {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface Choice<Value> {
  readonly value: Value;
  readonly label: string;
  readonly description: string;
}

export type ApcKind = "special" | "normal" | "user";

/** What each steering request would accept now. Threads are given by their DAP ids. */
export interface SteeringChoices {
  /** Why nothing can be steered at this stop. The lists are then empty. */
  readonly unavailable?: string;
  readonly runOnly: readonly Choice<number>[];
  readonly freeze: readonly Choice<number>[];
  readonly thaw: readonly Choice<number>[];
  /** What `ntsim/fireTimer` would fire. */
  readonly nextTimer?: string;
  readonly vectors: readonly Choice<number>[];
  /** For APCs and alerts. Only a user thread takes a user APC. */
  readonly threads: readonly (Choice<number> & { readonly apcKinds: readonly ApcKind[] })[];
  /** The program's functions without parameters that the stopped thread can see. */
  readonly apcRoutines: readonly string[];
}

export interface GraphNode {
  readonly id: string;
  readonly kind: "thread" | "dpc" | "isr" | "object";
  readonly name: string;
  /** Such as "waiting on queueLock", or "KMUTEX, owned by reader". */
  readonly state: string;
  readonly threadId?: number;
  /** Where a thread stands, or where an object was made. */
  readonly location?: SourceLocation;
  readonly inCycle: boolean;
}

export interface GraphEdge {
  /** `waits`: from a thread to an object, or to a thread whose end it awaits. `held`: from a lock to a holder. */
  readonly kind: "waits" | "held";
  readonly from: string;
  readonly to: string;
  readonly label: string;
  /** The wait, or the acquisition. */
  readonly location?: SourceLocation;
  readonly inCycle: boolean;
}

export interface WaitGraph {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
  /** The ids of the nodes of a deadlock, in order. Empty if there is none. */
  readonly cycle: readonly string[];
}

export interface EditorMark {
  readonly kind: "waiting" | "holding";
  readonly threadId: number;
  readonly location: SourceLocation;
  /** Such as "reader holds queueLock ×2". */
  readonly text: string;
  /** Whether the line only calls the function in which it happened. */
  readonly isCaller: boolean;
}

export interface Lane {
  readonly name: string;
  /** Runs of one DPC or ISR that do not overlap share a lane. */
  readonly kind: "thread" | "dpc" | "isr";
}

export type TimelineEventKind =
  "start" | "run" | "block" | "wake" | "end" | "irql" | "acquire" | "release" | "apc" | "apc-end" | "call" | "output";

export type TimelineEvent = readonly [
  kind: TimelineEventKind,
  lane: number,
  moment: Moment,
  /** Virtual time since boot, in units of 100 ns. */
  time: number,
  /** Indexes into `locations` and `texts`, or -1. */
  location: number,
  text: number,
  /** `irql`: the level. `wake`: the waker's lane, or -1. `acquire`, `release`: the lock's number. Else the thread id. */
  detail: number,
];

/** How much of the timeline a client has. It passes back the last one that it was given. */
export interface TimelineCursor {
  readonly epoch: number;
  readonly events: number;
  readonly lanes: number;
  readonly locations: number;
  readonly texts: number;
}

/** What to append to the four lists. timeline/spans.ts turns events into spans and arrows. */
export interface TimelineUpdate {
  /** Empty the lists first: the future was dropped, old events were thinned out, or the run was restarted. */
  readonly reset: boolean;
  readonly events: readonly TimelineEvent[];
  readonly lanes: readonly Lane[];
  readonly locations: readonly SourceLocation[];
  readonly texts: readonly string[];
  readonly cursor: TimelineCursor;
  /** Whether to ask again at once. */
  readonly more: boolean;
  /** How many of the oldest events are no longer kept. */
  readonly dropped: number;
}

/** A sentence for the user about what was done. A refusal is an error response that says why. */
interface Done {
  readonly message: string;
}

type Request<Arguments, Body> = { readonly arguments: Arguments; readonly body: Body };
type None = Record<string, never>;

/** Those that move the run are answered first, and then send `continued` and `stopped`. */
export interface CustomRequests {
  /** Lets only this thread run, until it waits or ends. With `resume: false` it moves only as you step it. */
  "ntsim/runOnly": Request<{ threadId: number; resume?: boolean }, Done>;
  "ntsim/freeze": Request<{ threadId: number }, Done>;
  /** Without a thread, lets all of them run again. */
  "ntsim/thaw": Request<{ threadId?: number }, Done>;
  "ntsim/fireTimer": Request<None, Done>;
  "ntsim/raiseInterrupt": Request<{ vector: number }, Done>;
  /** `routine` is an expression for a function, in the stopped thread's top frame. Without it the APC does nothing. */
  "ntsim/queueApc": Request<{ threadId: number; kind: ApcKind; routine?: string }, Done>;
  "ntsim/alertThread": Request<{ threadId: number }, Done>;
  "ntsim/steeringChoices": Request<None, SteeringChoices>;
  /** The whole run, as Continue would finish it. `warning` names what the schedule cannot hold. */
  "ntsim/schedule": Request<None, { schedule: string; scenario: string; program: string; warning?: string }>;
  /** Travels to where the finding was set up. `index` picks another of its related lines. */
  "ntsim/goToCause": Request<{ index?: number }, Done>;
  /** Travels to the first point at or after a moment, as far as the run has ever got. */
  "ntsim/travel": Request<{ moment: Moment; threadId?: number }, None>;
  "ntsim/waitGraph": Request<None, WaitGraph>;
  "ntsim/marks": Request<None, { marks: readonly EditorMark[] }>;
  /** Works while running too. Events after `now` are the future that travelling back has kept. */
  "ntsim/timeline": Request<{ cursor?: TimelineCursor }, TimelineUpdate & { now: Moment; furthest: Moment }>;
  /** The text of a JSON file for Perfetto. */
  "ntsim/chromeTrace": Request<None, { json: string }>;
}

export interface CustomEvents {
  /** After every stop, and every change made while stopped. `hasCause`: whether `ntsim/goToCause` would work. */
  "ntsim/changed": {
    readonly now: Moment;
    readonly hasCause: boolean;
    /** Only at the finding itself. */
    readonly finding?: { readonly rule: string; readonly title: string };
  };
}
