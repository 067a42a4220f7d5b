/** Keys are compared a word at a time, which reads up to this far past their end. */
export const SLACK: u32 = 8;

/** Memory that is reused, and moves when it grows. */
@unmanaged
export class Area {
  address: usize;
  capacity: u32;

  /** Makes it at least that large, keeps what it holds, and gives its address. */
  reserve(size: u32): usize {
    if (size > this.capacity) this.grow(size + (size >> 1));
    return this.address;
  }

  private grow(capacity: u32): void {
    this.address = heap.realloc(this.address, capacity + SLACK);
    this.capacity = capacity;
  }
}

export function newArea(): Area {
  return { address: heap.alloc(SLACK), capacity: 0 };
}

/** Like `reserve`, and the part that is new holds zeros. `zeroed` bytes are in use so far. */
export function extend(area: Area, zeroed: u32, size: u32): void {
  memory.fill(area.reserve(size) + zeroed, 0, size - zeroed);
}

/** The ranges may overlap. `memory.copy` leaves WebAssembly, which a few bytes are not worth. */
export function copy(to: usize, from: usize, length: u32): void {
  if (length > 16) {
    memory.copy(to, from, length);
  } else if (length >= 8) {
    const tail = load<u64>(from + length - 8);
    store<u64>(to, load<u64>(from));
    store<u64>(to + length - 8, tail);
  } else if (length >= 4) {
    const tail = load<u32>(from + length - 4);
    store<u32>(to, load<u32>(from));
    store<u32>(to + length - 4, tail);
  } else if (length > 0) {
    const middle = load<u8>(from + (length >> 1));
    const last = load<u8>(from + length - 1);
    store<u8>(to, load<u8>(from));
    store<u8>(to + (length >> 1), middle);
    store<u8>(to + length - 1, last);
  }
}

/** Where the varint that was last read ends. */
export let varintEnd: usize = 0;

export function readVarint(start: usize): u64 {
  let value: u64 = 0;
  let at = start;
  for (let shift: u64 = 0; ; shift += 7) {
    const byte = <u64>load<u8>(at++);
    value |= (byte & 0x7f) << shift;
    if (byte < 0x80) break;
  }
  varintEnd = at;
  return value;
}

/** Gives where it ends. */
export function writeVarint(start: usize, value: u64): usize {
  let at = start;
  let rest = value;
  for (; rest > 0x7f; rest >>= 7) store<u8>(at++, <u8>(rest | 0x80));
  store<u8>(at, <u8>rest);
  return at + 1;
}

export function varintSize(value: u64): u32 {
  return (70 - <u32>clz(value | 1)) / 7;
}
