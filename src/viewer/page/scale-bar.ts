import { formatValue, roundLength } from '../numbers.ts';
import { byId } from './dom.ts';

const LONGEST_SCALE_BAR = 120;

/** `scale` is in pixels to a unit of length. */
export function showScale(scale: number): void {
  const length = roundLength(LONGEST_SCALE_BAR / scale);
  byId('bar').style.width = `${length * scale}px`;
  byId('length').textContent = formatValue(length);
}
