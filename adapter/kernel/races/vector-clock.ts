/**
 * A vector clock, as a 16-way tree whose epochs never change. Clocks that derive from one another share most of their nodes, so
 * 10,000 threads cost neither 10,000 squared entries nor 10,000 steps for each join.
 */
export interface VectorClock {
  /** How far an index is shifted to find its slot here. Zero in a leaf, whose slots are epochs. */
  readonly shift: number;
  readonly slots: readonly (VectorClock | number)[];
  readonly id: number;
  /** The id of the last node that was joined into it. Clocks that meet often then skip the parts that are unchanged. */
  covers: number;
}

const BITS = 4;
const MASK = (1 << BITS) - 1;

let nodeCount = 0;

export const ZERO_CLOCK = newNode(0, []);

export function epochOf(clock: VectorClock, index: number): number {
  if (index >>> clock.shift > MASK) return 0;
  let node: VectorClock | number = clock;
  while (typeof node !== "number") {
    const slot: number = (index >>> node.shift) & MASK;
    node = slot < node.slots.length ? node.slots[slot] : 0;
  }
  return node;
}

export function withEpoch(clock: VectorClock, index: number, epoch: number): VectorClock {
  if (epochOf(clock, index) >= epoch) return clock;
  let root = clock;
  while (index >>> root.shift > MASK) root = deepen(root);
  return replace(root, index, epoch);
}

export function joinClocks(first: VectorClock, second: VectorClock): VectorClock {
  if (first === second || second === ZERO_CLOCK || first.covers === second.id) return first;
  if (first === ZERO_CLOCK || second.covers === first.id) return second;
  if (first.shift < second.shift) return joinClocks(deepen(first), second);
  if (second.shift < first.shift) return joinClocks(first, deepen(second));
  const slots: (VectorClock | number)[] = [];
  let equalsFirst = true;
  let equalsSecond = true;
  for (let slot = 0; slot < first.slots.length || slot < second.slots.length; slot++) {
    const left = slot < first.slots.length ? first.slots[slot] : 0;
    const right = slot < second.slots.length ? second.slots[slot] : 0;
    const joined = joinSlots(left, right);
    equalsFirst &&= joined === left;
    equalsSecond &&= joined === right;
    slots.push(joined);
  }
  // Preferring the incoming node keeps clocks converging on shared nodes, which later joins skip.
  const joined = equalsSecond ? second : equalsFirst ? first : newNode(first.shift, slots);
  joined.covers = joined === second ? first.id : second.id;
  return joined;
}

function joinSlots(left: VectorClock | number, right: VectorClock | number): VectorClock | number {
  if (typeof left === "number") return typeof right === "number" ? Math.max(left, right) : right;
  return typeof right === "number" ? left : joinClocks(left, right);
}

function newNode(shift: number, slots: VectorClock["slots"]): VectorClock {
  return { shift, slots, id: ++nodeCount, covers: 0 };
}

function deepen(clock: VectorClock): VectorClock {
  return newNode(clock.shift + BITS, [clock]);
}

function replace(node: VectorClock, index: number, epoch: number): VectorClock {
  const slot = (index >>> node.shift) & MASK;
  const slots = node.slots.slice();
  while (slots.length <= slot) slots.push(0);
  const child = slots[slot];
  if (node.shift === 0) slots[slot] = epoch;
  else slots[slot] = replace(typeof child === "number" ? newNode(node.shift - BITS, []) : child, index, epoch);
  return newNode(node.shift, slots);
}
