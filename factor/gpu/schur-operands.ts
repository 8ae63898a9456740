/** Brings the parts of a partitioned matrix [A W; Wᵀ D] into the form in which the device multiplies them. */

import { BlockMatrix, type Coordinates } from '../../blockmatrix/block-matrix.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import type { Packed, Pattern } from '../../blockmatrix/packed/pattern.ts';
import { pack } from '../../blockmatrix/packed/store.ts';
import { addBlock } from '../schur/blocks.ts';
import type { Elimination } from '../schur/elimination.ts';
import type { Partition } from '../schur/partition.ts';
import type { NumberedMatrix } from '../schur/pattern.ts';
import { factorOffset, PIVOT } from '../schur/records.ts';

/** Some blocks of a symmetric matrix, as a matrix of their own. */
export class Part {
  readonly pattern: Pattern;
  private readonly target: NumberedMatrix;
  /** For each of the source's blocks: its address, its height and its width, and 1 if it has to be transposed. */
  private readonly copies: Int32Array;

  /** Block `blocks[i]` goes to place `i`. The part's block rows and columns are the nodes `rowNodes` and `columnNodes`. */
  private constructor(
    { pattern }: Partition,
    source: NumberedMatrix,
    blocks: Int32Array,
    places: Coordinates,
    rowNodes: Int32Array,
    columnNodes: Int32Array,
  ) {
    const [rows, columns] = [rowNodes, columnNodes].map(
      (nodes) => new Layout(nodes.map((node) => pattern.sizes[node])),
    );
    this.target = BlockMatrix.withPattern(source.matrix.arena, rows, columns, places);
    this.pattern = pack(this.target.matrix).pattern;
    this.copies = new Int32Array(4 * blocks.length);
    blocks.forEach((block, at) => {
      const [row, column] = [pattern.rows[block], pattern.columns[block]];
      const isTransposed = row !== rowNodes[places.rows[at]];
      this.copies.set(
        [source.addresses[block], pattern.sizes[row], pattern.sizes[column], Number(isTransposed)],
        4 * at,
      );
    });
  }

  /** The lower triangle of A. */
  static kept(partition: Partition, source: NumberedMatrix): Part {
    const { pattern, kept, keptAs, keptBlocks } = partition;
    const [rows, columns] = [Math.max, Math.min].map((pick) =>
      keptBlocks.map((block) => pick(keptAs[pattern.rows[block]], keptAs[pattern.columns[block]])),
    );
    return new Part(partition, source, keptBlocks, { rows, columns }, kept, kept);
  }

  /** W. */
  static links(partition: Partition, source: NumberedMatrix): Part {
    const { kept, pivots, links, linkBlocks, linkPivots } = partition;
    return new Part(partition, source, linkBlocks, { rows: links.items, columns: linkPivots }, kept, pivots);
  }

  /** A copy of the source's present values. */
  collect(): Packed {
    const { copies, pattern } = this;
    const { matrix, addresses } = this.target;
    const { f64 } = matrix.arena;
    matrix.clear();
    for (let at = 0; at < addresses.length; at++) {
      const [from, height, width, isTransposed] = [
        copies[4 * at],
        copies[4 * at + 1],
        copies[4 * at + 2],
        copies[4 * at + 3],
      ];
      addBlock(f64, from, height, width, addresses[at], isTransposed ? width : 1, isTransposed ? 1 : height);
    }
    return { pattern, values: matrix.arena.doubles(matrix.index.addresses[0] ?? 0, pattern.valueCount).slice() };
  }
}

/** Turns W, in place, into the Y with Y·Yᵀ = W·D⁻¹·Wᵀ, by the factors of the last elimination. */
export function whiten({ pattern, values }: Packed, { arena, pivots }: Elimination): void {
  const { rows, columns, start, blockRows, offsets } = pattern;
  const { i32, f64 } = arena;
  for (let pivot = 0; pivot < columns.count; pivot++) {
    const factor = i32[(pivots + PIVOT.bytes * pivot + PIVOT.factor) >>> 2];
    const depth = columns.size(pivot);
    for (let entry = start[pivot]; entry < start[pivot + 1]; entry++) {
      const height = rows.size(blockRows[entry]);
      for (let k = 0, own = offsets[entry]; k < depth; k++, own += height) {
        for (let later = k + 1; later < depth; later++) {
          const multiple = f64[(factor + factorOffset(later, k)) >>> 3];
          for (let row = 0; row < height; row++)
            values[own + (later - k) * height + row] -= multiple * values[own + row];
        }
        const root = Math.sqrt(f64[(factor + factorOffset(k, k)) >>> 3]);
        for (let row = 0; row < height; row++) values[own + row] *= root;
      }
    }
  }
}
