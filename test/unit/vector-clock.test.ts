import fc from "fast-check";
import { expect, test } from "vitest";
import { epochOf, joinClocks, withEpoch, ZERO_CLOCK } from "../../adapter/kernel/races/vector-clock";

// On both sides of each size at which the tree grows a level.
const INDEXES = [0, 1, 15, 16, 17, 255, 256, 4095, 4096, 70_000];

test("clocks behave as plain arrays of epochs do, however they are derived from one another", () => {
  const change = fc.record({
    from: fc.nat(),
    other: fc.nat(),
    joins: fc.boolean(),
    index: fc.nat(9),
    epoch: fc.nat(9),
  });
  const property = fc.property(fc.array(change, { minLength: 60, maxLength: 120 }), (changes) => {
    const clocks = [{ clock: ZERO_CLOCK, epochs: INDEXES.map(() => 0) }];
    for (const { from, other, joins, index, epoch } of changes) {
      const [first, second] = [clocks[from % clocks.length], clocks[other % clocks.length]];
      clocks.push({
        clock: joins ? joinClocks(first.clock, second.clock) : withEpoch(first.clock, INDEXES[index], epoch),
        epochs: first.epochs.map((own, at) => Math.max(own, joins ? second.epochs[at] : at === index ? epoch : 0)),
      });
    }
    const actual = clocks.map(({ clock }) => INDEXES.map((index) => epochOf(clock, index)));
    expect(actual).toEqual(clocks.map(({ epochs }) => epochs));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
