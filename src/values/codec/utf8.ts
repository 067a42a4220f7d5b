/**
 * The native calls behind a buffer's `toString` and `write`. For short text, the choice of an
 * encoding and the checks in front of them cost half as much again as the call itself.
 */
export interface NativeText {
  latin1Slice(start: number, end: number): string;
  utf8Slice(start: number, end: number): string;
  utf8Write(text: string, at: number, room: number): number;
}

/** The range lies inside the buffer. */
export function readUtf8(bytes: Buffer, start: number, end: number): string {
  return (bytes as Buffer & NativeText).utf8Slice(start, end);
}

/** Gives the number of bytes written. The buffer has room for them. */
export function writeUtf8(text: string, bytes: Buffer, at: number): number {
  return (bytes as Buffer & NativeText).utf8Write(text, at, bytes.length - at);
}
