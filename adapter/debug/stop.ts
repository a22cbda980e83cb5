export interface Stop {
  readonly reason:
    | "entry"
    | "step"
    | "pause"
    | "goto"
    | "breakpoint"
    | "function breakpoint"
    | "data breakpoint"
    | "wait"
    | "exception";
  /** The id of the context to show. */
  readonly context: number;
  readonly description?: string;
  readonly breakpointIds?: readonly number[];
}
