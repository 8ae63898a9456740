import type { Packed } from './pattern.ts';
import { Mirror } from './transpose.ts';

/** Mirrored entries may differ by this share of √(aᵢᵢ·aⱼⱼ): the rounding of a long sum, and no more. */
const TOLERANCE = 1e-12;

/** The scalar diagonal of a square matrix. */
export function diagonalOf({ pattern, values }: Packed): Float64Array {
  const { columns, offsets } = pattern;
  const diagonal = new Float64Array(columns.length);
  for (let block = 0; block < columns.count; block++) {
    const entry = pattern.find(block, block);
    const size = entry < 0 ? 0 : columns.size(block);
    for (let at = 0; at < size; at++) diagonal[columns.start(block) + at] = values[offsets[entry] + at * (size + 1)];
  }
  return diagonal;
}

/** A place where a square matrix differs from its transpose by more than rounding, if there is one. */
export function findAsymmetry(matrix: Packed): { row: number; column: number } | undefined {
  const { pattern, values } = matrix;
  const { columns, start, blockRows, offsets } = pattern;
  let diagonal: Float64Array | undefined;
  const mirror = new Mirror();
  // Columns come in order, so the search for a block's mirror image goes on where the last one in that column ended.
  const cursors = start.slice();
  for (let block = 0; block < columns.count; block++) {
    for (let entry = start[block]; entry < start[block + 1]; entry++) {
      const other = blockRows[entry];
      while (cursors[other] < start[other + 1] && blockRows[cursors[other]] < block) cursors[other]++;
      const hasImage = cursors[other] < start[other + 1] && blockRows[cursors[other]] === block;
      if (hasImage && other > block) continue;
      const height = columns.size(other);
      const places = mirror.places(height, columns.size(block));
      for (let at = 0, own = offsets[entry], image = offsets[cursors[other]]; at < places.length; at++) {
        const gap = values[own + at] - (hasImage ? values[image + places[at]] : 0);
        if (gap === 0) continue;
        const row = columns.start(other) + (at % height);
        const column = columns.start(block) + Math.floor(at / height);
        diagonal ??= diagonalOf(matrix);
        const scale = Math.sqrt(Math.abs(diagonal[row])) * Math.sqrt(Math.abs(diagonal[column]));
        if (Math.abs(gap) > TOLERANCE * scale) return { row, column };
      }
    }
  }
  return undefined;
}
