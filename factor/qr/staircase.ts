import { HOUSEHOLDER_WORK_BYTES, NOISE, STEP } from '../../blockmatrix/kernels/householder.ts';
import { COLUMN, STRIP_ROWS, stripCount, triangleBytes, triangleOffset } from '../../blockmatrix/kernels/strips.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import { MOVE, qrProgram, type QrKernels } from './kernels.ts';
import { LEFT_OUT } from './row-blocks.ts';

/** Beyond so many rows, and so many for each column, those at hand are reduced before more are taken. That bounds the memory. */
const TALLEST = { rows: 512, perColumn: 3 };
const WHAT = 'its QR factor';

/**
 * A *contribution* is the rows of R over some columns and the right-hand side, as the triangle Rᵀ. Then come each row's
 * noise, which is zero for a row that is not there, and each column's sum of squares in the rows that it was made from.
 */
export function contributionBytes(columns: number): number {
  return triangleBytes(columns + 1) + COLUMN * Math.ceil(columns / 2);
}

/** Where a source's numbers are, and where its parts of `map` and of the rows end. These follow each other in `sources`. */
const SOURCE = { address: 0, isContribution: 1, mapEnd: 2, rowEnd: 3, length: 4 };

/**
 * The dense matrix of one front. It collects rows, sorts them by their first entries, and reduces them to R. Before each
 * source of rows, `mapColumns` says where its columns go. From `begin` to `end`, it uses the top of the arena.
 */
export class Staircase {
  /** By column, its sum of squares in the problem's own rows, as far as those have gone into this front. */
  squares = new Float64Array(0);
  /** What the entries of blocks are multiplied by. */
  scale = 1;
  private readonly arena: Arena;
  private readonly kernels: QrKernels;
  /** Without the right-hand side, which comes next. */
  private columns = 0;
  private sources = new Int32Array(0);
  private sourcesEnd = 0;
  private map = new Int32Array(0);
  private mapEnd = 0;
  /** By row: its first column, and then its offset in a strip; its number in its source; and its noise. */
  private places = new Int32Array(0);
  private origins = new Int32Array(0);
  private noises = new Float64Array(0);
  /** By row, for those of `damp`, its one entry. Their origin is their column. */
  private dampings = new Float64Array(0);
  private rowCount = 0;
  /** By column, how many rows start there, and then the offset of the next of them. */
  private starts = new Int32Array(0);
  /** The arena's size before `begin`. */
  private bottom = 0;
  /** The contribution that holds the rows which have been reduced early, or 0. */
  private folded = 0;
  /** The addresses of the strips, with those of the noises and of waste before them, and of the `STEP`s. */
  private matrix = 0;
  private stride = 0;
  private steps = 0;

  constructor(arena: Arena) {
    this.arena = arena;
    this.kernels = arena.instance(qrProgram());
  }

  begin(columns: number): void {
    this.columns = columns;
    if (columns > this.starts.length) {
      this.starts = withRoom(this.starts, columns);
      this.squares = withRoom(this.squares, this.starts.length);
    }
    this.bottom = this.arena.size;
    this.folded = 0;
    this.empty();
  }

  /** The next source's next `count` columns go from `first` on, or are `LEFT_OUT`. */
  mapColumns(first: number, count: number): void {
    const begin = this.mapEnd;
    this.mapEnd += count;
    if (this.mapEnd > this.map.length) this.map = withRoom(this.map, this.mapEnd);
    const { map } = this;
    for (let at = 0; at < count; at++) map[begin + at] = first === LEFT_OUT ? LEFT_OUT : first + at;
  }

  /** Takes the rows of a `RowBlock`, but for those that are zero. */
  addBlock(address: number, height: number): void {
    this.reserveRows(height);
    const { map, mapEnd, mapBegin, squares, scale, columns } = this;
    const { f64 } = this.arena;
    for (let row = 0, from = address >>> 3; row < height; row++, from++) {
      let first = columns;
      let sum = 0;
      for (let at = mapBegin; at < mapEnd; at++) {
        const entry = scale * f64[from++];
        const column = map[at];
        if (entry === 0 || column === LEFT_OUT) continue;
        squares[column] += entry * entry;
        sum += entry * entry;
        if (column < first) first = column;
      }
      if (first < columns) this.addRow(row, first, NOISE * Math.sqrt(sum));
    }
    this.addSource(address, 0);
  }

  /** Its columns may be in any order. */
  addContribution(address: number): void {
    const { map, mapBegin, squares } = this;
    const size = this.mapEnd - mapBegin;
    this.reserveRows(size);
    const { f64 } = this.arena;
    const noises = (address + triangleBytes(size + 1)) >>> 3;
    for (let row = size - 1, first = this.columns; row >= 0; row--) {
      const column = map[mapBegin + row];
      if (column < first) first = column;
      squares[column] += f64[noises + size + row];
      if (f64[noises + row] !== 0) this.addRow(row, first, f64[noises + row]);
    }
    this.addSource(address, 1);
  }

