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
function norm(vector: Float64Array): number {
  const largest = vector.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return largest === 0 ? 0 : largest * Math.sqrt(vector.reduce((sum, value) => sum + (value / largest) ** 2, 0));
}
