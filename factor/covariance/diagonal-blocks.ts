import { COLUMN, STRIP_ROWS, stripCount, triangleBytes } from '../../blockmatrix/kernels/strips.ts';
import { FRONT, VARIABLE } from '../cholesky/records.ts';
import type { Workspace } from '../cholesky/workspace.ts';
import { allFronts, childOf, fieldOf, lengthToReach, pivotsOf, sizeOf, type FrontTree } from './front-tree.ts';
import { covarianceKernels } from './kernels.ts';
import { addBlocksByRoots } from './root-recovery.ts';

const WHAT = 'its covariances';

/**
 * The diagonal blocks of the inverse of a factorised matrix, in its arena. Each is its lower triangle, row by row, and
 * starts at `width` times its variable's offset in a vector.
 */
export class DiagonalBlocks {
  address = 0;
  width = 0;
  /** The most work space that `recover` has needed. */
  workBytes = 0;
  private readonly workspace: Workspace;
  private bytes = 0;

  constructor(workspace: Workspace) {
    this.workspace = workspace;
  }

  /** Recovers them, in as much memory as the tree's variables take. */
  static of(tree: FrontTree): DiagonalBlocks {
    const { workspace } = tree;
    const fronts = allFronts(tree);
    let widest = 0;
    for (const front of fronts)
      for (const variable of pivotsOf(workspace, front)) widest = Math.max(widest, sizeOf(workspace, variable));
    const blocks = new DiagonalBlocks(workspace);
    blocks.reserve(lengthToReach(tree, fronts), widest);
    blocks.recover(tree);
    return blocks;
  }

  /** Makes room for `length` scalar unknowns, in variables of at most `widest`. Returns whether the blocks are kept. */
  reserve(length: number, widest: number): boolean {
    const { arena } = this.workspace;
    const width = Math.max(this.width, Math.ceil((widest + 1) / 2));
    const kept = width === this.width;
    if (8 * length * width > this.bytes) {
      const bytes = Math.max(8 * length * width, 2 * this.bytes);
      const address = arena.allocate(bytes, WHAT);
      arena.f64.copyWithin(address >>> 3, this.address >>> 3, (this.address + this.bytes) >>> 3);
      [this.address, this.bytes] = [address, bytes];
    }
    this.width = width;
    return kept;
  }

  /**
   * Selected inversion: Takahashi's recurrence on the fronts, from the roots down, for twice the arithmetic of the
   * factorisation. A front's inverse is kept only until its children have theirs. Unknowns that were held count as
   * fixed. `visit` sees the address of each front's inverse, and may locate that front. A QR factor keeps its precision
   * by square roots instead, and has no such inverses.
   */
  recover(tree: FrontTree, visit?: (front: number, inverse: number) => void): void {
    const { arena, address: work, rowCapacity } = this.workspace;
    if (tree.isQr) {
      arena.doubles(this.address, this.bytes / 8).fill(0);
      this.workBytes = addBlocksByRoots(tree, this.address, this.width);
      return;
    }
    const kernels = covarianceKernels(arena);
    const strip = arena.allocate(COLUMN * rowCapacity, WHAT);
    // The inverses of these fronts lie on top of the arena, in this order.
    const pending: number[] = [];
    const invert = (front: number, parentInverse: number) => {
      const inverse = arena.allocate(inverseBytes(arena.i32, front), WHAT);
      this.workBytes = Math.max(this.workBytes, arena.size - strip);
      kernels.invert(work, front, inverse, parentInverse, strip, this.address, this.width);
      visit?.(front, inverse);
      if (visit && parentInverse !== 0) kernels.locate(work, tree.parentOf(front));
      if (fieldOf(arena.i32, front, FRONT.childCount) > 0) pending.push(front);
      else arena.rewind(inverse);
    };
    try {
      for (const root of tree.roots()) invert(root, 0);
      for (let front = pending.pop(); front !== undefined; front = pending.pop()) {
        const end = arena.size;
        const inverse = end - inverseBytes(arena.i32, front);
        kernels.locate(work, front);
        const count = fieldOf(arena.i32, front, FRONT.childCount);
        for (let child = 0; child < count; child++) invert(childOf(arena.i32, front, child), inverse);
        arena.f64.copyWithin(inverse >>> 3, end >>> 3, arena.size >>> 3);
        arena.rewind(arena.size - (end - inverse));
      }
    } finally {
      arena.rewind(strip);
    }
  }

  /** A variable's block, by rows. */
  get(variable: number): number[][] {
    const { f64 } = this.workspace.arena;
    const size = sizeOf(this.workspace, variable);
    const first = this.start(variable);
    const block = [];
    for (let row = 0; row < size; row++) {
      const entries = [];
      for (let column = 0; column < size; column++) {
        const later = Math.max(row, column);
        entries.push(f64[first + ((later * (later + 1)) >> 1) + row + column - later]);
      }
      block.push(entries);
    }
    return block;
  }

  set(variable: number, block: readonly (readonly number[])[]): void {
    const { f64 } = this.workspace.arena;
    for (let row = 0, to = this.start(variable); row < block.length; row++) {
      for (let column = 0; column <= row; column++) f64[to++] = block[row][column];
    }
  }

  private start(variable: number): number {
    const { workspace } = this;
    return (
      (this.address + this.width * fieldOf(workspace.arena.i32, workspace.variable(variable), VARIABLE.offset)) >>> 3
    );
  }
}

function inverseBytes(i32: Int32Array, front: number): number {
  return triangleBytes(STRIP_ROWS * stripCount(fieldOf(i32, front, FRONT.columns)) + fieldOf(i32, front, FRONT.rows));
}
