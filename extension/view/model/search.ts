/** The first index from `start` whose item passes, or the length. Once one item passes, all later ones must. */
export function firstWhere<Item>(items: readonly Item[], passes: (item: Item) => boolean, start = 0): number {
  let [low, high] = [start, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}
