import type { Site } from "../../kernel/code";
import type { Context } from "../../kernel/context";
import type { KernelObject } from "../../kernel/kernel-object";
import { heldEntry, isLock } from "../../kernel/lock";
import type { Place } from "../../kernel/place";
import { findWaitCycle } from "../../kernel/stuck";
import { Thread } from "../../kernel/thread";
import { Wait } from "../../kernel/wait";
import { describeState } from "../../report/finding-report";
import type { Playback } from "../playback";
import type { EditorMark, GraphEdge, GraphNode, SourceLocation, WaitGraph } from "../requests";
import { describeHeld, holdersOf } from "./thread-rows";
import { shownContexts, stateOf, threadIdOf } from "./threads";

type Locate = (site: Site) => SourceLocation;

const contextId = (context: Context): string => `thread ${threadIdOf(context.id)}`;
const objectId = (object: KernelObject): string =>
  object instanceof Thread ? contextId(object.context) : `object ${object.serial}`;

/** Every context, and the objects that they hold or wait for. */
export function waitGraph(playback: Playback, locate: Locate): WaitGraph {
  const { kernel } = playback;
  const at = ({ site }: Place): SourceLocation | undefined => site && locate(site);
  const holdups = findWaitCycle(kernel.scheduler.live) ?? [];
  const cycle = [...new Set(holdups.flatMap(({ waiter, object }) => [contextId(waiter), objectId(object)]))];
  const successors = new Map(cycle.map((id, index) => [id, cycle[(index + 1) % cycle.length]]));
  const edge = (kind: GraphEdge["kind"], from: string, to: string, label: string, place?: Place): GraphEdge => ({
    kind,
    from,
    to,
    label,
    location: place && at(place),
    inCycle: successors.get(from) === to,
  });

  const shown = shownContexts(kernel);
  const used = new Set(
    shown.flatMap(({ blocked, held }) => [...(blocked?.objects ?? []), ...held.map(({ lock }) => lock)]),
  );
  const objects = [...used].filter((object) => !(object instanceof Thread));
  const contexts = new Set([
    ...shown,
    ...[...used].flatMap((object) => (object instanceof Thread ? [object.context] : holdersOf(object))),
  ]);
  const nodes: GraphNode[] = [
    ...[...contexts].map((context) => ({
      id: contextId(context),
      kind: context.kind,
      name: context.name,
      state: stateOf(playback, context),
      threadId: threadIdOf(context.id),
      location: at(context.place),
    })),
    ...objects.map((object) => ({
      id: objectId(object),
      kind: "object" as const,
      name: object.name,
      // The edges say who waits.
      state: `${object.typeName}, ${object.summary.replace(/; waiting: .*/s, "")}`,
      location: at(object.createdAt),
    })),
  ].map((node) => ({ ...node, inCycle: successors.has(node.id) }));
  const edges = [
    ...shown.flatMap((context) =>
      (context.blocked?.objects ?? []).map((object) =>
        edge("waits", contextId(context), objectId(object), waitLabel(context), context.place),
      ),
    ),
    ...objects.flatMap((object) =>
      holdersOf(object).map((holder) => {
        const held = isLock(object) ? heldEntry(holder, object) : undefined;
        return edge("held", objectId(object), contextId(holder), held?.shared ? "shared by" : "held by", held?.place);
      }),
    ),
  ];
  return { nodes, edges, cycle };
}

function waitLabel({ blocked }: Context): string {
  if (blocked instanceof Wait && blocked.objects.length > 1) return `waits for ${blocked.request.all ? "all" : "any"}`;
  return blocked?.verb.startsWith("spinning") ? "spins on" : "waits for";
}

/** A wait or an acquisition inside a helper marks the helper's callers too. */
export function editorMarks({ kernel }: Playback, locate: Locate): EditorMark[] {
  return shownContexts(kernel).flatMap((context) => {
    const marks = (kind: EditorMark["kind"], place: Place, text: string): EditorMark[] =>
      place.stack
        .filter(
          ({ site }, index, stack) =>
            stack.findIndex((entry) => entry.site.line === site.line && entry.site.file === site.file) === index,
        )
        .map(({ site }, index) => ({
          kind,
          threadId: threadIdOf(context.id),
          location: locate(site),
          text: `${context.name} ${text}`,
          isCaller: index > 0,
        }));
    return [
      ...(context.blocked ? marks("waiting", context.place, `is ${describeState(context, kernel)}`) : []),
      ...context.held.flatMap((held) => marks("holding", held.place, `holds ${describeHeld(held)}`)),
    ];
  });
}
