import type { Format } from '../../blockmatrix/formats/format.ts';
import { SPMV } from '../../blockmatrix/formats/methods.ts';
import { MULTIPLY } from '../../blockmatrix/multiply/methods.ts';
import { add, scale } from '../../blockmatrix/packed/add.ts';
import { alignForProduct, alignForSum, checkSystem, checkVector } from '../../blockmatrix/packed/align.ts';
import {
  checkFinite,
  cscToTriplets,
  fromTriplets,
  toCsc,
  type Blocking,
  type Csc,
  type Triplets,
} from '../../blockmatrix/packed/convert.ts';
import { blocksOf, denseToTriplets, fromBlocks, type Block } from '../../blockmatrix/packed/dense.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { packView } from '../../blockmatrix/packed/store.ts';
import { transpose } from '../../blockmatrix/packed/transpose.ts';
import { solveTriangular } from '../../blockmatrix/packed/triangular.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { coordinateLines, readMatrixMarket } from '../../datasets/matrix-market.ts';
import { textFile } from '../../datasets/text/text-file.ts';
import { solveOnCpu } from '../../factor/systems/methods.ts';
import { convergedOrThrow, type SolveOptions } from '../../factor/systems/solution.ts';

/** A matrix of fewer values is laid out anew for each vector: a process can keep only some thousand memories. */
const WORTH_KEEPING = 2 ** 12;

/** Chooses among the algorithms for an operation. */
export interface MethodOptions {
  /** A name that `blockslam matrix methods` lists, or `auto`, the default. */
  readonly method?: string;
}

/** A range of block rows or block columns, from `begin` up to but without `end`. */
export type BlockRange = readonly [begin: number, end: number];

/**
 * A sparse matrix of dense blocks, of any mix of sizes. It never changes: operations return new matrices, which the
 * garbage collector frees like any other object. Indices count from 0.
 */
export class Matrix {
  /** @internal */
  readonly packed: Packed;
  private format: Format | undefined;

  private constructor(packed: Packed) {
    this.packed = packed;
  }

  /** @internal */
  static of(packed: Packed): Matrix {
    return new Matrix(packed);
  }

  /** From dense blocks in any order. Blocks in the same place add up. */
  static fromBlocks(rowSizes: ArrayLike<number>, columnSizes: ArrayLike<number>, blocks: Iterable<Block>): Matrix {
    return new Matrix(fromBlocks(rowSizes, columnSizes, blocks));
  }

  /** From entries in any order. Entries in the same place add up. Blocks are 1 × 1 unless given. */
  static fromTriplets(triplets: Triplets, blocks?: Blocking): Matrix {
    return new Matrix(fromTriplets(triplets, blocks));
  }

  /** From compressed sparse columns, whose rows need not be sorted. */
  static fromCsc(csc: Csc, blocks?: Blocking): Matrix {
    return Matrix.fromTriplets(cscToTriplets(csc), blocks);
  }

  /** From an array of rows. Blocks of zeros are not stored. */
  static fromDense(rows: readonly ArrayLike<number>[], blocks?: Blocking): Matrix {
    return Matrix.fromTriplets(denseToTriplets(rows), blocks);
  }

  /** From the content of a Matrix Market file. An `InputError` names the line of a fault. */
  static fromMatrixMarket(content: string | Uint8Array, blocks?: Blocking): Matrix {
    return Matrix.fromTriplets(readMatrixMarket(textFile(content)), blocks);
  }

  /** The number of scalar rows. */
  get rows(): number {
    return this.packed.pattern.rows.length;
  }

  /** The number of scalar columns. */
  get columns(): number {
    return this.packed.pattern.columns.length;
  }

  /** The height of each block row. */
  get rowSizes(): Int32Array {
    return this.packed.pattern.rows.sizes();
  }

  /** The width of each block column. */
  get columnSizes(): Int32Array {
    return this.packed.pattern.columns.sizes();
  }

  /** The number of stored blocks. */
  get blockCount(): number {
    return this.packed.pattern.blockCount;
  }

