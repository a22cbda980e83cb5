import type { Span } from "../../../adapter/debug/timeline/spans";
import { describeDuration } from "../../../adapter/kernel/clock";
import type { LaneRecord, Run } from "../model/run";
import { firstWhere } from "../model/search";
import type { Viewport } from "../model/viewport";
import { fitted } from "./host";
import type { Theme } from "./theme";

export const RULER_HEIGHT = 22;
const STATE_HEIGHT = 20;
const ROW_HEIGHT = 15;
const LANE_PADDING = 7;
/** Nothing is drawn finer than these, in pixels, so that a frame's cost follows its size and not the run's length. */
const FINEST = { span: 4, event: 5, arrow: 12, label: 30, tick: 84 };

export function heightOf(lane: LaneRecord): number {
  return STATE_HEIGHT + lane.rows.length * (ROW_HEIGHT + 1) + 2 * LANE_PADDING;
}

export interface Scene {
  readonly run: Run;
  readonly viewport: Viewport;
  readonly theme: Theme;
  /** Where each lane begins, and after them where the last one ends. */
  readonly tops: readonly number[];
  readonly scrollTop: number;
  readonly namesWidth: number;
  readonly width: number;
  readonly height: number;
  /** The event under the pointer or the keyboard's cursor. */
  readonly chosen: number | undefined;
}

