/** In a list that is sorted by `keyOf`, the index of the first item whose key is `least` or more. */
export function firstFrom<Item>(items: Item[], keyOf: (item: Item) => number, least: number): number {
  let low = 0;
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (keyOf(items[middle] as Item) < least) low = middle + 1;
    else high = middle;
  }
  return low;
}