  /** Copies of the stored blocks, block column by block column. */
  blocks(): IterableIterator<Block<Float64Array>> {
    return blocksOf(this.packed);
  }

  /** The entries that are not zero, with ascending rows in each column. */
  toCsc(): Csc<Int32Array, Float64Array> {
    return toCsc(this.packed);
  }

  /** The entries that are not zero, column by column. */
  toTriplets(): Triplets<Int32Array, Float64Array> {
    return cscToTriplets(this.toCsc());
  }

  /** An array of rows. */
  toDense(): number[][] {
    const { rows, columns, rowIndices, columnIndices, values } = this.toTriplets();
    const dense = Array.from({ length: rows }, () => new Array<number>(columns).fill(0));
    values.forEach((value, at) => (dense[rowIndices[at]][columnIndices[at]] = value));
    return dense;
  }

  /** A `coordinate real general` file, with digits that read back exactly. */
  toMatrixMarket(): string {
    return [...coordinateLines(this.toTriplets())].join('');
  }

  /** The same entries, cut into other blocks. */
  reblock(blocks: Blocking): Matrix {
    return Matrix.fromTriplets(this.toTriplets(), blocks);
  }

  /** this + factor·other. */
  add(other: Matrix, factor = 1): Matrix {
    checkFinite([factor], 'the factor');
    return new Matrix(add(...alignForSum(this.packed, other.packed), factor));
  }

  /** factor·this. */
  scale(factor: number): Matrix {
    checkFinite([factor], 'the factor');
    return new Matrix(scale(this.packed, factor));
  }

  /** thisᵀ. */
  transpose(): Matrix {
    return new Matrix(transpose(this.packed));
  }

  /** this·other. A `ShapeError` names the boundary where the operands' blocks do not fit each other. */
  multiply(other: Matrix, { method }: MethodOptions = {}): Matrix {
    const operands = alignForProduct(this.packed, other.packed);
    return new Matrix(MULTIPLY.choose(method, ...operands).method(...operands));
  }

  /** thisᵀ·this, with both triangles. */
  gram(options?: MethodOptions): Matrix {
    return this.transpose().multiply(this, options);
  }

  /** this·x. An `Operator` offers other layouts, and writes into an array of yours. */
  multiplyVector(x: ArrayLike<number>): Float64Array {
    const { packed } = this;
    checkVector(x, this.columns, packed.pattern);
    const y = new Float64Array(this.rows);
    const layOut = SPMV.choose('block', packed).method;
    if (packed.values.length >= WORTH_KEEPING) (this.format ??= layOut(packed, new Arena())).multiplyInto(y, x);
    else Arena.lend((arena) => layOut(packed, arena).multiplyInto(y, x));
    return y;
  }

  /**
   * The x with this·x = b. An iteration that falls short of its tolerance throws a `ConvergenceError`. `Cholesky` keeps
   * its factor for further solves.
   */
  solve(b: ArrayLike<number>, options: SolveOptions = {}): Float64Array {
    const { packed } = this;
    checkSystem(packed, b);
    return convergedOrThrow(solveOnCpu(packed, [new Float64Array(b)], options).solutions[0]);
  }

  /** The x with this·x = b, for a lower or an upper triangular matrix. */
  solveTriangular(b: ArrayLike<number>): Float64Array {
    checkSystem(this.packed, b);
    return solveTriangular(this.packed, b);
  }

  /** Block (i, j) of the result is block (`rowOrder[i]`, `columnOrder[j]`). An order may leave blocks out. */
  permute(rowOrder: ArrayLike<number>, columnOrder: ArrayLike<number> = rowOrder): Matrix {
    return new Matrix(packView(this.packed, (store) => store.permuted(rowOrder, columnOrder)));
  }

  /** Some block rows and block columns. */
  slice(rows: BlockRange, columns: BlockRange = rows): Matrix {
    return new Matrix(packView(this.packed, (store) => store.slice(...rows, ...columns)));
  }
}
