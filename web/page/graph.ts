/** Draws a labelled directed graph: the worlds of a model, or the states of an automaton. */

import { byId, clipped, html, svg } from "./dom.ts";
import { arrange, type Direction, type Layout, type Point } from "./layout.ts";

export interface Vertex {
  title: string;
  lines: string[];
  /** Its classes in the style sheet. */
  look: string;
}

export interface Arrow {
  from: number;
  to: number;
  label: string;
}

/** Labels are set in a monospace font, so their size is known before they are shown. */
const CHARACTER = 7.3;
const LINE = 16;
const PADDING = 10;
const LONGEST_LABEL = 44;
/** The room above a vertex for its loop and the loop's label. */
const LOOP = 42;
const LOOP_SIGN = "↻";
/** More than this make a picture that nobody can read, and that takes seconds to lay out. */
const MOST_ARROWS = 120;

/** A picture shrinks to fit until its text would be too small, and then scrolls. */
const SMALLEST_SCALE = 0.75;
/** The width that a panel and a figure keep around a picture. */
const MARGINS = 60;

let pictures = 0;

function widthOf(text: string): number {
  // East Asian characters and emoji take two columns.
  return CHARACTER * clipped(text, LONGEST_LABEL).replace(/[\u2e80-\ud7ff\uff00-\uff60]/g, "..").length;
}

function text(content: string, { x, y }: Point, look = ""): SVGElement {
  const whole = content.length > LONGEST_LABEL ? [svg("title", {}, content)] : [];
  return svg("text", { x, y, class: look }, clipped(content, LONGEST_LABEL), ...whole);
}

function label(content: string, { x, y }: Point): SVGElement {
  const width = widthOf(content) + 4;
  const backing = svg("rect", { class: "backing", x: x - width / 2, y: y - LINE / 2, width, height: LINE });
  return svg("g", {}, backing, text(content, { x, y }, "label"));
}

function sizeOf({ title, lines }: Vertex) {
  return {
    width: Math.max(2 * PADDING, ...[title, ...lines].map(widthOf)) + 2 * PADDING,
    height: LINE * (1 + lines.length) + 2 * PADDING,
  };
}

function drawVertex(vertex: Vertex, { x, y }: Point): SVGElement {
  const { width, height } = sizeOf(vertex);
  const top = y - height / 2;
  const rows = [vertex.title, ...vertex.lines].map((line, row) =>
    text(
      line,
      { x, y: top + PADDING + LINE * (row + 0.5) },
      row === 0 ? "title" : line.startsWith(LOOP_SIGN) ? "label" : "",
    ),
  );
  const outline = (inset: number) =>
    svg("rect", {
      x: x - width / 2 + inset,
      y: top + inset,
      width: width - 2 * inset,
      height: height - 2 * inset,
      rx: 12 - inset,
    });
  const outlines = vertex.look.includes("accepting") ? [outline(0), outline(4)] : [outline(0)];
  return svg("g", { class: `vertex ${vertex.look}` }, ...outlines, ...rows);
}

/** Where the line from a vertex's centre to `target` leaves the vertex. */
function border(vertex: Vertex, centre: Point, target: Point): Point {
  const { width, height } = sizeOf(vertex);
  const [x, y] = [target.x - centre.x, target.y - centre.y];
  const scale = Math.min(width / 2 / Math.abs(x), height / 2 / Math.abs(y), 1);
  return { x: centre.x + x * scale, y: centre.y + y * scale };
}

/** Rounds each corner, between the middles of its sides. */
function curve(points: Point[]): string {
  const parts = points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (index === 0) return `M${x},${y}`;
    return next ? `Q${x},${y} ${(x + next.x) / 2},${(y + next.y) / 2}` : `L${x},${y}`;
  });
  return parts.join(" ");
}

function asList(vertices: Vertex[], arrows: Arrow[]): HTMLElement {
  const items = vertices.map(({ title, lines, look }, index) => {
    const moves = arrows
      .filter((arrow) => arrow.from === index)
      .map(({ to, label }) => `${label} → ${vertices[to]?.title ?? ""}`);
    const facts = look.includes("accepting") ? ["accepts"] : lines;
    return html(
      "li",
      {},
      html("b", {}, title),
      ` ${facts.join(", ")}`,
      html("div", { class: "note" }, moves.join("; ")),
    );
  });
  return html("ul", { class: "listed-graph" }, ...items);
}

