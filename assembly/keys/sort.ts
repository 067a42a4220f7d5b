import { sortsBefore } from './records';

/** Sorts slots by their keys, with half as much room at `spare`. Runs in order cost one comparison. */
export function mergeSort(slots: usize, count: u32, spare: usize): void {
  if (count < 2) return;
  const half = count >> 1;
  const middle = slots + (half << 2);
  mergeSort(slots, half, spare);
  mergeSort(middle, count - half, spare);
  if (sortsBefore(load<u32>(middle - 4), load<u32>(middle))) return;

  memory.copy(spare, slots, half << 2);
  const leftEnd = spare + (half << 2);
  const rightEnd = slots + (count << 2);
  let left = spare;
  let right = middle;
  for (let to = slots; left < leftEnd; to += 4) {
    if (right < rightEnd && sortsBefore(load<u32>(right), load<u32>(left))) {
      store<u32>(to, load<u32>(right));
      right += 4;
    } else {
      store<u32>(to, load<u32>(left));
      left += 4;
    }
  }
}
