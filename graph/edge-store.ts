import { withRoom } from '../blockmatrix/wasm/growth.ts';
import { ALIVE, DEFINITE } from './assembly/flags.ts';
import { constantCount, type EdgeType } from './edge-type.ts';
import { clampToSemidefinite, definiteness } from '../blockmatrix/dense/cholesky.ts';
import type { RobustKernel } from './robust.ts';
import { cloneColumns, Slots, type Columns } from './slots.ts';
import { triangleSize } from '../blockmatrix/dense/symmetric.ts';
import { withFlags } from './walks.ts';

/** Names an edge for as long as it is in its graph, and in the graph's clones. A removed edge's is refused. */
export type EdgeHandle = number;

export const NO_EDGE = -1;

/** A handle is an index plus this times the number of edges that had the index before. */
const GENERATION = 2 ** 26;
const GENERATIONS = 2 ** 53 / GENERATION;

/** So many indices may be neither in use nor listed as free, as after edges are deleted from a saved file. */
const MOST_UNLISTED = 2 ** 20;

/** All edges of one type. A row of `values` is the measurement, the parameters and the packed information. */
export class EdgeTable {
  readonly type: EdgeType;
  readonly arity: number;
  readonly dimension: number;
  /** Where the information starts in a row. */
  readonly constantCount: number;
  readonly rowLength: number;
  values = new Float64Array(0);
  /** Vertex indices, `arity` to a row. */
  ends = new Int32Array(0);
  readonly rows = new Slots();

  constructor(type: EdgeType) {
    this.type = type;
    this.arity = type.vertices.length;
    this.dimension = type.dimension;
    this.constantCount = constantCount(type);
    this.rowLength = this.constantCount + triangleSize(type.dimension);
  }

  /** Adds normalised rows at the end, for `EdgeStore.append`. If it has to grow, it makes room for `expected` rows. */
  append(values: Float64Array, ends: Int32Array, expected: number): void {
    const { arity, rowLength, rows } = this;
    const first = rows.takeNew(values.length / rowLength);
    if (this.values.length < rows.end * rowLength) this.values = withRoom(this.values, expected * rowLength);
    if (this.ends.length < rows.end * arity) this.ends = withRoom(this.ends, expected * arity);
    this.values.set(values, first * rowLength);
    this.ends.set(ends, first * arity);
  }
}

/** A graph's edges, by index. It checks nothing: `Graph` and the readers do. */
export class EdgeStore {
  readonly slots = new Slots();
  tables: EdgeTable[] = [];
  /** The line that each edge was read from, or 0. `Origin` says what it counts. */
  lines = new Int32Array(0);
  /** The robust kernels, by edge. */
  kernels = new Map<number, RobustKernel>();
  /** The one among them that the last solve gave to the edges that had none of their own. */
  commonKernel: RobustKernel | undefined;
  /** The edges that the last solve found to be false. They are no part of the cost. */
  rejected = new Set<number>();
  /** The information as it was given, of the edges where it was indefinite. Their rows hold it clamped. */
  readonly unclamped = new Map<number, Float64Array>();
  /** By edge. Only `withTopology` and its like read these directly. */
  tableIndices = new Uint16Array(0);
  rows = new Int32Array(0);
  flags = new Uint8Array(0);
  private generations = new Int32Array(0);

  /** Copies a normalised row, as `EdgeTable` lays it out, from the start of `values`. */
  add(type: EdgeType, ends: ArrayLike<number>, values: ArrayLike<number>, line = 0): number {
    const tableIndex = this.tableIndexFor(type);
    const table = this.tables[tableIndex];
    const { arity, rowLength } = table;
    const row = table.rows.take();
    if (table.values.length < (row + 1) * rowLength) table.values = withRoom(table.values, (row + 1) * rowLength);
    if (table.ends.length < (row + 1) * arity) table.ends = withRoom(table.ends, (row + 1) * arity);
    const { values: ownValues, ends: ownEnds } = table;
    for (let at = 0; at < rowLength; at++) ownValues[row * rowLength + at] = values[at];
    for (let at = 0; at < arity; at++) ownEnds[row * arity + at] = ends[at];

    const edge = this.slots.take();
    if (edge >= this.flags.length) this.grow(edge + 1);
    this.tableIndices[edge] = tableIndex;
    this.rows[edge] = row;
    this.lines[edge] = line;
    this.classify(edge);
    return edge;
  }

