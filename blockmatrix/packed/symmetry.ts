import type { Packed } from './pattern.ts';
import { Mirror } from './transpose.ts';

/** Mirrored entries may differ by this share of √(aᵢᵢ·aⱼⱼ): the rounding of a long sum, and no more. */
const TOLERANCE = 1e-12;
/** Work space for a matrix so small that allocating would take as long as checking it. */
const FEW_IMAGES = new Int32Array(512);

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
  if (pattern.isScalar && mirrorsEntryByEntry(matrix)) return undefined;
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
        if (exceedsRounding(gap, diagonal[row], diagonal[column])) return { row, column };
      }
    }
  }
  return undefined;
}

/** The usual case, in one pass over half of the entries: each has a mirror image, and equals it but for rounding. */
function mirrorsEntryByEntry(matrix: Packed): boolean {
  const { pattern, values } = matrix;
  const { columns, start, blockRows } = pattern;
  let diagonal: Float64Array | undefined;
  // For each earlier column, its first entry below the diagonal that no entry above has claimed.
  const images = columns.count <= FEW_IMAGES.length ? FEW_IMAGES : new Int32Array(columns.count);
  let unclaimed = 0;
  for (let column = 0; column < columns.count; column++) {
    const end = start[column + 1];
    let entry = start[column];
    for (; entry < end; entry++) {
      const row = blockRows[entry];
      if (row >= column) break;
      const image = images[row]++;
      if (image === start[row + 1] || blockRows[image] !== column) return false;
      if (values[entry] === values[image]) continue;
      diagonal ??= diagonalOf(matrix);
      if (exceedsRounding(values[entry] - values[image], diagonal[row], diagonal[column])) return false;
    }
    const below = entry < end && blockRows[entry] === column ? entry + 1 : entry;
    images[column] = below;
    unclaimed += end - below - (entry - start[column]);
  }
  return unclaimed === 0;
}

function exceedsRounding(gap: number, rowDiagonal: number, columnDiagonal: number): boolean {
  return Math.abs(gap) > TOLERANCE * (Math.sqrt(Math.abs(rowDiagonal)) * Math.sqrt(Math.abs(columnDiagonal)));
}
