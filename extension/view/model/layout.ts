import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel, type Point } from "@dagrejs/dagre";
import type { GraphEdge, GraphNode, WaitGraph } from "../../../adapter/debug/requests";
import { distances } from "./condense";

export const NODE_HEIGHT = 40;
const LABEL_HEIGHT = 14;

export interface Drawing {
  readonly width: number;
  readonly height: number;
  /** By their centres. */
  readonly nodes: readonly (GraphNode & Point & { readonly width: number })[];
  readonly edges: readonly (GraphEdge & Point & { readonly points: readonly Point[] })[];
}

/** Ranks follow the distance from the outermost waiter, not the arrows, so that a cycle opens into a ring. */
export function layOut(
  graph: WaitGraph,
  rankdir: "TB" | "LR",
  widthOf: (item: GraphNode | GraphEdge) => number,
): Drawing {
  const awaited = new Set(graph.edges.map(({ to }) => to));
  const outermost = graph.edges.filter(({ kind, from }) => kind === "waits" && !awaited.has(from));
  const distance = distances(
    graph,
    outermost.map(({ from }) => from),
  );
  const isReversed = ({ from, to }: GraphEdge): boolean => (distance.get(from) ?? 0) > (distance.get(to) ?? 0);
  const endsOf = (edge: GraphEdge): [string, string] =>
    isReversed(edge) ? [edge.to, edge.from] : [edge.from, edge.to];

  const placed = new Graph<GraphLabel, NodeLabel, EdgeLabel>({ multigraph: true });
  placed.setGraph({ rankdir, nodesep: 26, ranksep: 30, edgesep: 16, marginx: 14, marginy: 9 });
  for (const node of graph.nodes) placed.setNode(node.id, { width: widthOf(node), height: NODE_HEIGHT });
  graph.edges.forEach((edge, index) =>
    placed.setEdge(...endsOf(edge), { width: widthOf(edge), height: LABEL_HEIGHT, labelpos: "c" }, String(index)),
  );
  layout(placed);

  const { width = 0, height = 0 } = placed.graph();
  return {
    width,
    height,
    nodes: graph.nodes.map((node) => {
      const { x = 0, y = 0, width } = placed.node(node.id);
      return { ...node, x, y, width };
    }),
    edges: graph.edges.map((edge, index) => {
      const { x = 0, y = 0, points = [] } = placed.edge(...endsOf(edge), String(index));
      return { ...edge, x, y, points: isReversed(edge) ? points.toReversed() : points };
    }),
  };
}