  /** Adds an edge of another store, with its kernel and its verdict, between vertices of this one. */
  addCopy(source: EdgeStore, edge: number, ends: ArrayLike<number>): number {
    const copy = this.add(source.type(edge), ends, source.values(edge), source.lines[edge]);
    if (source.kernels.has(edge)) this.setKernel(copy, source.kernels.get(edge));
    if (source.rejected.has(edge)) this.rejected.add(copy);
    return copy;
  }

  setKernel(edge: number, kernel: RobustKernel | undefined): void {
    if (kernel) this.kernels.set(edge, kernel);
    else this.kernels.delete(edge);
  }

  /** The handles that the next edges will get, before any that are wholly new. */
  nextHandles(): EdgeHandle[] {
    return this.slots.upcoming().map((edge) => this.handle(edge));
  }

  /**
   * For an empty store: its next edges are to get these handles, or any other where one is undefined. Returns false, and changes
   * nothing, if they cannot be those of one graph.
   */
  expectHandles(handles: readonly (EdgeHandle | undefined)[]): boolean {
    const given = handles.filter((handle) => handle !== undefined);
    const indices = new Set(given.map((handle) => handle % GENERATION));
    const end = given.reduce((most, handle) => Math.max(most, (handle % GENERATION) + 1), handles.length);
    const isValid = given.every((handle) => Number.isSafeInteger(handle) && handle >= 0);
    if (!isValid || indices.size < given.length || end > handles.length + MOST_UNLISTED) return false;
    const unlisted = Array.from({ length: end }, (_, at) => end - 1 - at).filter((edge) => !indices.has(edge));
    const order = handles.map((handle) => (handle === undefined ? (unlisted.pop() as number) : handle % GENERATION));
    this.grow(end);
    for (const handle of given) this.generations[handle % GENERATION] = Math.floor(handle / GENERATION);
    this.slots.takeNew(end);
    for (const edge of unlisted.concat(order.reverse())) this.slots.release(edge);
    return true;
  }

  /**
   * Adds edges at the next indices. Their information is definite, unless their place in the columns is among the
   * `doubtful`. If it has to grow, it makes room for `expected` edges.
   */
  append({ tableIndices, places, lines }: Columns, doubtful: ArrayLike<number>, expected: number): void {
    const first = this.slots.takeNew(lines.length);
    if (this.slots.end > this.flags.length) this.grow(expected);
    this.tableIndices.set(tableIndices, first);
    this.rows.set(places, first);
    this.lines.set(lines, first);
    this.flags.fill(ALIVE | DEFINITE, first, this.slots.end);
    for (let at = 0; at < doubtful.length; at++) this.classify(first + doubtful[at]);
  }

  /** Hides the room to spare, which no clone then copies. */
  trim(): void {
    const { end } = this.slots;
    this.tableIndices = this.tableIndices.subarray(0, end);
    this.rows = this.rows.subarray(0, end);
    this.flags = this.flags.subarray(0, end);
    this.generations = this.generations.subarray(0, end);
    this.lines = this.lines.subarray(0, end);
    for (const table of this.tables) {
      table.values = table.values.subarray(0, table.rows.end * table.rowLength);
      table.ends = table.ends.subarray(0, table.rows.end * table.arity);
    }
  }

  remove(edge: number): void {
    this.table(edge).rows.release(this.rows[edge]);
    this.kernels.delete(edge);
    this.rejected.delete(edge);
    this.unclamped.delete(edge);
    this.flags[edge] = 0;
    this.generations[edge] = (this.generations[edge] + 1) % GENERATIONS;
    this.slots.release(edge);
  }

  handle(edge: number): EdgeHandle {
    return this.generations[edge] * GENERATION + edge;
  }

  /** The index of the edge with this handle, or `NO_EDGE`. */
  indexOf(handle: EdgeHandle): number {
    if (typeof handle !== 'number') return NO_EDGE;
    const edge = handle % GENERATION;
    return this.isAlive(edge) && this.handle(edge) === handle ? edge : NO_EDGE;
  }

  isAlive(edge: number): boolean {
    return (this.flags[edge] & ALIVE) !== 0;
  }

