// Where the caller writes the key, and the value or second bound, of an operation on a tree.
import { newArea } from '../bytes';

export const keyArea = newArea();
export const valueArea = newArea();

export function reserveKey(size: u32): usize {
  return keyArea.reserve(size);
}

export function reserveValue(size: u32): usize {
  return valueArea.reserve(size);
}
