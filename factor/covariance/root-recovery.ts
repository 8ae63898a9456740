/**
 * The diagonal blocks of the inverse, by way of its square roots. A QR factor can have a row like x₁ + g·(x₂ − x₃) with g up
 * to 1e10, where a heavy edge ties x₂ to x₃. Takahashi's recurrence then takes g²·(Σ₂₂ − 2·Σ₂₃ + Σ₃₃), which is rounding
 * times g². A root X, with Σ = XᵀX, takes g·(X₂ − X₃), and loses only half as many digits.
 *
 * From the roots of the tree down, a front takes the columns of X for its rows from its parent, and reduces them to a
 * triangle. Back-substitution extends each row of that to the pivots, and gives one more row for each pivot's own noise.
 */

import { COLUMN, STRIP_ROWS as LANES, triangleOffset } from '../../blockmatrix/kernels/strips.ts';
import { FRONT, VARIABLE } from '../cholesky/records.ts';
import { contributionBytes, Staircase } from '../qr/staircase.ts';
import { allFronts, childOf, fieldOf, lengthToReach, type FrontTree } from './front-tree.ts';
import { covarianceKernels, type CovarianceKernels } from './kernels.ts';

const WHAT = 'its covariances';

/** The X of a front, by rows. Its columns go from the last unknown to the first, which makes it triangular. */
interface Root {
  readonly front: number;
  /** For each column, its unknown's index in a vector. */
  readonly entries: readonly number[];
  readonly height: number;
  readonly values: Float64Array;
}

const NO_ROOT: Root = { front: 0, entries: [], height: 0, values: new Float64Array(0) };

/** Adds the blocks to those of a `DiagonalBlocks`, at `address` and of `width`. Returns how much of the arena it has used. */
export function addBlocksByRoots(tree: FrontTree, address: number, width: number): number {
  const { arena } = tree.workspace;
  const { size } = arena;
  try {
    const recovery = new Recovery(tree, address, width);
    const pending = Array.from(tree.roots(), (front) => recovery.rootOf(front, NO_ROOT));
    for (let parent = pending.pop(); parent; parent = pending.pop()) {
      recovery.locate(parent);
      for (let at = fieldOf(arena.i32, parent.front, FRONT.childCount) - 1; at >= 0; at--) {
        const root = recovery.rootOf(childOf(arena.i32, parent.front, at), parent);
        if (root.values.length > 0) pending.push(root);
      }
    }
    return arena.size - size;
  } finally {
    arena.rewind(size);
  }
}

class Recovery {
  private readonly tree: FrontTree;
  private readonly blocks: { readonly address: number; readonly width: number };
  private readonly kernels: CovarianceKernels;
  private readonly staircase: Staircase;
  /** By unknown, its column in the root that was located last. */
  private readonly columnOf: Int32Array;
  /** Four vectors of all unknowns, as in `Lanes`, the kernels' work space, and a weight of 1 for each lane. */
  private readonly lanes: number;
  private readonly strip: number;
  private readonly ones: number;

  constructor(tree: FrontTree, address: number, width: number) {
    const { arena, rowCapacity } = tree.workspace;
    this.tree = tree;
    this.blocks = { address, width };
    this.kernels = covarianceKernels(arena);
    this.staircase = new Staircase(arena);
    this.columnOf = new Int32Array(lengthToReach(tree, allFronts(tree)));
    this.lanes = arena.allocate(COLUMN * this.columnOf.length, WHAT);
    this.strip = arena.allocate(COLUMN * rowCapacity, WHAT);
    this.ones = arena.allocate(COLUMN, WHAT);
    arena.doubles(this.ones, LANES).fill(1);
  }

  locate({ entries }: Root): void {
    for (let column = 0; column < entries.length; column++) this.columnOf[entries[column]] = column;
  }