  /** Whether the information has full rank, so that every part of the residual counts. */
  isDefinite(edge: number): boolean {
    return (this.flags[edge] & DEFINITE) !== 0;
  }

  type(edge: number): EdgeType {
    return this.table(edge).type;
  }

  table(edge: number): EdgeTable {
    return this.tables[this.tableIndices[edge]];
  }

  tableIndex(edge: number): number {
    return this.tableIndices[edge];
  }

  /** Which row of its table the edge is. */
  row(edge: number): number {
    return this.rows[edge];
  }

  arity(edge: number): number {
    return this.table(edge).arity;
  }

  /** The index of the edge's first, second … vertex. */
  end(edge: number, position: number): number {
    const { ends, arity } = this.table(edge);
    return ends[this.rows[edge] * arity + position];
  }

  /** The inverse of `end`. The vertex must be one of the edge's. */
  positionOf(edge: number, vertex: number): number {
    const { ends, arity } = this.table(edge);
    return ends.indexOf(vertex, this.rows[edge] * arity) - this.rows[edge] * arity;
  }

  /** A view of the edge's vertex indices, valid until the next edge is added. */
  ends(edge: number): Int32Array {
    const { ends, arity } = this.table(edge);
    return ends.subarray(this.rows[edge] * arity, (this.rows[edge] + 1) * arity);
  }

  /** A view of the edge's row, valid until the next edge is added. */
  values(edge: number): Float64Array {
    const { values, rowLength } = this.table(edge);
    return values.subarray(this.rows[edge] * rowLength, (this.rows[edge] + 1) * rowLength);
  }

  /** The indices in use, in ascending order. */
  all(): Int32Array {
    return withFlags(this, ALIVE);
  }

  clone(): EdgeStore {
    return Object.assign(cloneColumns(this), { tables: this.tables.map(cloneColumns) });
  }

  /** The same edges, without what the last solve decided: its kernel and its rejections. It shares their numbers. */
  unweighted(): EdgeStore {
    const kernels = new Map(this.kernels);
    if (this.commonKernel) for (const [edge, kernel] of kernels) if (kernel === this.commonKernel) kernels.delete(edge);
    return Object.assign(new EdgeStore(), this, { kernels, commonKernel: undefined, rejected: new Set() });
  }

  /** Takes what a solve has decided, in place of the last one's. */
  setWeighting(commonKernel: RobustKernel | undefined, rejected: Iterable<number>): void {
    this.kernels = this.unweighted().kernels;
    this.commonKernel = commonKernel;
    this.rejected = new Set(rejected);
    if (!commonKernel) return;
    for (const edge of this.all())
      if (!this.kernels.has(edge) && !this.type(edge).marginal) this.kernels.set(edge, commonKernel);
  }

  /** Makes the table if there is none. Marginal priors come in ever new shapes, so one that they have emptied makes way. */
  tableIndexFor(type: EdgeType): number {
    const { tables } = this;
    for (let at = 0; at < tables.length; at++) if (tables[at].type === type) return at;
    const isSpare = ({ type, rows }: EdgeTable) => type.marginal !== undefined && rows.count === 0;
    const spare = tables.findIndex(isSpare);
    tables[spare < 0 ? tables.length : spare] = new EdgeTable(type);
    return spare < 0 ? tables.length - 1 : spare;
  }

  /** Sets the flags of a new edge, and clamps its information if that is indefinite. */
  private classify(edge: number): void {
    const { values, rowLength, constantCount, dimension } = this.table(edge);
    const start = this.rows[edge] * rowLength;
    const kind = definiteness(values, start + constantCount, dimension);
    if (kind === 'indefinite') {
      this.unclamped.set(edge, values.slice(start + constantCount, start + rowLength));
      clampToSemidefinite(values, start + constantCount, dimension);
    }
    this.flags[edge] = kind === 'definite' ? ALIVE | DEFINITE : ALIVE;
  }

  private grow(length: number): void {
    this.tableIndices = withRoom(this.tableIndices, length);
    this.rows = withRoom(this.rows, length);
    this.flags = withRoom(this.flags, length);
    this.generations = withRoom(this.generations, length);
    this.lines = withRoom(this.lines, length);
  }
}
