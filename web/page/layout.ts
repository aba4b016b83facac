/** Places the parts of a labelled directed graph. */

import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel } from "@dagrejs/dagre";

export type Direction = "LR" | "TB";

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

export interface Layout extends Size {
  centre(vertex: number): Point;
  route(from: number, to: number): { bends: Point[]; label: Point };
}

interface Link extends Size {
  from: number;
  to: number;
}

/** From left to right, or from top to bottom. A link's size is that of its label. */
export function arrange(rankdir: Direction, vertices: Size[], links: Link[]): Layout {
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>();
  graph.setGraph({ rankdir, nodesep: 14, edgesep: 14, ranksep: 44, marginx: 8, marginy: 8 });
  vertices.forEach((size, index) => graph.setNode(String(index), { ...size }));
  for (const { from, to, ...size } of links)
    graph.setEdge(String(from), String(to), { ...size, labelpos: "c" });
  layout(graph);
  const { width = 0, height = 0 } = graph.graph();
  return {
    width,
    height,
    centre(vertex) {
      const { x = 0, y = 0 } = graph.node(String(vertex));
      return { x, y };
    },
    route(from, to) {
      const { points = [], x = 0, y = 0 } = graph.edge(String(from), String(to));
      return { bends: points.slice(1, -1), label: { x, y } };
    },
  };
}
