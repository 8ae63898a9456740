import { withRoom } from '../blockmatrix/wasm/growth.ts';
import { ALIVE, ESTIMATED, FIXED } from './assembly/flags.ts';
import { clamp, entriesOnBounds, type Bounds } from './bounds.ts';
import type { VertexId } from './ids.ts';
import { cloneColumns, Slots, type Columns } from './slots.ts';
import type { VertexType } from './vertex-type.ts';
import { withFlags } from './walks.ts';

export const NO_VERTEX = -1;

/** The estimates of all vertices of one type, end to end. */
export class VertexTable {
  readonly type: VertexType;
  readonly size: number;
  values = new Float64Array(0);
  readonly rows = new Slots();

  constructor(type: VertexType) {
    this.type = type;
    this.size = type.identity.length;
  }

  /** Adds rows at the end, for `VertexStore.append`. */
  append(values: Float64Array): void {
    const offset = this.rows.takeNew(values.length / this.size) * this.size;
    this.values = withRoom(this.values, offset + values.length);
    this.values.set(values, offset);
  }
}

/** A graph's vertices, by index. It checks nothing: `Graph` and the readers do. */
export class VertexStore {
  readonly slots = new Slots();
  readonly ids: VertexId[] = [];
  tables: VertexTable[] = [];
  /** The line that defined each vertex, or 0. `Origin` says what it counts. */
  lines = new Int32Array(0);
  /** By vertex, for those that have any: its time in seconds, the entries of its increment that are held, and its bounds. */
  readonly times = new Map<number, number>();
  readonly held = new Map<number, readonly number[]>();
  readonly bounds = new Map<number, Bounds>();
  /** By vertex. Only `withTopology` and its like read these directly. */
  tableIndices = new Uint16Array(0);
  offsets = new Int32Array(0);
  flags = new Uint8Array(0);
  /** One more than the index of each small id, which is much faster to look up than a map. */
  private bySmallId = new Int32Array(0);
  private readonly byOtherId = new Map<VertexId, number>();

  /** The index of a canonical id, or `NO_VERTEX`. */
  indexOf(id: VertexId): number {
    if (typeof id === 'number' && id < this.bySmallId.length && this.bySmallId[id] > 0) return this.bySmallId[id] - 1;
    return this.byOtherId.get(id) ?? NO_VERTEX;
  }

  /** Adds a free vertex with no estimate. Its numbers are the identity's. */
  add(type: VertexType, id: VertexId, line = 0): number {
    const tableIndex = this.tableIndexFor(type);
    const table = this.tables[tableIndex];
    const offset = table.rows.take() * table.size;
    if (table.values.length < offset + table.size) table.values = withRoom(table.values, offset + table.size);
    for (let at = 0; at < table.size; at++) table.values[offset + at] = type.identity[at];

    const vertex = this.slots.take();
    if (vertex >= this.flags.length) this.grow(vertex + 1);
    this.tableIndices[vertex] = tableIndex;
    this.offsets[vertex] = offset;
    this.flags[vertex] = ALIVE;
    this.lines[vertex] = line;
    this.setId(vertex, id);
    return vertex;
  }

  /** Adds vertices whose ids are new, at the next indices. */
  append({ tableIndices, places, lines }: Columns, ids: Int32Array, flags: Uint8Array): void {
    const first = this.slots.takeNew(ids.length);
    this.grow(this.slots.end);
    this.tableIndices.set(tableIndices, first);
    this.offsets.set(places, first);
    this.flags.set(flags, first);
    this.lines.set(lines, first);
    for (let at = 0; at < ids.length; at++) this.setId(first + at, ids[at]);
  }

  /** Makes the table if there is none. */
  tableIndexFor(type: VertexType): number {
    let index = 0;
    while (index < this.tables.length && this.tables[index].type !== type) index++;
    this.tables[index] ??= new VertexTable(type);
    return index;
  }

  /** No edge may refer to it any more. */
  remove(vertex: number): void {
    const id = this.ids[vertex];
    if (!this.byOtherId.delete(id)) this.bySmallId[Number(id)] = 0;
    const table = this.table(vertex);
    table.rows.release(this.offsets[vertex] / table.size);
    this.flags[vertex] = 0;
    for (const own of [this.times, this.held, this.bounds]) own.delete(vertex);
    this.slots.release(vertex);
  }

  isAlive(vertex: number): boolean {
    return (this.flags[vertex] & ALIVE) !== 0;
  }

  isFixed(vertex: number): boolean {
    return (this.flags[vertex] & FIXED) !== 0;
  }

  /** Whether it is fixed, or has entries that are. Only steps know how to move the latter, so a start leaves both alone. */
  hasHolds(vertex: number): boolean {
    return this.isFixed(vertex) || (this.held.size > 0 && this.held.has(vertex));
  }

