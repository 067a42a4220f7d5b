const GOLDEN: u64 = 0x9e3779b97f4a7c15;
const SPREAD: u64 = 0xd6e8feb86659fd93;

/** The last `length % 8` bytes of a key as a word. It reads up to seven bytes past the key's end. */
export function tailWord(key: usize, length: u32): u64 {
  const kept = <u64>((length & 7) << 3);
  return load<u64>(key + (length & ~7)) & (((<u64>1) << kept) - 1);
}

function mix(state: u64, word: u64): u64 {
  const product = (state ^ word) * GOLDEN;
  return (product ^ (product >> 32)) * SPREAD;
}

export function hashKey(key: usize, length: u32, seed: u64): u32 {
  let state = seed + <u64>length;
  const wholeWords = length & ~7;
  for (let at: u32 = 0; at < wholeWords; at += 8) state = rotl(mix(state, load<u64>(key + at)), 29);
  return <u32>(mix(state, tailWord(key, length)) >> 32);
}
