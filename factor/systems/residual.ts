import { BlockFormat } from '../../blockmatrix/formats/block.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';

/** ‖b − A·x‖ / ‖b‖ in f64, or ‖A·x‖ if b is zero. */
export function relativeResidual(matrix: Packed, x: Float64Array, b: Float64Array): number {
  const residual = new Float64Array(b.length);
  Arena.lend((arena) => new BlockFormat(matrix, arena).multiplyInto(residual, x));
  for (let at = 0; at < b.length; at++) residual[at] -= b[at];
  return norm(residual) / (norm(b) || 1);
}

/** The Euclidean norm, scaled so that no square overflows or vanishes. */
export function norm(vector: Float64Array): number {
  let [largest, sum] = [0, 0];
  for (let at = 0; at < vector.length; at++) largest = Math.max(largest, Math.abs(vector[at]));
  if (largest === 0) return 0;
  for (let at = 0; at < vector.length; at++) sum += (vector[at] / largest) * (vector[at] / largest);
  return largest * Math.sqrt(sum);
}
