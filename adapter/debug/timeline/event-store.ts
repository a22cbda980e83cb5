import type { Site } from "../../kernel/code";
import type { Moment, TimelineEvent, TimelineEventKind } from "../requests";

const KINDS: readonly TimelineEventKind[] = [
  "call",
  "acquire",
  "release",
  "irql",
  "run",
  "block",
  "wake",
  "start",
  "end",
  "apc",
  "apc-end",
  "output",
];
const [KIND, LANE, MOMENT, TIME, SITE, TEXT, DETAIL, AFTER, WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7, 8];

/** Gives each distinct item a number, in the order in which they come. Nothing has the number -1. */
class Table<Item> {
  readonly items: Item[] = [];
  private readonly numbers = new Map<Item, number>();

  numberOf(item: Item | undefined): number {
    if (item === undefined) return -1;
    let number = this.numbers.get(item);
    if (number === undefined) this.numbers.set(item, (number = this.items.push(item) - 1));
    return number;
  }
}

/** Events as rows of numbers, which cost the garbage collector nothing. */
export class EventStore {
  length = 0;
  readonly sites = new Table<Site>();
  texts = new Table<string>();
  private cells = new Float64Array(256 * WIDTH);

  /** `after` is the last point before the event. */
  push(
    kind: TimelineEventKind,
    lane: number,
    after: Moment,
    time: number,
    site: Site | undefined,
    text: string | undefined,
    detail: number,
  ): void {
    const row = this.length++ * WIDTH;
    if (row === this.cells.length) {
      const old = this.cells;
      (this.cells = new Float64Array(row * 2)).set(old);
    }
    const { cells } = this;
    // A turn and a wait show at the point that follows them. The rest come from the call that was the last point.
    const moment = kind === "run" || kind === "block" ? after + 1 : after;
    cells[row + KIND] = KINDS.indexOf(kind);
    cells[row + LANE] = lane;
    cells[row + MOMENT] = row > 0 ? Math.max(moment, cells[row - WIDTH + MOMENT]) : moment;
    cells[row + TIME] = time;
    cells[row + SITE] = this.sites.numberOf(site);
    cells[row + TEXT] = this.texts.numberOf(text);
    cells[row + DETAIL] = detail;
    cells[row + AFTER] = after;
  }

  at(index: number): TimelineEvent {
    const { cells } = this;
    const row = index * WIDTH;
    return [
      KINDS[cells[row + KIND]],
      cells[row + LANE],
      cells[row + MOMENT],
      cells[row + TIME],
      cells[row + SITE],
      cells[row + TEXT],
      cells[row + DETAIL],
    ];
  }

  /** Drops the events that came after a point. Returns whether there were any. */
  dropAfter(point: Moment): boolean {
    const { length } = this;
    while (this.length > 0 && this.cells[(this.length - 1) * WIDTH + AFTER] >= point) this.length--;
    return this.length < length;
  }

  /** Of the events before `end`, keeps those at the given ascending indexes. The texts get new numbers. */
  thinOut(end: number, kept: readonly number[]): void {
    const { cells, texts } = this;
    kept.forEach((from, to) => cells.copyWithin(to * WIDTH, from * WIDTH, (from + 1) * WIDTH));
    cells.copyWithin(kept.length * WIDTH, end * WIDTH, this.length * WIDTH);
    this.length -= end - kept.length;
    this.texts = new Table();
    const renumbered = new Array<number | undefined>(texts.items.length);
    for (let cell = TEXT; cell < this.length * WIDTH; cell += WIDTH) {
      const old = cells[cell];
      if (old >= 0) cells[cell] = renumbered[old] ??= this.texts.numberOf(texts.items[old]);
    }
  }
}
