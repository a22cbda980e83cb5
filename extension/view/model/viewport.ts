const WIDEST_EVENT = 80;
const WIDEST_WHEN_FITTED = 36;
/** Room before the first event and after the last, in pixels. */
const MARGIN = 14;

/** Which events the timeline shows. Until the user zooms, that is all of them. */
export class Viewport {
  /** The place at the left edge, and the pixels for each event. */
  start = 0;
  scale = 1;
  private width = 1;
  private count = 0;
  private isFitted = true;

  get end(): number {
    return this.placeAt(this.width);
  }

  xOf(place: number): number {
    return (place - this.start) * this.scale;
  }

  placeAt(x: number): number {
    return this.start + x / this.scale;
  }

  resize(width: number, count: number): void {
    this.width = Math.max(width, 3 * MARGIN);
    this.count = count;
    this.confine();
  }

  fit(): void {
    this.isFitted = true;
    this.confine();
  }

  /** What is at `x` stays there. */
  zoom(factor: number, x: number): void {
    const anchor = this.placeAt(x);
    this.scale = Math.min(this.scale * factor, WIDEST_EVENT);
    this.start = anchor - x / this.scale;
    this.isFitted = this.scale <= this.fittedScale;
    this.confine();
  }

  pan(pixels: number): void {
    this.start += pixels / this.scale;
    this.confine();
  }

  reveal(place: number): void {
    const x = this.xOf(place);
    if (x < MARGIN / 2 || x > this.width - MARGIN / 2) this.pan(x - this.width / 2);
  }

  private get fittedScale(): number {
    return Math.min((this.width - 2 * MARGIN) / Math.max(this.count, 1), WIDEST_WHEN_FITTED);
  }

  private confine(): void {
    if (this.isFitted || this.scale < this.fittedScale) this.scale = this.fittedScale;
    const last = this.count - (this.width - MARGIN) / this.scale;
    this.start = Math.max(-MARGIN / this.scale, Math.min(this.start, last));
  }
}
