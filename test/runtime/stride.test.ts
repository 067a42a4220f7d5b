import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Stride } from '../../src/runtime/epochs/stride.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => vi.useRealTimers());

function behindFor(millis) {
  const stride = new Stride();
  stride.notePoll(true);
  vi.advanceTimersByTime(millis);
  stride.notePoll(true);
  stride.noteBoundary();
  return stride;
}

it('lengthens epochs while the job is behind, up to a second', () => {
  const lengths = [0, 400, 2000, 3_600_000].map((millis) => behindFor(millis).epochMillis);
  expect(lengths).toEqual([100, 100, 500, 1000]);
});

it('holds output past the start of a long transaction only while behind, and not for long', () => {
  expect(behindFor(300).isBoundaryDue).toBe(true);
  const stride = behindFor(60_000);
  expect(stride.isBoundaryDue).toBe(false);
  vi.advanceTimersByTime(1000);
  expect(stride.isBoundaryDue).toBe(true);
});

it('is prompt again as soon as the sources pause', () => {
  const stride = behindFor(60_000);
  stride.notePoll(false);
  expect([stride.epochMillis, stride.isBoundaryDue]).toEqual([100, true]);
});
