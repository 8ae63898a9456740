import { COLUMN, STRIP_ROWS, TILE } from '../../blockmatrix/kernels/strips.ts';
import { VARIABLE } from '../cholesky/records.ts';
import type { DiagonalBlocks } from './diagonal-blocks.ts';
import { fieldOf, frontsAbove, lengthToReach, sizeOf, type FrontTree } from './front-tree.ts';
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
  const fronts = frontsAbove(tree, [...variables, ...wanted]);
  return Lanes.lend(tree, fronts, (lanes) => {
    const product: number[][] = [];
    for (let first = 0; first < rows.length; first += LANES) {
      const some = rows.slice(first, first + LANES);
      lanes.solve({ variables, rows: some }, fronts);
      product.push(...some.map((_, lane) => lanes.read(lane, wanted)));
    }
    return product;
  });
}

/** The rows of the identity that belong to a variable. */
export function unitRows({ workspace }: FrontTree, variable: number): SparseRows {
  const zeros = new Array<number>(sizeOf(workspace, variable)).fill(0);
  return { variables: [variable], rows: zeros.map((_, at) => zeros.with(at, 1)) };
}

/** Four vectors in a factor's arena, interleaved for SIMD. Lists of fronts must have each one's parent before it. */
export class Lanes {
  private readonly address: number;
  private readonly tree: FrontTree;
  private readonly kernels: CovarianceKernels;

  /** Each has room for `length` entries, which hold anything. */
  constructor(tree: FrontTree, length: number) {
    const { arena } = tree.workspace;
    this.tree = tree;
    this.kernels = covarianceKernels(arena);
    this.address = arena.allocate(COLUMN * length, 'its covariances');
  }

  /** Lends `work` vectors that reach to the fronts' pivots. It must keep nothing that it allocates in the arena. */
  static lend<Result>(tree: FrontTree, fronts: readonly number[], work: (lanes: Lanes) => Result): Result {
    const { arena } = tree.workspace;
    const { size } = arena;
    try {
      return work(new Lanes(tree, lengthToReach(tree, fronts)));
    } finally {
      arena.rewind(size);
    }
  }

  /** Solves at the fronts' pivots, with at most `LANES` rows as the right-hand sides. Those must lie among them. */
  solve({ variables, rows }: SparseRows, fronts: readonly number[]): void {
    const { tree, kernels, address } = this;
    const { arena, address: work, rowCapacity } = tree.workspace;
    const strip = arena.allocate(COLUMN * rowCapacity);
    for (const front of fronts) kernels.clear(work, front, address);
    rows.forEach((row, lane) => this.forEntries(variables, (entry, at) => (arena.f64[entry + lane] += row[at])));
    for (const front of frontsAbove(tree, variables).reverse()) kernels.forward(work, front, address, strip);
    for (const front of fronts) kernels.backward(work, front, address, strip);
    arena.rewind(strip);
  }

  /** The variables' entries of one vector, end to end. */
  read(lane: number, variables: readonly number[]): number[] {
    const { f64 } = this.tree.workspace.arena;
    const values: number[] = [];
    this.forEntries(variables, (entry) => values.push(f64[entry + lane]));
    return values;
  }

  write(lane: number, variables: readonly number[], values: readonly number[]): void {
    const { f64 } = this.tree.workspace.arena;
    this.forEntries(variables, (entry, at) => (f64[entry + lane] = values[at]));
  }

  clear(length: number): void {
    this.tree.workspace.arena.doubles(this.address, LANES * length).fill(0);
  }

  /** In its first `length` entries, each vector here gains each of the source's, times their `share`. */
  addMixture(source: Lanes, length: number, share: (lane: number, sourceLane: number) => number): void {
    const { arena } = this.tree.workspace;
    const mixture = arena.allocate(TILE);
    for (let at = 0; at < LANES * LANES; at++) arena.f64[(mixture >>> 3) + at] = -share(at & 3, at >> 2);
    this.kernels.subtractMixture(this.address, source.address, COLUMN * length, mixture);
    arena.rewind(mixture);
  }

  /** Adds w·x·xᵀ to the blocks of the fronts' pivots, for each vector x and its weight w. */
  addSquaresTo(blocks: DiagonalBlocks, weights: readonly number[], fronts: readonly number[]): void {
    const { kernels, address } = this;
    const { arena, address: work } = this.tree.workspace;
    const scales = arena.allocate(COLUMN);
    arena.doubles(scales, LANES).fill(0).set(weights);
    for (const front of fronts) kernels.addSquares(work, front, address, scales, blocks.address, blocks.width);
    arena.rewind(scales);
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
}
