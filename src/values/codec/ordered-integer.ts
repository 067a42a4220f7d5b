/**
 * Integers of any size whose bytes sort as they do: a byte for sign and width, then the magnitude,
 * most significant byte first and inverted when negative. The first byte is never 0 or 255, which
 * leaves those to NULL.
 */
import { type Exact, exact } from '../value.js';
import type { ByteReader, ByteWriter } from './bytes.js';

const ZERO = 0x80;
const WIDEST_NUMBER = 6;

export function writeOrderedInteger(out: ByteWriter, value: Exact): void {
  if (typeof value === 'number' && value >= 0) {
    const width = widthOf(value);
    out.tagged(ZERO + width, value, width);
  } else {
    writeNegativeOrHuge(out, value);
  }
}

function writeNegativeOrHuge(out: ByteWriter, value: Exact): void {
  const negative = value < 0;
  const start = out.length + 1;
  if (typeof value === 'number') {
    const width = widthOf(-value);
    out.byte(ZERO - width);
    out.bigEndian(-value, width);
  } else {
    const hex = (negative ? -value : value).toString(16);
    const magnitude = Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, 'hex');
    out.byte(negative ? ZERO - magnitude.length : ZERO + magnitude.length);
    out.raw(magnitude);
  }
  if (negative) invertFrom(out, start);
}

/** `mask` is 255 where the bytes were inverted for a descending order, and 0 otherwise. */
export function readOrderedInteger(input: ByteReader, mask: number): Exact {
  const signedWidth = (input.byte() ^ mask) - ZERO;
  const isPlain = mask === 0 && signedWidth >= 0 && signedWidth <= WIDEST_NUMBER;
  return isPlain ? input.bigEndian(signedWidth) : readInvertedOrHuge(input, mask, signedWidth);
}

function readInvertedOrHuge(input: ByteReader, mask: number, signedWidth: number): Exact {
  const width = Math.abs(signedWidth);
  const digitMask = signedWidth < 0 ? mask ^ 0xff : mask;
  if (width <= WIDEST_NUMBER) {
    let magnitude = 0;
    for (let i = 0; i < width; i++) magnitude = magnitude * 256 + (input.byte() ^ digitMask);
    return signedWidth < 0 ? -magnitude : magnitude;
  }
  let magnitude = 0n;
  for (let i = 0; i < width; i++) magnitude = (magnitude << 8n) | BigInt(input.byte() ^ digitMask);
  return exact(signedWidth < 0 ? -magnitude : magnitude);
}

export function invertFrom(out: ByteWriter, start: number): void {
  for (let i = start; i < out.length; i++) out.bytes[i] ^= 0xff;
}

/** The bytes that a safe integer's magnitude takes. */
export function widthOf(magnitude: number): number {
  if (magnitude <= 0xffffffff) return (39 - Math.clz32(magnitude)) >> 3;
  if (magnitude < 2 ** 40) return 5;
  return magnitude < 2 ** 48 ? 6 : 7;
}