  /** Adds the row √value·eᵢ for the column i, with a right-hand side of zero. No source may follow. */
  damp(column: number, value: number): void {
    if (!(value > 0)) return;
    this.reserveRows(1);
    this.dampings[this.rowCount] = Math.sqrt(value);
    this.addRow(column, column, NOISE * Math.sqrt(value));
  }

  /** In the first `pivots` columns, a pivot is held unless it is above the share `least` of its row or of its column. */
  reduce(pivots = 0, least = 0): void {
    const { arena, kernels, sources } = this;
    const strips = stripCount(this.columns + 1);
    // An odd number of rows keeps the strips apart in the cache.
    const stride = (this.stride = COLUMN * ((this.rowCount + 1) | 1));
    const work = arena.allocate(HOUSEHOLDER_WORK_BYTES + STRIP_ROWS * strips * (STEP.bytes + 4 + MOVE.bytes), WHAT);
    const steps = (this.steps = work + HOUSEHOLDER_WORK_BYTES);
    const matrix = (this.matrix = arena.allocate(stride * (strips + 2), WHAT) + 2 * stride);
    this.sortRows(strips, pivots, least / NOISE);
    kernels.clear(matrix, stride, strips, steps);
    let rowBegin = 0;
    for (let at = 0, mapBegin = 0; at < this.sourcesEnd; at += SOURCE.length) {
      const address = sources[at + SOURCE.address] >>> 0;
      const mapEnd = sources[at + SOURCE.mapEnd];
      const rowEnd = sources[at + SOURCE.rowEnd];
      if (sources[at + SOURCE.isContribution]) this.copyContribution(address, mapBegin, mapEnd, rowBegin, rowEnd);
      else this.copyBlock(address, mapBegin, mapEnd, rowBegin, rowEnd);
      mapBegin = mapEnd;
      rowBegin = rowEnd;
    }
    for (let row = rowBegin; row < this.rowCount; row++)
      arena.f64[(this.targetOf(this.origins[row]) + this.places[row]) >>> 3] = this.dampings[row];
    kernels.householder(matrix, stride, strips, matrix - stride, steps, work);
  }

  /**
   * Writes the rows of R that start in the first `count` columns as a panel of L = Rᵀ. The columns after those must start
   * a strip. Returns how many of the rows are missing: those pivots are held.
   */
  storePanel(panel: number, count: number): number {
    const { kernels, matrix, stride, steps } = this;
    const strips = stripCount(count);
    const below = stripCount(this.columns + 1) - strips;
    kernels.pack(panel, matrix, stride, strips, steps, STRIP_ROWS, STRIP_ROWS);
    kernels.pack(panel + triangleBytes(count), matrix + strips * stride, stride, below, steps, count, 0);
    const { f64 } = this.arena;
    let held = 0;
    for (let column = 0; column < count; column++) {
      const diagonal = (panel + triangleOffset(column, column)) >>> 3;
      if (f64[diagonal] === 0) held++;
      else f64[diagonal] = 1 / f64[diagonal];
    }
    return held;
  }

  /** Writes the rows of R from the column `first` on, which must start a strip. */
  storeContribution(address: number, first: number): void {
    const { matrix, stride, squares } = this;
    const size = this.columns - first;
    const steps = this.steps + STEP.bytes * first;
    const from = matrix + (first / STRIP_ROWS) * stride;
    this.kernels.pack(address, from, stride, stripCount(size + 1), steps, STRIP_ROWS, STRIP_ROWS);
    const { f64, i32 } = this.arena;
    const noises = (address + triangleBytes(size + 1)) >>> 3;
    for (let column = 0; column < size; column++) {
      const row = i32[(steps + STEP.bytes * column + STEP.row) >>> 2];
      f64[noises + column] = row === 0 ? 0 : f64[(matrix - stride + row) >>> 3];
      f64[noises + size + column] = squares[first + column];
    }
  }

  end(): void {
    this.arena.rewind(this.bottom);
  }

  private get mapBegin(): number {
    return this.sourcesEnd === 0 ? 0 : this.sources[this.sourcesEnd - SOURCE.length + SOURCE.mapEnd];
  }

  private empty(): void {
    const { squares, starts, columns } = this;
    for (let column = 0; column < columns; column++) squares[column] = starts[column] = 0;
    this.sourcesEnd = this.mapEnd = this.rowCount = 0;
  }

