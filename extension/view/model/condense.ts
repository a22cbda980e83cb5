import type { GraphNode, WaitGraph } from "../../../adapter/debug/requests";

const SMALLEST_GROUP = 4;
const MOST_NODES = 40;
const MOST_EDGES = 80;

/** A graph small enough to read. Threads that all do the same become one node; then the least telling are left out. */
export function condense(graph: WaitGraph): WaitGraph & { readonly omitted: number } {
  const outgoing = groupBy(graph.edges, ({ from }) => from);
  const awaited = new Set(graph.edges.map(({ to }) => to));
  const likeness = ({ id, kind, state }: GraphNode): string =>
    kind === "object" || awaited.has(id) ? id : JSON.stringify([kind, state, outgoing.get(id)?.map(({ to }) => to)]);
  const merged = [...groupBy(graph.nodes, likeness).values()].flatMap((group) =>
    group.length < SMALLEST_GROUP ? group : [{ ...group[0], name: `${group[0].name} and ${group.length - 1} more` }],
  );

  const ranked = [...distances(graph, graph.cycle).keys()];
  const rank = new Map([...new Set([...graph.cycle, ...ranked])].map((id, index) => [id, index]));
  const rankOf = ({ id }: GraphNode): number => rank.get(id) ?? 0;
  const nodes = merged.toSorted((a, b) => rankOf(a) - rankOf(b)).slice(0, MOST_NODES);
  const kept = new Set(nodes.map(({ id }) => id));
  const between = graph.edges.filter(({ from, to }) => kept.has(from) && kept.has(to));
  const edges = between.toSorted((a, b) => Number(b.inCycle) - Number(a.inCycle)).slice(0, MOST_EDGES);
  return { nodes, edges, cycle: graph.cycle, omitted: merged.length - nodes.length + between.length - edges.length };
}

/** How far each node is from the first of its part of the graph, whichever way the edges point. Lone nodes come last. */
export function distances({ nodes, edges }: WaitGraph, first: readonly string[]): Map<string, number> {
  const ends = edges.flatMap(({ from, to }) => [
    [from, to],
    [to, from],
  ]);
  const neighbours = groupBy(ends, ([id]) => id);
  const ids = nodes.map(({ id }) => id);
  const found = new Map<string, number>();
  for (const root of [...first, ...ids.filter((id) => neighbours.has(id)), ...ids]) {
    if (found.has(root)) continue;
    const queue = [root];
    found.set(root, 0);
    for (const id of queue)
      for (const [, next] of neighbours.get(id) ?? []) {
        if (found.has(next)) continue;
        found.set(next, (found.get(id) ?? 0) + 1);
        queue.push(next);
      }
  }
  return found;
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
