import { ColumnIndex } from './column-index.ts';
import { clearDoubles } from './kernels/clear.ts';
import { Layout } from './layout.ts';
import { blockPasses } from './passes.ts';
import type { Arena } from './wasm/arena.ts';

export const NO_BLOCK = 0;

/** Where blocks are: block `i` is in block row `rows[i]` and block column `columns[i]`. */
export interface Coordinates {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
}

/**
 * The über-block matrix (Polok's thesis, chapter 5): dense column-major blocks of any mix of sizes in an arena, and an
 * index of them by block column. A block never moves once it is made.
 *
 * Where a matrix is taken as *symmetric*, its diagonal blocks are whole, and each other block, in either triangle,
 * stands for itself and its mirror image. Two blocks that mirror each other's places add up.
 */
export class BlockMatrix {
  readonly arena: Arena;
  readonly rows: Layout;
  readonly columns: Layout;
  readonly index: ColumnIndex;
  /** The doubles of the first so many blocks, if they were made end to end. */
  private run: { address: number; length: number; blocks: number } | undefined;

  /** A matrix with no blocks. It takes over the layouts, and an index, if it gets one in place of each column's room. */
  constructor(
    arena: Arena,
    rows = new Layout(),
    columns = new Layout(),
    index: ColumnIndex | Int32Array = new Int32Array(columns.count),
  ) {
    this.arena = arena;
    this.rows = rows;
    this.columns = columns;
    this.index = index instanceof ColumnIndex ? index : new ColumnIndex(index);
  }

  /**
   * A matrix with a zero block at each of the coordinates, which may repeat, and the address that each one got. The
   * blocks lie end to end, column after column, or with `diagonalFirst` after those of the diagonal. O(coordinates + block rows + block columns).
   */
  static withPattern(
    arena: Arena,
    rows: Layout,
    columns: Layout,
    coordinates: Coordinates,
    diagonalFirst = false,
  ): { matrix: BlockMatrix; addresses: Int32Array } {
    const pattern = blockPasses.findPattern(
      arena,
      rows.allStarts,
      columns.allStarts,
      coordinates.rows,
      coordinates.columns,
      diagonalFirst,
    );
    const first = arena.allocate(pattern.bytes, 'the blocks of its matrix');
    const index = ColumnIndex.of(pattern.start, pattern.rows, blockPasses.shifted(arena, pattern.offsets, first, 1));
    const matrix = new BlockMatrix(arena, rows, columns, index);
    matrix.run = { address: first, length: pattern.bytes / 8, blocks: index.count };
    matrix.clear();
    return { matrix, addresses: blockPasses.shifted(arena, pattern.places, first, 1) };
  }

  /** Where the doubles of all blocks are, if they lie end to end. */
  get span(): { address: number; length: number } | undefined {
    return this.run?.blocks === this.index.count ? this.run : undefined;
  }

  /** Adds an empty block row, and returns its index. */
  appendRow(size: number): number {
    return this.rows.append(size);
  }

  /** Adds an empty block column, and returns its index. */
  appendColumn(size: number): number {
    this.index.extend(this.columns.count + 1);
    return this.columns.append(size);
  }

  /** The address of a block, or `NO_BLOCK`. */
  find(row: number, column: number): number {
    const { index } = this;
    const entry = index.seek(row, column);
    return entry < index.end[column] && index.rows[entry] === row ? index.addresses[entry] >>> 0 : NO_BLOCK;
  }

  /** A block's entries, column by column, until the arena's next allocation. A missing block is made, of zeros. */
  block(row: number, column: number): Float64Array {
    checkRange('row', row, row + 1, this.rows);
    checkRange('column', column, column + 1, this.columns);
    const length = this.rows.size(row) * this.columns.size(column);
    const found = this.find(row, column);
    if (found !== NO_BLOCK) return this.arena.doubles(found, length);
    const address = this.arena.allocate(8 * length);
    this.index.insert(row, column, address);
    return this.arena.doubles(address, length).fill(0);
  }

  /** Sets every block to zero. Blocks that lie end to end are filled at once. */
  clear(): void {
    if (this.span) return clearDoubles(this.arena, this.span.address, this.span.length);
    const { rows, addresses, begin, end } = this.index;
    const { f64 } = this.arena;
    let runBegin = 0;
    let runEnd = 0;
    for (let column = 0; column < this.columns.count; column++) {
      const width = this.columns.size(column);
      for (let entry = begin[column]; entry < end[column]; entry++) {
        if (addresses[entry] >>> 3 !== runEnd) {
          f64.fill(0, runBegin, runEnd);
          runBegin = runEnd = addresses[entry] >>> 3;
        }
        runEnd += width * this.rows.size(rows[entry]);
      }
    }
    f64.fill(0, runBegin, runEnd);
  }

  /**
   * A view whose block (i, j) is this matrix's block (`rowOrder[i]`, `columnOrder[j]`). The orders may leave rows and
   * columns out. It shares the present blocks' values; a block added later to either matrix is its own.
   */
  permuted(rowOrder: ArrayLike<number>, columnOrder: ArrayLike<number>): BlockMatrix {
    const newRow = inverse('row', rowOrder, this.rows);
    inverse('column', columnOrder, this.columns);
    const { rows, addresses, begin, end } = this.index;
    const layoutOf = (order: ArrayLike<number>, layout: Layout) =>
      new Layout(Int32Array.from(order, (block) => layout.size(block)));
    const capacities = Int32Array.from(columnOrder, (column) => end[column] - begin[column]);
    const view = new BlockMatrix(
      this.arena,
      layoutOf(rowOrder, this.rows),
      layoutOf(columnOrder, this.columns),
      capacities,
    );
    for (let column = 0; column < columnOrder.length; column++) {
      const kept = [];
      for (let entry = begin[columnOrder[column]]; entry < end[columnOrder[column]]; entry++) {
        if (newRow[rows[entry]] >= 0) kept.push(entry);
      }
      kept.sort((first, second) => newRow[rows[first]] - newRow[rows[second]]);
      for (const entry of kept) view.index.insert(newRow[rows[entry]], column, addresses[entry]);
    }
    return view;
  }

  /** A view, as `permuted` gives, of the block rows and columns from each begin up to each end. */
  slice(rowBegin: number, rowEnd: number, columnBegin: number, columnEnd: number): BlockMatrix {
    checkRange('row', rowBegin, rowEnd, this.rows);
    checkRange('column', columnBegin, columnEnd, this.columns);
    const range = (begin: number, end: number) => new Int32Array(end - begin).map((_, at) => begin + at);
    return this.permuted(range(rowBegin, rowEnd), range(columnBegin, columnEnd));
  }
}

function checkRange(what: string, begin: number, end: number, { count }: Layout): void {
  if (Number.isInteger(begin) && Number.isInteger(end) && begin >= 0 && begin <= end && end <= count) return;
  const asked = end === begin + 1 ? `There is no block ${what} ${begin}` : `There is no range ${begin} to ${end}`;
  throw new RangeError(`${asked}: the matrix has ${count} block ${what}s.`);
}

/** The place of each block in `order`, or −1. */
function inverse(what: string, order: ArrayLike<number>, layout: Layout): Int32Array {
  const places = new Int32Array(layout.count).fill(-1);
  for (let at = 0; at < order.length; at++) {
    checkRange(what, order[at], order[at] + 1, layout);
    if (places[order[at]] >= 0) throw new RangeError(`The order names block ${what} ${order[at]} twice.`);
    places[order[at]] = at;
  }
  return places;
}
