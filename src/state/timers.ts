import { type Codec, orderedIntegerCodec, tupleCodec, unitCodec } from '../values/codec/codec.js';
import type { SortedMap, StateSpace } from './state.js';

export interface Timer<Key> {
  readonly time: number;
  readonly key: Key;
}

/** A durable queue of keys by time. Setting the same time and key twice makes one timer. */
export class Timers<Key> {
  private readonly queue: SortedMap<readonly [number, Key], null>;
  /** The earliest time, infinite when there is none, or undefined when it has to be looked up. */
  private earliest: number | undefined;

  constructor(space: StateSpace, name: string, key: Codec<Key>) {
    const entryKey = tupleCodec(orderedIntegerCodec, key);
    this.queue = space.sorted(name, unitCodec, entryKey, unitCodec).at(null);
  }

  set(time: number, key: Key): void {
    this.queue.set([time, key], null);
    if (this.earliest !== undefined && time < this.earliest) this.earliest = time;
  }

  cancel(time: number, key: Key): void {
    if (this.queue.delete([time, key]) && time === this.earliest) this.earliest = undefined;
  }

  next(): number | undefined {
    this.earliest ??= this.queue.firstKey()?.[0] ?? Number.POSITIVE_INFINITY;
    return Number.isFinite(this.earliest) ? this.earliest : undefined;
  }

  /** Removes and gives the timers up to a time, in order, also those that are set meanwhile. */
  *due(upTo: number): Generator<Timer<Key>> {
    if (this.earliest !== undefined && this.earliest > upTo) return;
    const isDue = ([time]: readonly [number, Key]): boolean => {
      this.earliest = time > upTo ? time : undefined;
      return time <= upTo;
    };
    for (let due = this.queue.takeFirstIf(isDue); due; due = this.queue.takeFirstIf(isDue)) {
      yield { time: due.key[0], key: due.key[1] };
    }
  }
}
