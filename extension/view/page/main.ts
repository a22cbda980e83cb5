import type { ToPage } from "../messages";
import { describeCycle } from "../model/describe";
import { GraphView } from "./graph";
import { element, host } from "./host";
import { TimelineView } from "./timeline";
import { listenToUser } from "./timeline-input";
import "./view.css";

const graph = new GraphView();
const timeline = new TimelineView();
listenToUser(timeline);

function summarize(title: string | undefined, sentence: string): void {
  const heading = document.createElement("strong");
  heading.textContent = title ?? "";
  element("summary").replaceChildren(...(title ? [heading, " "] : []), sentence);
  element("banner").classList.toggle("finding", title !== undefined);
}

function receive(message: ToPage): void {
  if (message.kind === "timeline") return timeline.add(message.update, message.now);
  document.body.dataset.state = message.kind;
  if (message.kind === "idle") {
    timeline.clear();
    graph.show({ nodes: [], edges: [], cycle: [] });
    summarize(undefined, "");
    element("cause").hidden = true;
  } else if (message.kind === "stopped") {
    const { finding, hasCause } = message;
    const cycle = message.graph.cycle.length > 0 ? describeCycle(message.graph) : undefined;
    summarize(finding ?? (cycle && "cycle"), cycle ?? (finding ? "" : "Click an event to travel to it."));
    element("cause").hidden = !hasCause;
    graph.show(message.graph);
  }
}

window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => receive(data));
// A frame forgets its focused element when VS Code takes the focus away, as it does at every stop.
let lastFocused: HTMLElement | undefined;
document.addEventListener("focusin", ({ target }) => (lastFocused = target as HTMLElement));
window.addEventListener("focus", () => lastFocused?.focus({ preventScroll: true }));
element("cause").addEventListener("click", () => host.postMessage({ kind: "goToCause" }));
host.postMessage({ kind: "ready" });