  /** How many entries of its increment are not held singly. */
  freeCount(vertex: number): number {
    return this.type(vertex).dimension - (this.held.size > 0 ? (this.held.get(vertex)?.length ?? 0) : 0);
  }

  /** The entries of its increment that are held singly, or whose numbers are on a bound now, if there are any. */
  heldOrOnBounds(vertex: number): readonly number[] | undefined {
    const [held, bounds] = [this.held.get(vertex), this.bounds.get(vertex)];
    if (!bounds) return held;
    const onBounds = entriesOnBounds(bounds, this.estimate(vertex));
    const entries = [...bounds.lower.keys()].filter((entry) => held?.includes(entry) || onBounds.includes(entry));
    return entries.length > 0 ? entries : undefined;
  }

  /** For the whole vertex, in place of any single entries that were held. */
  setFixed(vertex: number, fixed: boolean): void {
    if (this.held.size > 0) this.held.delete(vertex);
    this.flags[vertex] = fixed ? this.flags[vertex] | FIXED : this.flags[vertex] & ~FIXED;
  }

  hasEstimate(vertex: number): boolean {
    return (this.flags[vertex] & ESTIMATED) !== 0;
  }

  /** Copies normalised numbers from `source[from]` on, and brings them inside the vertex's bounds. */
  setEstimate(vertex: number, source: ArrayLike<number>, from = 0): void {
    const { values, size } = this.table(vertex);
    for (let at = 0, to = this.offsets[vertex]; at < size; at++) values[to + at] = source[from + at];
    this.flags[vertex] |= ESTIMATED;
    const bounds = this.bounds.size > 0 && this.bounds.get(vertex);
    if (bounds) clamp(bounds, values, this.offsets[vertex]);
  }

  /** Brings all estimates inside their bounds, after a pass has written to the tables. */
  clampEstimates(): void {
    for (const [vertex, bounds] of this.bounds) clamp(bounds, this.table(vertex).values, this.offsets[vertex]);
  }

  /** Takes all estimates of a clone. */
  copyEstimates(clone: VertexStore): void {
    clone.tables.forEach(({ values }, table) => this.tables[table].values.set(values));
    for (const vertex of this.withoutEstimates()) this.flags[vertex] |= clone.flags[vertex] & ESTIMATED;
  }

  withoutEstimates(): Int32Array {
    return withFlags(this, ALIVE | ESTIMATED, ALIVE);
  }

  clearEstimate(vertex: number): void {
    this.setEstimate(vertex, this.type(vertex).identity);
    this.flags[vertex] &= ~ESTIMATED;
  }

  /** Copies the vertex's numbers to `target[to]` on. */
  estimateInto(target: Float64Array, to: number, vertex: number): void {
    const { values, size } = this.table(vertex);
    for (let at = 0, from = this.offsets[vertex]; at < size; at++) target[to + at] = values[from + at];
  }

  /** A view of the vertex's numbers, valid until the next vertex is added. */
  estimate(vertex: number): Float64Array {
    const { values, size } = this.table(vertex);
    return values.subarray(this.offsets[vertex], this.offsets[vertex] + size);
  }

  type(vertex: number): VertexType {
    return this.table(vertex).type;
  }

  table(vertex: number): VertexTable {
    return this.tables[this.tableIndices[vertex]];
  }

  /** Which of `tables` holds the vertex. */
  tableIndex(vertex: number): number {
    return this.tableIndices[vertex];
  }

  /** Where the vertex's numbers start in its table's `values`. */
  offset(vertex: number): number {
    return this.offsets[vertex];
  }

  /** The indices in use, in ascending order. */
  all(): Int32Array {
    return withFlags(this, ALIVE);
  }

  /** The indices of the fixed ones, in ascending order. */
  allFixed(): Int32Array {
    return withFlags(this, FIXED);
  }

  clone(): VertexStore {
    return Object.assign(cloneColumns(this), { tables: this.tables.map(cloneColumns) });
  }

  private setId(vertex: number, id: VertexId): void {
    this.ids[vertex] = id;
    if (typeof id === 'number' && id < 4 * this.slots.end + 1024) {
      if (id >= this.bySmallId.length) this.bySmallId = withRoom(this.bySmallId, id + 1);
      this.bySmallId[id] = vertex + 1;
    } else this.byOtherId.set(id, vertex);
  }

  private grow(length: number): void {
    this.tableIndices = withRoom(this.tableIndices, length);
    this.offsets = withRoom(this.offsets, length);
    this.flags = withRoom(this.flags, length);
    this.lines = withRoom(this.lines, length);
  }
}
