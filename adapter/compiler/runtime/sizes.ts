/** One call of a built-in can take more memory than there is, and Node would die of it. So the large ones ask first. */
import { isObject, type CodeHost } from "../../kernel/code";

/** An element, the old copy of it while its array grows, and ntsim's own passes over it. */
const BYTES_PER_ELEMENT = 32;
const BYTES_PER_CHARACTER = 2;
const WORTH_ASKING = 2 ** 20;

type Estimate = (receiver: unknown, args: readonly unknown[]) => number;

/** Runs no getter. */
function lengthOf(value: unknown): number {
  if (typeof value === "string" || Array.isArray(value)) return value.length;
  return isObject(value) ? count(Object.getOwnPropertyDescriptor(value, "length")?.value) : 0;
}

/** A count that the built-in will refuse by itself needs no memory. */
function count(value: unknown): number {
  return typeof value === "number" && Number.isFinite(value) ? value : 0;
}

const elementsOfReceiver: Estimate = (receiver) => lengthOf(receiver) * BYTES_PER_ELEMENT;
const paddedText: Estimate = (_, [length]) => count(length) * BYTES_PER_CHARACTER;

const ESTIMATES = new Map<unknown, Estimate>([
  [Array.from, (_, [source]) => lengthOf(source) * BYTES_PER_ELEMENT],
  [Array.prototype.fill, elementsOfReceiver],
  [Array.prototype.join, elementsOfReceiver],
  [Array.prototype.keys, elementsOfReceiver],
  [
    Array.prototype.concat,
    (receiver, args) =>
      args.reduce<number>((sum, part) => sum + lengthOf(part), lengthOf(receiver)) * BYTES_PER_ELEMENT,
  ],
  [ArrayBuffer, (_, [bytes]) => count(bytes)],
  [String.prototype.repeat, (text, [times]) => lengthOf(text) * count(times) * BYTES_PER_CHARACTER],
  [String.prototype.padStart, paddedText],
  [String.prototype.padEnd, paddedText],
  [String.prototype.split, elementsOfReceiver],
]);

function reserve(host: CodeHost, bytes: number): void {
  if (bytes > WORTH_ASKING) host.reserve(bytes);
}

export function reserveForCall(host: CodeHost, callee: unknown, receiver: unknown, args: readonly unknown[]): void {
  const estimate = ESTIMATES.get(callee);
  if (estimate) reserve(host, estimate(receiver, args));
}

export function reserveForNew(host: CodeHost, callee: object, args: readonly unknown[]): void {
  if (!("BYTES_PER_ELEMENT" in callee)) return reserveForCall(host, callee, undefined, args);
  reserve(host, (count(args[0]) || lengthOf(args[0])) * count(callee.BYTES_PER_ELEMENT));
}

/** For a spread, which copies every item. */
export function reserveForCopy(host: CodeHost, iterable: unknown): void {
  reserve(host, lengthOf(iterable) * BYTES_PER_ELEMENT);
}
