/** A Schur complement that is kept while its matrix grows and changes, a pivot at a time (Polok's thesis, section 8.2). */

import { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { BlockCholesky } from '../cholesky/block-cholesky.ts';
import { planCholesky } from '../cholesky/plan-matrix.ts';
import { PIVOT_TOLERANCE } from '../cholesky/workspace.ts';
import { eliminateProgram } from './eliminate.ts';
import { LARGEST_PIVOT } from './independent-sets.ts';
import { factorOffset, LINK, PASS, PIVOT, shapeCode } from './records.ts';
import { substituteProgram } from './substitute.ts';

const VECTOR_BYTES = 8 * LARGEST_PIVOT;

/**
 * A node is the address of such a record, and has at most `LARGEST_PIVOT` rows. With that address as its offset, the
 * kernels take a field's offset for a whole vector, so nothing moves as nodes are added. A pivot starts as a `PIVOT`.
 */
export const NODE = {
  size: PIVOT.bytes,
  /** For a pivot, the links that it has room for. For a kept node, its block row in S. */
  count: PIVOT.bytes + 4,
  rhs: 32,
  solution: 32 + VECTOR_BYTES,
  damping: 32 + 2 * VECTOR_BYTES,
  /** Its diagonal block. After that comes a pivot's factor, or the sum of the terms on a kept node's diagonal. */
  block: 32 + 3 * VECTOR_BYTES,
};

/**
 * The caller adds to the nodes' blocks and right-hand sides, and to the blocks between them. While it changes those of a
 * pivot or of its links, the pivot's term must be out: between `withdraw` and `eliminate`.
 */
export class GrowingComplement {
  readonly arena = new Arena();
  readonly pivots: number[] = [];
  readonly kept: number[] = [];
  private readonly depth: number;
  private readonly shapes: number[] = [];
  private readonly reduced = new BlockMatrix(this.arena);
  /** The lower triangle of S, as addresses by row and column, or 0. */
  private readonly blocks: Int32Array[] = [];
  private readonly pass: number;
  private targets = { address: 0, count: 0 };
  /** It lies on top of the arena, from `start` on, until the structure changes. */
  private factor: { start: number; cholesky: BlockCholesky; vector: DenseVector } | undefined;

  /** Every pivot has `depth` rows. */
  constructor(depth: number) {
    this.depth = depth;
    this.pass = this.allocate(PASS.scaledLink + 8 * (LARGEST_PIVOT + 1) * depth);
    const { i32, f64 } = this.arena;
    f64[(this.pass + PASS.tolerance) >>> 3] = PIVOT_TOLERANCE;
    i32[(this.pass + PASS.rhs) >>> 2] = i32[(this.pass + PASS.reducedRhs) >>> 2] = NODE.rhs;
    i32[(this.pass + PASS.damping) >>> 2] = NODE.damping;
  }

  /** Zeros, for good. All allocation in the arena must go through this. */
  allocate(bytes: number): number {
    this.dropFactor();
    const address = this.arena.allocate(bytes);
    this.arena.f64.fill(0, address >>> 3, this.arena.size >>> 3);
    return address;
  }

  addPivot(): number {
    const { depth } = this;
    const factor = NODE.block + 8 * depth * depth;
    const node = this.allocate(factor + factorOffset(depth, 0));
    this.set(node, NODE.size, depth);
    this.set(node, PIVOT.offset, node);
    this.set(node, PIVOT.block, node + NODE.block);
    this.set(node, PIVOT.factor, node + factor);
    this.pivots.push(node);
    return node;
  }

  addKept(size: number): number {
    const node = this.allocate(NODE.block + 16 * size * size);
    const row = this.reduced.appendRow(size);
    this.reduced.appendColumn(size);
    this.set(node, NODE.size, size);
    this.set(node, NODE.count, row);
    this.kept.push(node);
    this.blocks.push(new Int32Array(row + 1));
    this.blocks[row][row] = this.between(node, node);
    if (!this.shapes.includes(shapeCode(size, false))) this.shapes.push(shapeCode(size, false));
    return node;
  }

  /** The address of the block with the rows of one kept node and the columns of another. */
  between(row: number, column: number): number {
    const [i, j] = [this.get(row, NODE.count), this.get(column, NODE.count)];
    if (!this.reduced.find(i, j)) {
      this.dropFactor();
      this.reduced.block(i, j);
    }
    return this.reduced.find(i, j);
  }

  /** The address of the block with a kept node's rows and a pivot's columns. */
  link(pivot: number, node: number): number {
    let at = this.get(pivot, PIVOT.links);
    while (at < this.get(pivot, PIVOT.linksEnd) && this.get(at, LINK.offset) < node) at += LINK.bytes;
    if (at < this.get(pivot, PIVOT.linksEnd) && this.get(at, LINK.offset) === node) return this.get(at, LINK.block);
    const size = this.get(node, NODE.size);
    const block = this.allocate(8 * size * this.depth);
    const link = this.insertLink(pivot, at - this.get(pivot, PIVOT.links));
    this.set(link, LINK.block, block);
    this.set(link, LINK.offset, node);
    this.set(link, LINK.shape, shapeCode(size, false));
    this.set(link, LINK.diagonal, node + NODE.block + 8 * size * size);
    for (let other = this.get(pivot, PIVOT.links); other < this.get(pivot, PIVOT.linksEnd); other += LINK.bytes) {
      const later = Math.max(node, this.get(other, LINK.offset));
      const earlier = Math.min(node, this.get(other, LINK.offset));
      this.blocks[this.get(later, NODE.count)][this.get(earlier, NODE.count)] ||= this.between(later, earlier);
    }
    return block;
  }

  /** Puts the pivots' terms into the complement, each with a multiple of its diagonal added to that. */
  eliminate(pivots: readonly number[], dampingOf: (pivot: number) => number): void {
    const { depth, arena } = this;
    for (const pivot of pivots) {
      const damping = dampingOf(pivot);
      for (let at = 0; at < depth; at++) {
        arena.f64[((pivot + NODE.damping) >>> 3) + at] =
          damping * arena.f64[((pivot + NODE.block) >>> 3) + at * (depth + 1)];
      }
    }
    this.subtractTerms(pivots, 1);
  }

  withdraw(pivots: readonly number[]): void {
    this.subtractTerms(pivots, -1);
  }

  /** Sets the whole system to zero, with every term out. */
  clear(): void {
    const { f64 } = this.arena;
    const zero = (address: number, length: number) => {
      for (let at = address >>> 3, end = at + length; at < end; at++) f64[at] = 0;
    };
    this.reduced.clear();
    for (const node of this.kept)
      zero(node + NODE.rhs, (NODE.block - NODE.rhs) / 8 + 2 * this.get(node, NODE.size) ** 2);
    for (const pivot of this.pivots) {
      zero(pivot + NODE.rhs, this.depth);
      zero(pivot + NODE.block, this.depth ** 2);
      for (let link = this.get(pivot, PIVOT.links); link < this.get(pivot, PIVOT.linksEnd); link += LINK.bytes) {
        zero(this.get(link, LINK.block), (this.get(link, LINK.shape) >> 1) * this.depth);
      }
    }
  }

  /** Gives every node its `solution`. A kept node's own `damping` is added to its diagonal. */
  solve(): void {
    const { cholesky, vector } = (this.factor ??= this.planFactor());
    const { f64 } = this.arena;
    const { rows } = this.reduced;
    this.kept.forEach((node, row) => {
      const size = rows.size(row);
      const own = (node + NODE.block) >>> 3;
      const target = this.blocks[row][row] >>> 3;
      for (let at = 0; at < size * size; at++) f64[target + at] = f64[own + at] + f64[own + size * size + at];
      for (let at = 0; at < size; at++) f64[target + at * (size + 1)] += f64[((node + NODE.damping) >>> 3) + at];
      vector.values.set(this.arena.doubles(node + NODE.rhs, size), rows.start(row));
    });
    cholesky.factorize({ rhs: vector });
    cholesky.solveCarriedInto(vector);
    this.kept.forEach((node, row) =>
      f64.set(vector.values.subarray(rows.start(row), rows.start(row + 1)), (node + NODE.solution) >>> 3),
    );
    const kernels = this.arena.instance(substituteProgram(this.depth, ...this.shapes));
    for (const pivot of this.pivots) {
      for (let at = pivot >>> 3, end = at + this.depth; at < end; at++)
        f64[at + NODE.solution / 8] = f64[at + NODE.rhs / 8];
      kernels.backward(pivot, pivot + PIVOT.bytes, NODE.solution, NODE.solution);
    }
  }

  /** xᵀ·A·x for a node's solution and its own block, or only the diagonal of that. */
  energyOf(node: number, isDiagonal: boolean): number {
    const { f64 } = this.arena;
    const size = this.get(node, NODE.size);
    const x = (node + NODE.solution) >>> 3;
    let sum = 0;
    for (let column = 0, at = (node + NODE.block) >>> 3; column < size; column++) {
      for (let row = 0; row < size; row++, at++)
        if (!isDiagonal || row === column) sum += f64[at] * f64[x + row] * f64[x + column];
    }
    return sum;
  }

  private subtractTerms(pivots: readonly number[], sign: number): void {
    const kernel = this.arena.instance(eliminateProgram(this.depth, ...this.shapes));
    const { i32, f64 } = this.arena;
    f64[(this.pass + PASS.sign) >>> 3] = sign;
    this.set(this.pass, PASS.targets, this.targets.address);
    this.set(this.pass, PASS.shift, 0);
    this.set(this.pass, PASS.isFactored, 0);
    this.set(this.pass, PASS.firstRow, 0);
    this.set(this.pass, PASS.endRow, -1);
    for (const pivot of pivots) {
      const first = this.get(pivot, PIVOT.links);
      let pair = this.targets.address >>> 2;
      for (let link = first + LINK.bytes, end = this.get(pivot, PIVOT.linksEnd); link < end; link += LINK.bytes) {
        const row = this.blocks[this.get(this.get(link, LINK.offset), NODE.count)];
        for (let other = first; other < link; other += LINK.bytes) {
          i32[pair++] = row[i32[(i32[(other + LINK.offset) >>> 2] + NODE.count) >>> 2]];
        }
      }
      kernel.eliminate(this.pass, pivot, pivot + PIVOT.bytes);
    }
  }

  /** Makes room for a link so many bytes into the pivot's list, and returns its address. */
  private insertLink(pivot: number, place: number): number {
    let first = this.get(pivot, PIVOT.links);
    const bytes = this.get(pivot, PIVOT.linksEnd) - first;
    if (bytes === LINK.bytes * this.get(pivot, NODE.count)) {
      const count = Math.max(4, 2 * this.get(pivot, NODE.count));
      const moved = this.allocate(LINK.bytes * count);
      this.arena.i32.copyWithin(moved >>> 2, first >>> 2, (first + bytes) >>> 2);
      this.set(pivot, NODE.count, count);
      this.set(pivot, PIVOT.links, (first = moved));
      if (count > this.targets.count) this.targets = { address: this.allocate(2 * count * count), count };
    }
    if (place < bytes)
      this.arena.i32.copyWithin((first + place + LINK.bytes) >>> 2, (first + place) >>> 2, (first + bytes) >>> 2);
    this.set(pivot, PIVOT.linksEnd, first + bytes + LINK.bytes);
    return first + place;
  }

  private planFactor() {
    const { arena, reduced } = this;
    const start = arena.size;
    return {
      start,
      cholesky: new BlockCholesky(planCholesky(reduced), reduced),
      vector: new DenseVector(arena, reduced.rows.length),
    };
  }

  private dropFactor(): void {
    if (this.factor) this.arena.rewind(this.factor.start);
    this.factor = undefined;
  }

  private get(record: number, field: number): number {
    return this.arena.i32[(record + field) >>> 2] >>> 0;
  }

  private set(record: number, field: number, value: number): void {
    this.arena.i32[(record + field) >>> 2] = value;
  }
}
