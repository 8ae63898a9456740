/** A Schur complement that is kept while its matrix grows and changes, a pivot at a time (Polok's thesis, section 8.2). */

import { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Plan } from '../cholesky/analyze.ts';
import { BlockCholesky } from '../cholesky/block-cholesky.ts';
import { planCholesky } from '../cholesky/plan-matrix.ts';
import { LARGEST_PIVOT } from './independent-sets.ts';

const VECTOR_BYTES = 8 * LARGEST_PIVOT;

/**
 * A node is the address of such a record, and has at most `LARGEST_PIVOT` rows. With that address as its offset, the
 * kernels take a field's offset for a whole vector, so nothing moves as nodes are added.
 */
export const NODE = {
  size: 0,
  /** Its block row in S. */
  row: 4,
  solution: 32,
  damping: 32 + VECTOR_BYTES,
  rhs: 32 + 2 * VECTOR_BYTES,
  /** Its own diagonal block. After that comes the sum of the pivots' terms on it, of which the upper half is right. */
  block: 32 + 3 * VECTOR_BYTES,
};

/**
 * The reduced system alone. The caller adds to the nodes' blocks and right-hand sides, and to the blocks between them,
 * and a `PivotChunk` adds the pivots' terms. To take something out, add it between two calls of `negate`.
 */
export class GrowingComplement {
  readonly arena: Arena;
  readonly nodes: number[] = [];
  /** The lower triangle of S, as addresses by row and column, or 0 until `between` has made the block. */
  readonly blocks: Int32Array[] = [];
  private readonly reduced: BlockMatrix;
  private planned: { plan: Plan; blocks: number } | undefined;

  constructor(arena: Arena) {
    this.arena = arena;
    this.reduced = new BlockMatrix(arena);
  }

  addNode(size: number): number {
    const { arena } = this;
    const node = new DenseVector(arena, NODE.block / 8 + 2 * size * size).address;
    const row = this.reduced.appendRow(size);
    this.reduced.appendColumn(size);
    arena.i32[(node + NODE.size) >>> 2] = size;
    arena.i32[(node + NODE.row) >>> 2] = row;
    this.nodes.push(node);
    this.blocks.push(new Int32Array(row + 1));
    this.blocks[row][row] = this.between(node, node);
    return node;
  }

  sizeOf(node: number): number {
    return this.arena.i32[(node + NODE.size) >>> 2];
  }

  rowOf(node: number): number {
    return this.arena.i32[(node + NODE.row) >>> 2];
  }

  /** The address of the block with the rows of one node and the columns of another. It may grow the arena. */
  between(row: number, column: number): number {
    const [i, j] = [this.rowOf(row), this.rowOf(column)];
    if (!this.reduced.find(i, j)) this.reduced.block(i, j);
    return this.reduced.find(i, j);
  }

  clear(): void {
    this.reduced.clear();
    for (const node of this.nodes) this.sumsOf(node).fill(0);
  }

  negate(): void {
    const { index, rows, arena } = this.reduced;
    const { f64 } = arena;
    for (let column = 0; column < rows.count; column++) {
      for (let entry = index.begin[column]; entry < index.end[column]; entry++) {
        const first = index.addresses[entry] >>> 3;
        for (let at = first + rows.size(index.rows[entry]) * rows.size(column) - 1; at >= first; at--) f64[at] *= -1;
      }
      const sums = this.sumsOf(this.nodes[column]);
      for (let at = 0; at < sums.length; at++) sums[at] *= -1;
    }
  }

  /** Gives every node its `solution`, with its `damping` added to its diagonal. The factor is not kept. */
  solve(): void {
    const { arena, reduced, nodes } = this;
    const { rows, index } = reduced;
    if (this.planned?.blocks !== index.count) this.planned = { plan: planCholesky(reduced), blocks: index.count };
    const size = arena.size;
    const cholesky = new BlockCholesky(this.planned.plan, reduced);
    const vector = new DenseVector(arena, rows.length);
    nodes.forEach((node, row) => {
      this.finishDiagonal(node, this.blocks[row][row]);
      vector.values.set(arena.doubles(node + NODE.rhs, rows.size(row)), rows.start(row));
    });
    cholesky.factorize({ rhs: vector });
    cholesky.solveCarriedInto(vector);
    nodes.forEach((node, row) =>
      arena.f64.set(vector.values.subarray(rows.start(row), rows.start(row + 1)), (node + NODE.solution) >>> 3),
    );
    arena.rewind(size);
  }

  /** A diagonal entry of the node's own block. */
  stiffness(node: number, entry: number): number {
    return this.arena.f64[((node + NODE.block) >>> 3) + entry * (this.sizeOf(node) + 1)];
  }

  /** The sum of the squares of the node's solution, each times its `stiffness`. */
  energyOf(node: number): number {
    const solution = this.arena.doubles(node + NODE.solution, this.sizeOf(node));
    return solution.reduce((sum, entry, at) => sum + this.stiffness(node, at) * entry * entry, 0);
  }

  /** Its right-hand side and both of its blocks. */
  private sumsOf(node: number): Float64Array {
    return this.arena.doubles(node + NODE.rhs, LARGEST_PIVOT + 2 * this.sizeOf(node) ** 2);
  }

  private finishDiagonal(node: number, block: number): void {
    const { f64 } = this.arena;
    const size = this.sizeOf(node);
    const [own, target] = [(node + NODE.block) >>> 3, block >>> 3];
    for (let column = 0; column < size; column++) {
      for (let row = 0, at = column * size; row <= column; row++, at++) {
        f64[target + row * size + column] = f64[target + at] = f64[own + at] + f64[own + size * size + at];
      }
      f64[target + column * (size + 1)] += f64[((node + NODE.damping) >>> 3) + column];
    }
  }
}