function arrowhead(id: string): SVGElement {
  const attributes = {
    id,
    viewBox: "0 0 10 10",
    refX: 10,
    refY: 5,
    markerWidth: 7,
    markerHeight: 7,
    orient: "auto-start-reverse",
  };
  return svg("marker", attributes, svg("path", { d: "M0,1 L10,5 L0,9 z" }));
}

/** A graph and the places of its parts. `loops` has the label of each vertex's arrow to itself. */
interface Plan {
  vertices: Vertex[];
  loops: Map<number, string>;
  layout: Layout;
}

function plan(direction: Direction, vertices: Vertex[], loops: Plan["loops"], links: Arrow[]): Plan {
  const sizes = vertices.map((vertex, index) => {
    const [{ width, height }, loop] = [sizeOf(vertex), loops.get(index)];
    return { width: Math.max(width, widthOf(loop ?? "")), height: height + (loop ? LOOP : 0) };
  });
  const labels = links.map(({ from, to, label }) => ({ from, to, width: widthOf(label), height: LINE }));
  return { vertices, loops, layout: arrange(direction, sizes, labels) };
}

/** From left to right if that fits, and otherwise whichever way is narrower. */
function fit(vertices: Vertex[], loops: Plan["loops"], links: Arrow[]): Plan {
  const across = plan("LR", vertices, loops, links);
  if (across.layout.width * SMALLEST_SCALE <= byId("results", HTMLElement).clientWidth - MARGINS)
    return across;
  // Arrows from above would cross a loop, so it is written inside its vertex.
  const folded = vertices.map((vertex, index) => {
    const loop = loops.get(index);
    return loop === undefined ? vertex : { ...vertex, lines: [...vertex.lines, `${LOOP_SIGN} ${loop}`] };
  });
  const down = plan("TB", folded, new Map(), links);
  return down.layout.width < across.layout.width ? down : across;
}

export function drawGraph(description: string, given: Vertex[], arrows: Arrow[]): HTMLElement {
  const keys = new Set(arrows.map(({ from, to, label }) => `${from} ${to} ${label}`));
  const isMutual = ({ from, to, label }: Arrow) => keys.has(`${to} ${from} ${label}`);
  const links = arrows.filter((arrow) => arrow.from < arrow.to || !isMutual(arrow));
  if (links.length > MOST_ARROWS) return asList(given, arrows);

  const selfArrows = arrows.filter(({ from, to }) => from === to);
  const { vertices, loops, layout } = fit(
    given,
    new Map(selfArrows.map(({ from, label }) => [from, label])),
    links,
  );
  const centre = (index: number): Point => {
    const { x, y } = layout.centre(index);
    return { x, y: y + (loops.has(index) ? LOOP / 2 : 0) };
  };
  const head = `head-${pictures++}`;
  const path = (d: string, isMutual = false) =>
    svg("path", {
      d,
      class: "arrow",
      "marker-end": `url(#${head})`,
      "marker-start": isMutual ? `url(#${head})` : "none",
    });

  const lines: SVGElement[] = [];
  const labels: SVGElement[] = [];
  for (const arrow of links) {
    const [from, to] = [vertices[arrow.from], vertices[arrow.to]];
    if (!from || !to) continue;
    const route = layout.route(arrow.from, arrow.to);
    const start = border(from, centre(arrow.from), route.bends[0] ?? centre(arrow.to));
    const end = border(to, centre(arrow.to), route.bends.at(-1) ?? centre(arrow.from));
    lines.push(path(curve([start, ...route.bends, end]), isMutual(arrow)));
    labels.push(label(arrow.label, route.label));
  }
  const boxes = vertices.map((vertex, index) => {
    const [{ x, y }, loop] = [centre(index), loops.get(index)];
    const top = y - sizeOf(vertex).height / 2;
    if (loop !== undefined) {
      lines.push(path(`M${x - 8},${top} C${x - 22},${top - 30} ${x + 22},${top - 30} ${x + 8},${top}`));
      labels.push(label(loop, { x, y: top - LOOP + LINE / 2 }));
    }
    return drawVertex(vertex, { x, y });
  });
  const { width, height } = layout;
  const frame = { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": description };
  const picture = svg("svg", frame, arrowhead(head), ...boxes, ...lines, ...labels);
  Object.assign(picture.style, { maxWidth: `${width}px`, minWidth: `${SMALLEST_SCALE * width}px` });
  return html("div", { class: "graph", tabindex: 0 }, picture);
}
