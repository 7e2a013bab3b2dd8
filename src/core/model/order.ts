/** Merges two neighbouring stretches of `ids` that are each in order. `left` starts with a copy of the first. */
export function merge(
  keys: ArrayLike<number>,
  ids: Int32Array,
  start: number,
  middle: number,
  end: number,
  left: Int32Array,
): void {
  const count = middle - start;
  for (let i = 0, j = middle, to = start; i < count; to++) {
    ids[to] = j === end || keys[left[i]] <= keys[ids[j]] ? left[i++] : ids[j++];
  }
}

/**
 * The rows from `first` up to `end` in the order of their keys, equal ones as they came. It merges the stretches that
 * are in order already, which claims mostly are, and is several times faster than a sort that calls back.
 */
export function orderOf(keys: ArrayLike<number>, first: number, end: number): Int32Array {
  const ids = new Int32Array(end - first);
  const left = new Int32Array(ids.length);
  /** Where the stretches start that are still to be merged. Each is more than twice as long as the next. */
  const starts: number[] = [];
  for (let at = 0; at < ids.length;) {
    let start = at;
    do ids[at] = first + at;
    while (++at < ids.length && keys[first + at - 1] <= keys[first + at]);
    while (starts.length > 0 && (at === ids.length || start - starts[starts.length - 1] <= 2 * (at - start))) {
      const middle = start;
      start = starts.pop() as number;
      for (let i = start; i < middle; i++) left[i - start] = ids[i];
      merge(keys, ids, start, middle, at, left);
    }
    starts.push(start);
  }
  return ids;
}
