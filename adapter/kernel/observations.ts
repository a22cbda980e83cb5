import { isObject } from "./code";
import { Digest } from "./hashing";

const OBJECT_TAG = 0x0b1ec7;

interface Mark {
  readonly low: number;
  readonly high: number;
  readonly objects: number;
}

export interface LoopEntry extends Mark {
  readonly siteId: number;
  lastRound: number;
}

/**
 * What a context has seen, which stands for its local variables when states are compared: they are a function of it.
 * What a function saw is dropped when it returns, and what a round of a loop saw when the next begins.
 */
export class Observations extends Digest {
  /** Objects are kept, not hashed, because others can change them and this context may look again. */
  readonly objects: object[] = [];
  /** Numbers the objects that the context makes. */
  made = 0;

  observe(value: unknown): void {
    if (!isObject(value)) return this.addPrimitive(value);
    this.add(OBJECT_TAG);
    this.objects.push(value);
  }

  mark(): Mark {
    return { low: this.low, high: this.high, objects: this.objects.length };
  }

  rewind(low: number, high: number, objects: number): void {
    this.low = low;
    this.high = high;
    while (this.objects.length > objects) this.objects.pop();
  }

  enterLoop(siteId: number): LoopEntry {
    return { low: this.low, high: this.high, objects: this.objects.length, siteId, lastRound: this.low };
  }

  /** Returns whether the round begins as the last one did, objects aside. */
  nextRound(loop: LoopEntry, locals: readonly unknown[]): boolean {
    this.rewind(loop.low, loop.high, loop.objects);
    this.add(loop.siteId);
    for (const local of locals) this.observe(local);
    const isRepeat = loop.lastRound === this.low;
    loop.lastRound = this.low;
    return isRepeat;
  }
}