  private reserveRows(count: number): void {
    if (this.rowCount + count <= this.places.length) return;
    this.places = withRoom(this.places, this.rowCount + count);
    this.origins = withRoom(this.origins, this.places.length);
    this.noises = withRoom(this.noises, this.places.length);
    this.dampings = withRoom(this.dampings, this.places.length);
  }

  private addRow(origin: number, first: number, noise: number): void {
    this.places[this.rowCount] = first;
    this.origins[this.rowCount] = origin;
    this.noises[this.rowCount++] = noise;
    this.starts[first]++;
  }

  private addSource(address: number, isContribution: number): void {
    const at = this.sourcesEnd;
    this.sourcesEnd += SOURCE.length;
    if (this.sourcesEnd > this.sources.length) this.sources = withRoom(this.sources, this.sourcesEnd);
    const { sources } = this;
    sources[at + SOURCE.address] = address;
    sources[at + SOURCE.isContribution] = isContribution;
    sources[at + SOURCE.mapEnd] = this.mapEnd;
    sources[at + SOURCE.rowEnd] = this.rowCount;
    if (this.rowCount > TALLEST.rows + TALLEST.perColumn * this.columns) this.fold();
  }

  /** Puts one triangle in the place of all rows so far. */
  private fold(): void {
    const { arena, columns } = this;
    this.folded ||= arena.allocate(contributionBytes(columns), WHAT);
    const { size } = arena;
    this.reduce();
    this.storeContribution(this.folded, 0);
    arena.rewind(size);
    this.empty();
    this.mapColumns(0, columns);
    this.addContribution(this.folded);
  }

  /** A counting sort, which also writes the `STEP`s and the rows' noises. */
  private sortRows(strips: number, pivots: number, margin: number): void {
    const { starts, places, noises, squares, steps, columns, rowCount } = this;
    const { f64, i32 } = this.arena;
    for (let column = 0, end = COLUMN; column < columns; column++) {
      const count = starts[column];
      starts[column] = end;
      end += COLUMN * count;
      i32[(steps + STEP.bytes * column + STEP.end) >>> 2] = end;
      f64[(steps + STEP.bytes * column + STEP.noise) >>> 3] = NOISE * Math.sqrt(squares[column]);
      f64[(steps + STEP.bytes * column + STEP.margin) >>> 3] = column < pivots ? margin : 0;
    }
    for (let column = columns; column < STRIP_ROWS * strips; column++)
      i32[(steps + STEP.bytes * column + STEP.end) >>> 2] = 0;
    const rowNoises = this.matrix - this.stride;
    for (let row = 0; row < rowCount; row++) {
      const offset = starts[places[row]];
      starts[places[row]] = offset + COLUMN;
      places[row] = offset;
      f64[(rowNoises + offset) >>> 3] = noises[row];
    }
  }

  /** The address of a column's entry in row 0. */
  private targetOf(column: number): number {
    return this.matrix + (column === LEFT_OUT ? -2 * this.stride : (column >> 2) * this.stride + 8 * (column & 3));
  }

  private copyBlock(address: number, mapBegin: number, mapEnd: number, rowBegin: number, rowEnd: number): void {
    const { map, places, origins, scale } = this;
    const { f64 } = this.arena;
    const width = mapEnd - mapBegin + 1;
    for (let own = 0; own < width; own++) {
      const target = this.targetOf(own < width - 1 ? map[mapBegin + own] : this.columns);
      const from = (address >>> 3) + own;
      for (let row = rowBegin; row < rowEnd; row++)
        f64[(target + places[row]) >>> 3] = scale * f64[from + width * origins[row]];
    }
  }

  private copyContribution(address: number, mapBegin: number, mapEnd: number, rowBegin: number, rowEnd: number): void {
    const { map, places, origins, columns } = this;
    const { i32 } = this.arena;
    const room = STRIP_ROWS * stripCount(columns + 1);
    const targets = this.steps + STEP.bytes * room;
    const moves = targets + 4 * room;
    const strips = stripCount(mapEnd - mapBegin + 1);
    let to = targets >>> 2;
    for (let at = mapBegin; at < mapEnd; at++) i32[to++] = this.targetOf(map[at]);
    i32[to++] = this.targetOf(columns);
    while (to < (targets >>> 2) + STRIP_ROWS * strips) i32[to++] = this.targetOf(LEFT_OUT);
    let move = moves;
    for (let row = rowEnd - 1; row >= rowBegin; row--, move += MOVE.bytes) {
      i32[(move + MOVE.from) >>> 2] = COLUMN * origins[row];
      i32[(move + MOVE.to) >>> 2] = places[row];
    }
    i32[(move + MOVE.from) >>> 2] = COLUMN * room;
    this.kernels.scatter(address, strips, targets, moves);
  }
}
