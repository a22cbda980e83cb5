import { refuse } from "../debug/refusal";

/** Ids that expire when the run moves. None is used twice, so that a stale one cannot name something else. */
export class Handles<Item> {
  private readonly items = new Map<number, Item>();
  private last = 0;

  constructor(private readonly noun: string) {}

  add(item: Item): number {
    this.items.set(++this.last, item);
    return this.last;
  }

  get(id: number): Item {
    return this.items.get(id) ?? refuse(`There is no ${this.noun} ${id} at this stop.`);
  }

  expire(): void {
    this.items.clear();
  }
}