/** Draws one frame of the timeline. The names stand at negative x. */
export class Painter {
  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly scene: Scene,
  ) {}

  paint(): void {
    const { pen } = this;
    const { run, theme, tops, scrollTop, namesWidth, width, height, chosen } = this.scene;
    const first = Math.max(firstWhere(tops, (top) => top > scrollTop) - 1, 0);
    const lanes = run.lanes.slice(
      first,
      firstWhere(tops, (top) => top > scrollTop + height),
    );
    pen.translate(namesWidth, 0);
    pen.textBaseline = "middle";
    pen.font = `11px ${theme.font}`;
    lanes.forEach((lane, offset) => this.lane(lane, this.yOf(first + offset)));
    this.arrows();
    this.fill(theme.paper, 0.62, this.nowX, 0, Math.max(width - this.nowX, 0), height);
    if (chosen !== undefined) this.ring(chosen);
    this.ruler();
    this.now();
    this.fill(theme.paper, 1, -namesWidth, 0, namesWidth, height);
    pen.beginPath();
    pen.rect(-namesWidth, RULER_HEIGHT - 1, width, height);
    pen.clip();
    this.fill(theme.rule, 1, -namesWidth, RULER_HEIGHT - 1, width, 1);
    lanes.forEach((lane, offset) => this.name(lane, this.yOf(first + offset)));
  }

  /** Between the last event that has happened and the next. */
  private get nowX(): number {
    return Math.max(this.scene.viewport.xOf(this.scene.run.present - 0.5), -2);
  }

  private yOf(lane: number): number {
    return RULER_HEIGHT + this.scene.tops[lane] - this.scene.scrollTop + LANE_PADDING;
  }

  private fill(colour: string, alpha: number, x: number, y: number, width: number, height: number): void {
    const { pen } = this;
    pen.fillStyle = colour;
    pen.globalAlpha = alpha;
    pen.fillRect(x, y, width, height);
    pen.globalAlpha = 1;
  }

  private write(text: string, colour: string, x: number, y: number, width: number): void {
    this.pen.fillStyle = colour;
    this.pen.fillText(fitted(this.pen, text, width), x, y);
  }

  /** Visits the items in view, but none that lies within `gap` pixels of the one before. */
  private sample<Item>(
    items: readonly Item[],
    placeOf: (item: Item) => number,
    gap: number,
    visit: (item: Item, x: number) => void,
  ): void {
    const { viewport } = this.scene;
    const { start, end, scale } = viewport;
    let index = firstWhere(items, (item) => placeOf(item) >= start);
    while (index < items.length && placeOf(items[index]) <= end) {
      const place = placeOf(items[index]);
      visit(items[index], viewport.xOf(place));
      index = firstWhere(items, (item) => placeOf(item) >= place + gap / scale, index + 1);
    }
  }

  private lane({ states, rows, events }: LaneRecord, y: number): void {
    const { viewport, theme } = this.scene;
    this.row(states, y, STATE_HEIGHT);
    rows.forEach((row, index) => this.row(row, y + STATE_HEIGHT + 1 + index * (ROW_HEIGHT + 1), ROW_HEIGHT));
    if (viewport.scale < 1) return;
    this.pen.fillStyle = theme.faint;
    this.sample(events, Number, FINEST.event, (_event, x) => this.pen.fillRect(Math.round(x) - 1, y - 4, 2, 3));
  }

  private row(spans: readonly Span[], y: number, height: number): void {
    const { viewport, run } = this.scene;
    const { start, end, scale } = viewport;
    const endOf = ({ to }: Span): number => to ?? run.events.length - 0.5;
    const nextAfter = (place: number, from: number): number => firstWhere(spans, (span) => endOf(span) > place, from);
    for (let index = nextAfter(start, 0); index < spans.length && spans[index].from < end;) {
      const span = spans[index];
      const left = Math.max(Math.round(viewport.xOf(span.from)), -2);
      const width = Math.round(viewport.xOf(Math.min(endOf(span), end + 1))) - left;
      index = nextAfter(Math.max(endOf(span), span.from + FINEST.span / scale), index + 1);
      // Spans too fine to see are hairlines. Joined into a bar, they would pass for one long span.
      if (width < 2 && span.kind !== "ready") this.fill(this.scene.theme[span.kind], 0.7, left, y, 1, height);
      else this.span(span.kind, left, y, Math.max(width, 1), height);
      if (width >= FINEST.label) this.label(span, Math.max(left, 0) + 4, y + height / 2 + 1, width - 4);
    }
  }

  private label({ kind, from }: Span, x: number, y: number, width: number): void {
    const { run, theme } = this.scene;
    const fits = (text: string): boolean => this.pen.measureText(text).width <= width;
    const text = run.textOf(from);
    if (kind === "running" && fits(kind)) this.write(kind, theme.paper, x, y, width);
    else if (text) this.write(fits(text) ? text : text.replace(/^waiting on |_LEVEL$/, ""), theme.text, x, y, width);
  }

  /** Running is solid, ready is a thin line, and the rest are tinted, with a line along the bottom. */
  private span(kind: Span["kind"], x: number, y: number, width: number, height: number): void {
    const colour = this.scene.theme[kind];
    if (kind === "running") return this.fill(colour, 1, x, y, width, height);
    if (kind === "ready") return this.fill(colour, 1, x, y + height / 2 - 1, width, 3);
    this.fill(colour, kind === "waiting" ? 0.16 : 0.3, x, y, width, height);
    if (kind === "waiting") this.fill(colour, 1, x, y + height - 2, width, 2);
    else if (width > FINEST.span) this.fill(colour, 1, x, y, 2, height);
  }

  private arrows(): void {
    const { pen } = this;
    const { run, theme, height, viewport } = this.scene;
    const middleOf = (lane: number): number => Math.max(-20, Math.min(this.yOf(lane) + STATE_HEIGHT / 2, height + 20));
    pen.strokeStyle = pen.fillStyle = theme.text;
    pen.globalAlpha = viewport.scale < 1 ? 0.3 : 0.9;
    this.sample(
      run.built.arrows,
      ({ event }) => event,
      viewport.scale < 1 ? 3 * FINEST.arrow : Math.min(FINEST.arrow, viewport.scale),
      ({ fromLane, toLane }, place) => {
        const [x, from, to] = [Math.round(place), middleOf(fromLane), middleOf(toLane)];
        if (from === to) return;
        const way = Math.sign(to - from);
        const tip = to - (way * STATE_HEIGHT) / 2;
        pen.fillRect(x - 0.5, from, 1, tip - from);
        pen.beginPath();
        pen.arc(x, from, 2.5, 0, 2 * Math.PI);
        pen.moveTo(x, tip);
        pen.lineTo(x - 4, tip - way * 7);
        pen.lineTo(x + 4, tip - way * 7);
        pen.fill();
      },
    );
    pen.globalAlpha = 1;
  }

  private ring(event: number): void {
    const { run, viewport, theme } = this.scene;
    this.pen.strokeStyle = theme.text;
    this.pen.lineWidth = 2;
    this.pen.strokeRect(Math.round(viewport.xOf(event)) - 4, this.yOf(run.events[event][1]) - 4, 8, STATE_HEIGHT + 7);
  }

  /** Code takes no virtual time, so the axis counts events, and the ruler says where the clock moved. */
  private ruler(): void {
    const { run, theme, width, height, viewport } = this.scene;
    const label = (tick: number, x: number): void => {
      this.fill(theme.paper, 1, x - 4, 0, FINEST.tick, RULER_HEIGHT - 1);
      this.write(describeDuration(run.events[tick][3]), theme.faint, x + 4, RULER_HEIGHT / 2, FINEST.tick - 6);
    };
    this.fill(theme.paper, 1, 0, 0, width, RULER_HEIGHT);
    const earlier = run.ticks[firstWhere(run.ticks, (tick) => tick >= viewport.start) - 1];
    if (earlier !== undefined) label(earlier, 0);
    this.sample(run.ticks, Number, FINEST.tick, (tick, x) => {
      label(tick, x);
      this.fill(theme.faint, 0.35, Math.round(x), 4, 1, height);
    });
  }

  private now(): void {
    const { theme, height, width, namesWidth } = this.scene;
    const x = Math.round(this.nowX);
    if (x < 0 || x > width - namesWidth) return;
    const left = Math.max(0, Math.min(x - 16, width - namesWidth - 32));
    this.fill(theme.accent, 1, x - 1, 4, 2, height);
    this.fill(theme.accent, 1, left, 3, 32, 15);
    this.write("now", theme.paper, left + 16 - this.pen.measureText("now").width / 2, 11, 32);
  }

  private name(lane: LaneRecord, y: number): void {
    const { theme, namesWidth, width } = this.scene;
    this.pen.font = `${lane.kind === "thread" ? "600" : "italic"} 12px ${theme.font}`;
    this.write(lane.name, theme.text, 12 - namesWidth, y + STATE_HEIGHT / 2 + 1, namesWidth - 16);
    this.pen.font = `11px ${theme.font}`;
    if (lane.hidden > 0) this.write(`${lane.hidden} not drawn`, theme.faint, 12 - namesWidth, y + 30, namesWidth - 16);
    this.fill(theme.rule, 1, -namesWidth, y - LANE_PADDING + heightOf(lane) - 1, width, 1);
  }
}
