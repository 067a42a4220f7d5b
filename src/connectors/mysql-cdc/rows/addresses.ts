/** MariaDB's UUID, INET4 and INET6, as its SELECT prints them. */
import { withDashes } from '../../../values/uuid-text.js';

export function uuidText(bytes: Buffer): string {
  return withDashes(bytes.toString('hex'));
}

export function inet4Text(bytes: Buffer): string {
  return bytes.join('.');
}

/** Unlike RFC 5952, the server shortens a single zero group too. */
export function inet6Text(bytes: Buffer): string {
  const groups = Array.from({ length: 8 }, (_, i) => bytes.readUInt16BE(2 * i));
  const gap = longestZeroRun(groups);
  const holdsInet4 = gap.length === 6 || (gap.length === 5 && groups[5] === 0xffff);
  if (gap.start === 0 && holdsInet4) {
    return `::${gap.length === 5 ? 'ffff:' : ''}${inet4Text(bytes.subarray(12))}`;
  }
  const text = (part: number[]): string => part.map((group) => group.toString(16)).join(':');
  if (gap.length === 0) return text(groups);
  return `${text(groups.slice(0, gap.start))}::${text(groups.slice(gap.start + gap.length))}`;
}

function longestZeroRun(groups: readonly number[]): { start: number; length: number } {
  let longest = { start: 0, length: 0 };
  let length = 0;
  groups.forEach((group, i) => {
    length = group === 0 ? length + 1 : 0;
    if (length > longest.length) longest = { start: i + 1 - length, length };
  });
  return longest;
}
