import { COLUMN, STRIP_ROWS } from '../../blockmatrix/kernels/strips.ts';
import { FRONT, VARIABLE } from '../cholesky/records.ts';
import type { DiagonalBlocks } from './diagonal-blocks.ts';
import { fieldOf, frontsAbove, type FrontTree } from './front-tree.ts';
import { covarianceKernels, type CovarianceKernels } from './kernels.ts';

/** How many right-hand sides are solved at once. */
export const LANES = STRIP_ROWS;

/** Rows of a matrix that is zero but in the columns of some variables. A variable that is listed twice adds up. */
export interface SparseRows {
  readonly variables: readonly number[];
  /** Each holds the variables' entries, end to end. */
  readonly rows: readonly (readonly number[])[];
}

/**
 * `rows` times the inverse, in the columns of the `wanted` variables, end to end. It visits only the fronts between the
 * variables of either kind and the roots.
 */
export function timesInverse(tree: FrontTree, { variables, rows }: SparseRows, wanted: readonly number[]): number[][] {
  return Lanes.lend(tree, frontsAbove(tree, [...variables, ...wanted]), (lanes) => {
    const product: number[][] = [];
    for (let first = 0; first < rows.length; first += LANES) {
      const some = rows.slice(first, first + LANES);
      lanes.solve({ variables, rows: some });
      product.push(...some.map((_, lane) => lanes.read(lane, wanted)));
    }
    return product;
  });
}

/** Four solutions with a factor, interleaved for SIMD, at the pivots of some of its fronts. */
export class Lanes {
  /** Where they are: `COLUMN` bytes for each scalar unknown, in the order of a vector. */
  readonly address: number;
  private readonly tree: FrontTree;
  private readonly fronts: readonly number[];
  private readonly kernels: CovarianceKernels;
  private readonly strip: number;

  /** `fronts` has each one's parent before it. `work` must keep nothing that it allocates in the arena. */
  static lend<Result>(tree: FrontTree, fronts: readonly number[], work: (lanes: Lanes) => Result): Result {
    const { arena } = tree.workspace;
    const { size } = arena;
    try {
      return work(new Lanes(tree, fronts));
    } finally {
      arena.rewind(size);
    }
  }

  private constructor(tree: FrontTree, fronts: readonly number[]) {
    const { arena, rowCapacity } = tree.workspace;
    this.tree = tree;
    this.fronts = fronts;
    this.kernels = covarianceKernels(arena);
    this.strip = arena.allocate(COLUMN * rowCapacity);
    this.address = arena.allocate(LANES * this.vectorBytes(), 'its covariances');
  }

  /** Takes at most `LANES` rows as the right-hand sides. Their variables must be pivots of the fronts. */
  solve({ variables, rows }: SparseRows): void {
    const { tree, fronts, kernels, address, strip } = this;
    const work = tree.workspace.address;
    for (const front of fronts) kernels.clear(work, front, address);
    const { f64 } = tree.workspace.arena;
    rows.forEach((row, lane) => this.forEntries(variables, (entry, at) => (f64[entry + lane] += row[at])));
    for (const front of frontsAbove(tree, variables).reverse()) kernels.forward(work, front, address, strip);
    for (const front of fronts) kernels.backward(work, front, address, strip);
  }

  /** The variables' entries of one solution, end to end. */
  read(lane: number, variables: readonly number[]): number[] {
    const { f64 } = this.tree.workspace.arena;
    const values: number[] = [];
    this.forEntries(variables, (entry) => values.push(f64[entry + lane]));
    return values;
  }

  /** Adds w·x·xᵀ to the blocks of the fronts' pivots, for each solution x and its weight w. */
  addSquaresTo(blocks: DiagonalBlocks, weights: readonly number[]): void {
    const { kernels, address, strip } = this;
    const { arena, address: work } = this.tree.workspace;
    arena.doubles(strip, LANES).fill(0).set(weights);
    for (const front of this.fronts) kernels.addSquares(work, front, address, strip, blocks.address, blocks.width);
  }

  /** Visits the index in `f64` of each entry's first lane, and counts them. */
  private forEntries(variables: readonly number[], visit: (entry: number, count: number) => void): void {
    const { workspace } = this.tree;
    const { i32 } = workspace.arena;
    let count = 0;
    for (const variable of variables) {
      const record = workspace.variable(variable);
      const first = (this.address + LANES * fieldOf(i32, record, VARIABLE.offset)) >>> 3;
      const size = fieldOf(i32, record, VARIABLE.size);
      for (let entry = 0; entry < size; entry++) visit(first + LANES * entry, count++);
    }
  }

  /** The size of a vector that reaches to the last of the fronts' pivots. */
  private vectorBytes(): number {
    const { workspace } = this.tree;
    const { i32 } = workspace.arena;
    const records = workspace.variable(0);
    let bytes = 0;
    for (const front of this.fronts) {
      for (let pivot = fieldOf(i32, front, FRONT.pivotCount) - 1; pivot >= 0; pivot--) {
        const record = records + VARIABLE.bytes * fieldOf(i32, front, FRONT.lists + 4 * pivot);
        bytes = Math.max(bytes, fieldOf(i32, record, VARIABLE.offset) + 8 * fieldOf(i32, record, VARIABLE.size));
      }
    }
    return bytes;
  }
}
