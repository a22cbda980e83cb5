import type { Moment, TimelineUpdate } from "../../../adapter/debug/requests";
import { describeEvent } from "../model/describe";
import { Run } from "../model/run";
import { firstWhere } from "../model/search";
import { Viewport } from "../model/viewport";
import { element, host } from "./host";
import { heightOf, Painter, RULER_HEIGHT } from "./painter";
import { onThemeChange, readTheme } from "./theme";

const WIDEST_NAMES = 150;
const NAME_CHARACTER_WIDTH = 8.2;

/** The timeline's state. The canvas is only as large as what is in view, and stays put while the lanes scroll. */
export class TimelineView {
  readonly canvas = element<HTMLCanvasElement>("timeline");
  readonly scroller = element("lanes");
  readonly viewport = new Viewport();
  run = new Run();
  chosen: number | undefined;
  namesWidth = 0;
  private tops = [0];
  private theme = readTheme();
  private frameIsDue = false;
  private now: Moment | undefined;

  constructor() {
    new ResizeObserver(() => this.resize()).observe(this.scroller);
    this.scroller.addEventListener("scroll", () => this.repaint());
    onThemeChange(() => {
      this.theme = readTheme();
      this.repaint();
    });
  }

  clear(): void {
    this.run = new Run();
    this.now = undefined;
    this.viewport.fit();
    this.choose(undefined);
    this.resize();
  }

  add(update: TimelineUpdate, now: Moment): void {
    if (update.reset) {
      this.run = new Run();
      this.chosen = undefined;
    }
    const { run } = this;
    run.add(update, now);
    const dropped = run.dropped > 0 ? `; the ${run.dropped.toLocaleString("en-US")} oldest are not kept` : "";
    element("timeline-note").textContent = `${run.events.length.toLocaleString("en-US")} events${dropped}`;
    this.resize();
    if (now !== this.now && !update.more) {
      this.now = now;
      const isAtChosen = this.chosen !== undefined && run.events[this.chosen][2] === now;
      if (!isAtChosen && this.latest !== undefined) this.reveal(this.latest);
    }
    this.choose(this.chosen);
  }

  /** The last event that has happened. */
  get latest(): number | undefined {
    return this.run.events.length > 0 ? Math.max(this.run.present - 1, 0) : undefined;
  }

  /** The lane's event that is nearest to a point of the canvas. */
  eventAt(x: number, y: number): number | undefined {
    const lane = firstWhere(this.tops, (top) => top > y - RULER_HEIGHT + this.scroller.scrollTop) - 1;
    if (x < this.namesWidth || y < RULER_HEIGHT || lane >= this.run.lanes.length) return undefined;
    return this.run.nearest(lane, this.viewport.placeAt(x - this.namesWidth));
  }

  choose(event: number | undefined): void {
    this.chosen = event;
    const described = event ?? this.latest;
    const text = described === undefined ? "" : describeEvent(this.run, described);
    const detail = event === undefined && text ? `Latest: ${text}` : text;
    if (element("detail").textContent !== detail) element("detail").textContent = detail;
    this.repaint();
  }

  reveal(event: number): void {
    const { scroller, tops } = this;
    const lane = this.run.events[event][1];
    const least = tops[lane + 1] + RULER_HEIGHT - scroller.clientHeight;
    scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, least), tops[lane]);
    this.viewport.reveal(event);
    this.repaint();
  }

  travel(): void {
    const { run, chosen } = this;
    if (chosen === undefined) return;
    const moment = run.events[chosen][2];
    host.postMessage({ kind: "travel", moment, threadId: run.threadOf(chosen), location: run.locationOf(chosen) });
  }

  repaint(): void {
    if (this.frameIsDue) return;
    this.frameIsDue = true;
    requestAnimationFrame(() => {
      this.frameIsDue = false;
      this.paint();
    });
  }

  private resize(): void {
    const { run, scroller } = this;
    this.tops = [0];
    for (const lane of run.lanes) this.tops.push(this.tops[this.tops.length - 1] + heightOf(lane));
    element("extent").style.height = `${RULER_HEIGHT + this.tops[run.lanes.length]}px`;
    const longest = run.lanes.reduce((most, { name }) => Math.max(most, name.length), 4);
    this.namesWidth = Math.round(Math.min(longest * NAME_CHARACTER_WIDTH + 18, WIDEST_NAMES, scroller.clientWidth / 3));
    this.viewport.resize(scroller.clientWidth - this.namesWidth, run.events.length);
    this.repaint();
  }

  private paint(): void {
    const { canvas, run, viewport, theme, tops, namesWidth, chosen } = this;
    const { clientWidth: width, clientHeight, scrollTop } = this.scroller;
    const height = Math.min(clientHeight, RULER_HEIGHT + tops[run.lanes.length]);
    canvas.style.height = `${height}px`;
    // Setting the size also clears the canvas and resets its state.
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
    pen.scale(devicePixelRatio, devicePixelRatio);
    new Painter(pen, { run, viewport, theme, tops, scrollTop, namesWidth, width, height, chosen }).paint();
  }
}
