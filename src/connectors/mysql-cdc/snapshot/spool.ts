import type { SortedMap, SortedState, StateSpace } from '../../../state/state.js';
import { type Codec, integerCodec, orderedIntegerCodec } from '../../../values/codec/codec.js';

/** A first-in, first-out queue in state. Several can share a collection. */
export class Spool<T> {
  private readonly items: SortedMap<number, T>;

  constructor(state: StateSpace, collection: string, number: number, codec: Codec<T>) {
    const spools: SortedState<number, number, T> = state.sorted(
      collection,
      integerCodec,
      orderedIntegerCodec,
      codec,
    );
    this.items = spools.at(number);
  }

  isEmpty(): boolean {
    return this.items.isEmpty();
  }

  push(item: T): void {
    this.items.set((this.items.firstKey({ reverse: true }) ?? 0) + 1, item);
  }

  shift(): T | undefined {
    const first = this.items.first();
    if (first !== undefined) this.items.delete(first.key);
    return first?.value;
  }

  clear(): void {
    this.items.clear();
  }
}
