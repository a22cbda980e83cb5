import { element } from "./host";
import type { TimelineView } from "./timeline";

const ZOOM_STEP = 1.6;
const ZOOM_PER_WHEEL_PIXEL = 0.004;
const PAN_STEP = 120;
const PAGE_OF_EVENTS = 25;
const SHORTEST_DRAG = 4;

export function listenToUser(view: TimelineView): void {
  listenToPointer(view);
  listenToKeys(view);
}

function listenToPointer(view: TimelineView): void {
  const { canvas, scroller, viewport } = view;
  let press: { x: number; y: number; isDrag: boolean } | undefined;
  canvas.addEventListener("pointerdown", ({ button, pointerId, clientX, clientY }) => {
    if (button !== 0) return;
    press = { x: clientX, y: clientY, isDrag: false };
    canvas.setPointerCapture(pointerId);
  });
  canvas.addEventListener("pointermove", ({ clientX, clientY, offsetX, offsetY }) => {
    if (!press) return view.choose(view.eventAt(offsetX, offsetY));
    if (!press.isDrag && Math.hypot(clientX - press.x, clientY - press.y) < SHORTEST_DRAG) return;
    viewport.pan(press.x - clientX);
    scroller.scrollTop += press.y - clientY;
    press = { x: clientX, y: clientY, isDrag: true };
    view.repaint();
  });
  canvas.addEventListener("pointerup", ({ offsetX, offsetY }) => {
    if (press?.isDrag !== false) return;
    view.choose(view.eventAt(offsetX, offsetY));
    view.travel();
  });
  canvas.addEventListener("lostpointercapture", () => (press = undefined));
  canvas.addEventListener("pointerleave", () => document.activeElement === canvas || view.choose(undefined));
  const onWheel = (event: WheelEvent): void => {
    const { deltaX, deltaY, shiftKey, ctrlKey, metaKey, offsetX } = event;
    if (shiftKey || Math.abs(deltaX) > Math.abs(deltaY)) viewport.pan(deltaX || deltaY);
    else if (ctrlKey || metaKey || scroller.scrollHeight <= scroller.clientHeight)
      viewport.zoom(Math.exp(-deltaY * ZOOM_PER_WHEEL_PIXEL), offsetX - view.namesWidth);
    else return;
    event.preventDefault();
    view.repaint();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}

function listenToKeys(view: TimelineView): void {
  const { canvas, viewport } = view;
  const move = (to: (from: number) => number | undefined) => (): void => {
    const from = view.chosen ?? view.latest;
    if (from === undefined) return;
    const event = to(from) ?? from;
    view.choose(event);
    view.reveal(event);
  };
  const along = (steps: number): (() => void) => move((from) => view.run.along(from, steps));
  const across = (step: number): (() => void) =>
    move((from) => {
      const { run } = view;
      let lane = run.events[from][1] + step;
      while (run.lanes[lane]?.events.length === 0) lane += step;
      return run.lanes[lane] && run.nearest(lane, from);
    });
  const zoom = (factor: number) => (): void => {
    const x = viewport.xOf(view.chosen ?? view.latest ?? 0);
    const width = canvas.clientWidth - view.namesWidth;
    viewport.zoom(factor, x >= 0 && x <= width ? x : width / 2);
  };
  const actions: Record<string, (() => void) | undefined> = {
    ArrowLeft: along(-1),
    ArrowRight: along(1),
    PageUp: along(-PAGE_OF_EVENTS),
    PageDown: along(PAGE_OF_EVENTS),
    Home: along(-Infinity),
    End: along(Infinity),
    ArrowUp: across(-1),
    ArrowDown: across(1),
    "Shift+ArrowLeft": () => viewport.pan(-PAN_STEP),
    "Shift+ArrowRight": () => viewport.pan(PAN_STEP),
    Enter: () => view.travel(),
    " ": () => view.travel(),
    "+": zoom(ZOOM_STEP),
    "=": zoom(ZOOM_STEP),
    "-": zoom(1 / ZOOM_STEP),
    "0": () => viewport.fit(),
    n: move(() => view.latest),
  };
  const perform = (action: (() => void) | undefined): void => {
    action?.();
    view.repaint();
  };
  canvas.addEventListener("keydown", (event) => {
    const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
    const action = (shiftKey && actions[`Shift+${key}`]) || actions[key] || actions[key.toLowerCase()];
    if (!action || ctrlKey || metaKey || altKey) return;
    event.preventDefault();
    perform(action);
  });
  for (const [id, key] of Object.entries({ "zoom-in": "+", "zoom-out": "-", fit: "0", now: "n" }))
    element(id).addEventListener("click", () => perform(actions[key]));
}