  /** Also adds the front's blocks. The parent must be located. The root of a leaf is not kept. */
  rootOf(front: number, parent: Root): Root {
    const { arena } = this.tree.workspace;
    const { size } = arena;
    const entries = this.entriesOf(front);
    const rows = fieldOf(arena.i32, front, FRONT.rows);
    const isLeaf = fieldOf(arena.i32, front, FRONT.childCount) === 0;
    // One more column stands for the right-hand side that a `Staircase` expects.
    const block = arena.allocate(8 * parent.height * (rows + 1), WHAT);
    let known = this.gather(block, parent, entries, rows);
    if (!isLeaf && known > rows) known = this.reduce(block, known, rows);
    const height = known + entries.length - rows;
    const root = {
      front,
      entries,
      height,
      values: isLeaf ? NO_ROOT.values : new Float64Array(height * entries.length),
    };
    for (let first = 0; first < height; first += LANES) this.extend(root, first, block, known, rows);
    arena.rewind(size);
    return root;
  }

  private entriesOf(front: number): number[] {
    const { workspace } = this.tree;
    const { i32 } = workspace.arena;
    const entries = [];
    for (let at = fieldOf(i32, front, FRONT.variableCount) - 1; at >= 0; at--) {
      const record = workspace.variable(fieldOf(i32, front, FRONT.lists + 4 * at));
      const first = fieldOf(i32, record, VARIABLE.offset) >>> 3;
      for (let entry = fieldOf(i32, record, VARIABLE.size) - 1; entry >= 0; entry--) entries.push(first + entry);
    }
    return entries;
  }

  /** Copies the parent's columns of the first `count` entries, and returns how many rows are not zero there. */
  private gather(block: number, parent: Root, entries: readonly number[], count: number): number {
    const { columnOf } = this;
    const { f64 } = this.tree.workspace.arena;
    const { values } = parent;
    let height = 0;
    for (let from = 0; from < values.length; from += parent.entries.length) {
      const to = (block >>> 3) + height * (count + 1);
      let sum = (f64[to + count] = 0);
      for (let at = 0; at < count; at++) sum += Math.abs((f64[to + at] = values[from + columnOf[entries[at]]]));
      if (sum !== 0) height++;
    }
    return height;
  }

  /** Puts a triangle with the same square in the place of a taller block, and returns its height. */
  private reduce(block: number, height: number, count: number): number {
    const { staircase } = this;
    const { arena } = this.tree.workspace;
    const triangle = arena.allocate(contributionBytes(count), WHAT);
    staircase.begin(count);
    staircase.mapColumns(0, count);
    staircase.addBlock(block, height);
    staircase.reduce();
    staircase.storeContribution(triangle, 0);
    staircase.end();
    const { f64 } = arena;
    for (let column = 0; column < count; column++) {
      const from = (triangle + triangleOffset(column, 0)) >>> 3;
      for (let row = 0, to = (block >>> 3) + column; row < count; row++, to += count + 1)
        f64[to] = row <= column ? f64[from + (COLUMN / 8) * row] : 0;
    }
    return count;
  }

  /** Makes four rows of a root. The block has the first `count` columns of the first `known` rows. */
  private extend(
    { front, entries, height, values }: Root,
    first: number,
    block: number,
    known: number,
    count: number,
  ): void {
    const { kernels, lanes, blocks } = this;
    const { arena, address: work } = this.tree.workspace;
    const { f64 } = arena;
    const width = entries.length;
    for (let lane = 0, row = first; lane < LANES; lane++, row++) {
      const to = (lanes >>> 3) + lane;
      const given = row < known ? count : 0;
      const from = (block >>> 3) + row * (count + 1);
      for (let at = 0; at < given; at++) f64[to + LANES * entries[at]] = f64[from + at];
      for (let at = given; at < width; at++) f64[to + LANES * entries[at]] = 0;
      if (row >= known && row < height) f64[to + LANES * entries[count + row - known]] = 1;
    }
    kernels.backward(work, front, lanes, this.strip);
    kernels.addSquares(work, front, lanes, this.ones, blocks.address, blocks.width);
    for (let lane = 0, to = first * width; lane < LANES && to < values.length; lane++) {
      for (let at = 0; at < width; at++) values[to++] = f64[(lanes >>> 3) + lane + LANES * entries[at]];
    }
  }
}
