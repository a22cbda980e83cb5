/** Two independent 32-bit mixers. Together they make the 64-bit digests by which states are compared. */

export function mixLow(hash: number, value: number): number {
  const mixed = Math.imul(hash ^ value, 0x9e3779b1);
  return ((mixed ^ (mixed >>> 15)) + 0x7f4a7c15) | 0;
}

export function mixHigh(hash: number, value: number): number {
  const mixed = Math.imul((hash + Math.imul(value, 0xcc9e2d51)) | 0, 0x85ebca6b);
  return mixed ^ (mixed >>> 13) ^ 0x165667b1;
}

export function hashText(text: string): number {
  let hash = text.length;
  for (let index = 0; index < text.length; index++) hash = mixLow(hash, text.charCodeAt(index));
  return hash;
}

const FLOAT = new Float64Array(1);
const FLOAT_WORDS = new Int32Array(FLOAT.buffer);

// Symbols have no content to hash. Numbering them by first sight keeps different ones apart.
const symbolNumbers = new Map<symbol, number>();

const enum Tag {
  Undefined = 0x51,
  Null,
  True,
  False,
  Integer,
  Float,
  Text,
  BigInt,
  Symbol,
}

export class Digest {
  low = 0;
  high = 0;

  add(value: number): void {
    this.low = mixLow(this.low, value);
    this.high = mixHigh(this.high, value);
  }

  addPrimitive(value: unknown): void {
    switch (typeof value) {
      case "number":
        return this.addNumber(value);
      case "boolean":
        return this.add(value ? Tag.True : Tag.False);
      case "string":
        return this.addText(Tag.Text, value);
      case "bigint":
        return this.addText(Tag.BigInt, value.toString(32));
      case "symbol":
        if (!symbolNumbers.has(value)) symbolNumbers.set(value, symbolNumbers.size);
        this.add(Tag.Symbol);
        return this.add(symbolNumbers.get(value) ?? 0);
      default:
        return this.add(value === null ? Tag.Null : Tag.Undefined);
    }
  }

  private addNumber(value: number): void {
    if ((value | 0) === value && (value !== 0 || 1 / value > 0)) {
      this.add(Tag.Integer);
      return this.add(value);
    }
    FLOAT[0] = value;
    this.add(Tag.Float);
    this.add(FLOAT_WORDS[0]);
    this.add(FLOAT_WORDS[1]);
  }

  private addText(tag: Tag, text: string): void {
    this.add(tag);
    this.add(text.length);
    for (let index = 0; index < text.length; index++) this.add(text.charCodeAt(index));
  }
}
