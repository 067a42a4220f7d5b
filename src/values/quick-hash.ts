import type { Value } from './value.js';

const SAMPLED_CHARACTERS = 6;

/**
 * Mixes a value into a hash from a glance at it. Many values collide, so it suits only tables that
 * merely save work. The high bits are the good ones.
 */
export function quickHash(hash: number, value: Value): number {
  let bits = 0;
  if (typeof value === 'number') {
    bits = value | 0;
  } else if (typeof value === 'string' && value.length > 0) {
    bits = value.length + (value.charCodeAt(0) << 8);
    const end = Math.max(value.length - SAMPLED_CHARACTERS, 1);
    for (let i = value.length - 1; i >= end; i--)
      bits = (Math.imul(bits, 31) + value.charCodeAt(i)) | 0;
  }
  return Math.imul(((hash << 5) | (hash >>> 27)) ^ bits, 0x9e3779b1);
}
