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

/** A contribution that has been added: where it is, and which parts of `map` and of the rows are its own. */
const TRIANGLE = { address: 0, mapBegin: 1, mapEnd: 2, rowBegin: 3, rowEnd: 4, length: 5 };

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
  private triangles = new Int32Array(0);
  private trianglesEnd = 0;
  /** The columns of those, and from `mapBegin` on, of the next source. */
  private map = new Int32Array(0);
  private mapBegin = 0;
  private mapEnd = 0;
  /** The other entries that are not zero: their rows and columns in turn, and their values. */
  private positions = new Int32Array(0);
  private values = new Float64Array(0);
  private entryCount = 0;
  /** By row: its first column, and then its offset in a strip; its number in its contribution; and its noise. */
  private places = new Int32Array(0);
  private origins = new Int32Array(0);
  private noises = new Float64Array(0);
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
    const { mapBegin, mapEnd } = this;
    this.reserve(height, height * (mapEnd - mapBegin + 1));
    const { map, squares, positions, values, scale, columns } = this;
    const { f64 } = this.arena;
    let count = this.entryCount;
    for (let left = height, from = address >>> 3; left > 0; left--, from++) {
      const row = this.rowCount;
      let first = columns;
      let sum = 0;
      for (let at = mapBegin; at < mapEnd; at++) {
        const entry = scale * f64[from++];
        const column = map[at];
        if (entry === 0 || column === LEFT_OUT) continue;
        positions[2 * count] = row;
        positions[2 * count + 1] = column;
        values[count++] = entry;
        squares[column] += entry * entry;
        sum += entry * entry;
        if (column < first) first = column;
      }
      if (first === columns) continue;
      positions[2 * count] = row;
      positions[2 * count + 1] = columns;
      values[count++] = scale * f64[from];
      this.addRow(first, NOISE * Math.sqrt(sum));
    }
    this.entryCount = count;
    this.mapEnd = mapBegin;
    if (this.isTall) this.fold();
  }

  /** Its columns may be in any order. */
  addContribution(address: number): void {
    const { mapBegin, mapEnd, rowCount: rowBegin } = this;
    const size = mapEnd - mapBegin;
    this.reserve(size, 0);
    const { map, squares, origins } = this;
    const { f64 } = this.arena;
    const noises = (address + triangleBytes(size + 1)) >>> 3;
    for (let row = size - 1, first = this.columns; row >= 0; row--) {
      const column = map[mapBegin + row];
      if (column < first) first = column;
      squares[column] += f64[noises + size + row];
      if (f64[noises + row] === 0) continue;
      origins[this.rowCount] = row;
      this.addRow(first, f64[noises + row]);
    }
    const at = this.trianglesEnd;
    this.trianglesEnd += TRIANGLE.length;
    if (this.trianglesEnd > this.triangles.length) this.triangles = withRoom(this.triangles, this.trianglesEnd);
    const { triangles } = this;
    triangles[at + TRIANGLE.address] = address;
    triangles[at + TRIANGLE.mapBegin] = mapBegin;
    triangles[at + TRIANGLE.mapEnd] = this.mapBegin = mapEnd;
    triangles[at + TRIANGLE.rowBegin] = rowBegin;
    triangles[at + TRIANGLE.rowEnd] = this.rowCount;
    if (this.isTall) this.fold();
  }

  /** Adds the row √value·eᵢ for the column i, with a right-hand side of zero. It does not count for `squares`. */
  damp(column: number, value: number): void {
    if (!(value > 0)) return;
    this.reserve(1, 1);
    this.positions[2 * this.entryCount] = this.rowCount;
    this.positions[2 * this.entryCount + 1] = column;
    this.values[this.entryCount++] = Math.sqrt(value);
    this.addRow(column, NOISE * Math.sqrt(value));
  }

  /** In the first `pivots` columns, a pivot is held unless it is above the share `least` of its row or of its column. */
  reduce(pivots = 0, least = 0): void {
    const { arena, kernels } = this;
    const strips = stripCount(this.columns + 1);
    // An odd number of rows keeps the strips apart in the cache.
    const stride = (this.stride = COLUMN * ((this.rowCount + 1) | 1));
    const work = arena.allocate(HOUSEHOLDER_WORK_BYTES + STRIP_ROWS * strips * (STEP.bytes + 4 + MOVE.bytes), WHAT);
    const steps = (this.steps = work + HOUSEHOLDER_WORK_BYTES);
    const matrix = (this.matrix = arena.allocate(stride * (strips + 2), WHAT) + 2 * stride);
    this.sortRows(strips, pivots, least / NOISE);
    kernels.clear(matrix, stride, strips, steps);
    for (let at = 0; at < this.trianglesEnd; at += TRIANGLE.length) this.copyContribution(at);
    this.copyEntries();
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

  private get isTall(): boolean {
    return this.rowCount > TALLEST.rows + TALLEST.perColumn * this.columns;
  }

  private empty(): void {
    const { squares, starts, columns } = this;
    for (let column = 0; column < columns; column++) squares[column] = starts[column] = 0;
    this.trianglesEnd = this.mapBegin = this.mapEnd = this.entryCount = this.rowCount = 0;
  }

  /** Makes room for so many more. */
  private reserve(rows: number, entries: number): void {
    if (this.rowCount + rows > this.places.length) {
      this.places = withRoom(this.places, this.rowCount + rows);
      this.origins = withRoom(this.origins, this.places.length);
      this.noises = withRoom(this.noises, this.places.length);
    }
    if (this.entryCount + entries > this.values.length) {
      this.values = withRoom(this.values, this.entryCount + entries);
      this.positions = withRoom(this.positions, 2 * this.values.length);
    }
  }

  private addRow(first: number, noise: number): void {
    this.places[this.rowCount] = first;
    this.noises[this.rowCount++] = noise;
    this.starts[first]++;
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

  private copyEntries(): void {
    const { positions, values, places, entryCount } = this;
    const { f64 } = this.arena;
    const matrix = this.matrix >>> 3;
    const stride = this.stride >>> 3;
    for (let at = 0; at < entryCount; at++) {
      const column = positions[2 * at + 1];
      f64[matrix + Math.imul(column >> 2, stride) + (column & 3) + (places[positions[2 * at]] >> 3)] = values[at];
    }
  }

  private copyContribution(triangle: number): void {
    const { triangles, map, places, origins, columns, matrix, stride } = this;
    const { i32 } = this.arena;
    const room = STRIP_ROWS * stripCount(columns + 1);
    const targets = this.steps + STEP.bytes * room;
    const moves = targets + 4 * room;
    const mapBegin = triangles[triangle + TRIANGLE.mapBegin];
    const size = triangles[triangle + TRIANGLE.mapEnd] - mapBegin;
    const strips = stripCount(size + 1);
    for (let at = 0; at <= size; at++) {
      const column = at < size ? map[mapBegin + at] : columns;
      i32[(targets >>> 2) + at] = matrix + Math.imul(column >> 2, stride) + 8 * (column & 3);
    }
    for (let at = size + 1; at < STRIP_ROWS * strips; at++) i32[(targets >>> 2) + at] = matrix - 2 * stride;
    let move = moves;
    const rowBegin = triangles[triangle + TRIANGLE.rowBegin];
    for (let row = triangles[triangle + TRIANGLE.rowEnd] - 1; row >= rowBegin; row--, move += MOVE.bytes) {
      i32[(move + MOVE.from) >>> 2] = COLUMN * origins[row];
      i32[(move + MOVE.to) >>> 2] = places[row];
    }
    i32[(move + MOVE.from) >>> 2] = COLUMN * room;
    this.kernels.scatter(triangles[triangle + TRIANGLE.address], strips, targets, moves);
  }
}
