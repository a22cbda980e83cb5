import type { Moment, SourceLocation, TimelineUpdate, WaitGraph } from "../../adapter/debug/requests";

export type ToPage =
  | { readonly kind: "idle" | "running" }
  | { readonly kind: "timeline"; readonly update: TimelineUpdate; readonly now: Moment }
  | { readonly kind: "stopped"; readonly graph: WaitGraph; readonly finding?: string; readonly hasCause: boolean };

export type FromPage =
  | { readonly kind: "ready" | "goToCause" }
  | { readonly kind: "show"; readonly location: SourceLocation }
  | {
      readonly kind: "travel";
      readonly moment: Moment;
      readonly threadId?: number;
      readonly location?: SourceLocation;
    };
