/** Looks beneath the segment for a key's value, and calls `place` for one that it finds. */
export declare function fill(slot: u32, key: usize, keyLength: u32): void;

export declare function newPageNumber(): f64;
