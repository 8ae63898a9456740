import type { Packed } from './pattern.ts';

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
  const scales = diagonalOf(matrix);
  for (let at = 0; at < scales.length; at++) scales[at] = Math.sqrt(TOLERANCE * Math.abs(scales[at]));
  for (let block = 0; block < columns.count; block++) {
    const left = columns.start(block);
    const width = columns.size(block);
    for (let entry = start[block]; entry < start[block + 1]; entry++) {
      const mirror = pattern.find(block, blockRows[entry]);
      if (mirror > entry) continue;
      const top = columns.start(blockRows[entry]);
      const height = columns.size(blockRows[entry]);
      for (let j = 0, at = offsets[entry]; j < width; j++) {
        for (let i = 0; i < height; i++) {
          const gap = values[at++] - (mirror < 0 ? 0 : values[offsets[mirror] + i * width + j]);
          if (Math.abs(gap) > scales[top + i] * scales[left + j]) return { row: top + i, column: left + j };
        }
      }
    }
  }
  return undefined;
}
