import type { GraphEdge, GraphNode, SourceLocation, WaitGraph } from "../../../adapter/debug/requests";
import { condense } from "../model/condense";
import { describeLocation } from "../model/describe";
import { type Drawing, layOut, NODE_HEIGHT } from "../model/layout";
import { element, fitted, host } from "./host";

const WIDEST_TEXT = 210;
const PADDING = 15;
/** Below this the graph scrolls, since its text could not be read. */
const SMALLEST_SCALE = 0.7;
const LARGEST_SCALE = 1.15;
const FONTS = { name: "600 13px", state: "11px", label: "11px" };
const KEY_STEPS: Record<string, number | undefined> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

function svg(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** Threads are pills and objects are boxes. A cycle's nodes are numbered, and its lines are thick. */
export class GraphView {
  private readonly container = element("graph");
  private readonly ruler = document.createElement("canvas").getContext("2d") as CanvasRenderingContext2D;
  private readonly family = getComputedStyle(document.body).fontFamily;
  private graph: WaitGraph = { nodes: [], edges: [], cycle: [] };
  /** Downwards and across. The one that fits better is shown. */
  private drawings: Drawing[] = [];
  private drawn: Drawing | undefined;

  constructor() {
    new ResizeObserver(() => this.fit()).observe(this.container, { box: "border-box" });
    this.container.addEventListener("keydown", (event) => this.onKey(event));
  }

  show(whole: WaitGraph): void {
    if (JSON.stringify(whole) === JSON.stringify(this.graph)) return;
    this.graph = whole;
    const graph = condense(whole);
    const note = graph.edges.length === 0 ? "Nothing is held or waited for." : "";
    element("graph-note").textContent = graph.omitted > 0 ? `${graph.omitted} more are not drawn. Try !stacks.` : note;
    this.drawings = (["TB", "LR"] as const).map((way) => layOut(graph, way, (item) => this.widthOf(item)));
    this.fit();
  }

  private fit(): void {
    if (this.graph.nodes.length === 0) return this.container.replaceChildren();
    const { offsetWidth, offsetHeight } = this.container;
    const scaleOf = ({ width, height }: Drawing): number =>
      Math.min((offsetWidth - 1) / width, (offsetHeight - 1) / height, LARGEST_SCALE);
    const best = this.drawings.reduce((a, b) => (scaleOf(b) > scaleOf(a) ? b : a));
    if (best !== this.drawn) this.draw((this.drawn = best));
    const scale = Math.max(scaleOf(best), SMALLEST_SCALE);
    this.container.firstElementChild?.setAttribute("width", String(best.width * scale));
    this.container.firstElementChild?.setAttribute("height", String(best.height * scale));
  }

  private draw({ width, height, nodes, edges }: Drawing): void {
    const focused = this.buttons.findIndex((button) => button === document.activeElement);
    const head = { viewBox: "0 0 10 10", refX: 9, refY: 5, markerUnits: "userSpaceOnUse", orient: "auto" };
    const marker = (id: string, size: number): SVGElement =>
      svg("marker", { id, ...head, markerWidth: size, markerHeight: size }, svg("path", { d: "M0 1L10 5L0 9z" }));
    this.container.replaceChildren(
      svg(
        "svg",
        { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": "Threads and objects" },
        svg("defs", {}, marker("head", 10), marker("cycle-head", 14)),
        ...nodes.map((node) => this.node(node)),
        ...edges.map((edge) => this.edge(edge)),
      ),
    );
    const stop = this.buttons.at(focused >= 0 && focused < this.buttons.length ? focused : 0);
    stop?.setAttribute("tabindex", "0");
    if (focused >= 0 && document.hasFocus()) stop?.focus();
  }

  private node({ id, kind, name, state, location, inCycle, x, y, width }: Drawing["nodes"][number]): SVGElement {
    const { cycle } = this.graph;
    const number = cycle.indexOf(id) + 1;
    const [left, top] = [-width / 2, -NODE_HEIGHT / 2];
    const badge = svg("g", { class: "badge", transform: `translate(${left + 4} ${top + 3})` });
    badge.append(svg("circle", { r: 9 }), svg("text", { y: 4 }, String(number)));
    const node = svg(
      "g",
      { class: `node ${kind} ${inCycle ? "cycle" : ""}`, transform: `translate(${x} ${y})` },
      svg("rect", { x: left, y: top, width, height: NODE_HEIGHT, rx: kind === "object" ? 3 : NODE_HEIGHT / 2 }),
      svg("text", { class: "name", y: -3 }, this.cut(name, "name")),
      svg("text", { class: "state", y: 12 }, this.cut(state, "state")),
      ...(inCycle ? [badge] : []),
    );
    return asButton(node, `${name}: ${state}${inCycle ? `, ${number} of ${cycle.length} in the cycle` : ""}`, location);
  }

  private edge({ kind, from, to, label, location, inCycle, points, x, y }: Drawing["edges"][number]): SVGElement {
    const [first, ...rest] = points;
    const curves = rest.slice(0, -1).map((bend, index) => {
      const next = rest[index + 1];
      const end = index === rest.length - 2 ? next : { x: (bend.x + next.x) / 2, y: (bend.y + next.y) / 2 };
      return `Q${bend.x} ${bend.y} ${end.x} ${end.y}`;
    });
    const [source, target] = [from, to].map((id) => this.graph.nodes.find((node) => node.id === id)?.name);
    const edge = svg(
      "g",
      { class: `edge ${kind} ${inCycle ? "cycle" : ""}` },
      svg("path", { d: `M${first.x} ${first.y}${curves.join("")}` }),
      svg("text", { x, y: y + 4 }, label),
    );
    return asButton(edge, `${source} ${label} ${target}${inCycle ? ", in the cycle" : ""}`, location);
  }

  private cut(text: string, font: keyof typeof FONTS): string {
    this.ruler.font = `${FONTS[font]} ${this.family}`;
    return fitted(this.ruler, text, WIDEST_TEXT);
  }

  private widthOf(item: GraphNode | GraphEdge): number {
    const measure = (text: string, font: keyof typeof FONTS): number =>
      this.ruler.measureText(this.cut(text, font)).width;
    if ("label" in item) return measure(item.label, "label");
    return Math.max(measure(item.name, "name"), measure(item.state, "state")) + 2 * PADDING;
  }

  private get buttons(): SVGElement[] {
    return [...this.container.querySelectorAll<SVGElement>("[role=button]")];
  }

  /** The graph is one stop for Tab, and the arrow keys move within it. */
  private onKey(event: KeyboardEvent): void {
    const { buttons } = this;
    const target = event.target as SVGElement;
    const step = KEY_STEPS[event.key];
    if (event.key === "Enter" || event.key === " ") target.dispatchEvent(new Event("click"));
    else if (step) {
      const next = buttons[(buttons.indexOf(target) + step + buttons.length) % buttons.length];
      for (const button of buttons) button.setAttribute("tabindex", button === next ? "0" : "-1");
      next.focus();
    } else return;
    event.preventDefault();
  }
}

function asButton(shape: SVGElement, description: string, location: SourceLocation | undefined): SVGElement {
  const name = location ? `${description} (${describeLocation(location)})` : description;
  shape.setAttribute("role", "button");
  shape.setAttribute("tabindex", "-1");
  shape.setAttribute("aria-label", name);
  shape.append(svg("title", {}, name));
  if (location) shape.addEventListener("click", () => host.postMessage({ kind: "show", location }));
  return shape;
}
