import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { evenRanges } from '../../blockmatrix/wasm/team.ts';
import type { EdgeStore, EdgeTable } from '../../graph/edge-store.ts';
import { marginalKernels } from '../../graph/marginal/kernels.ts';
import {
  EDGE_CHI2,
  EDGE_WEIGHT,
  edgeProgram,
  edgeRecord,
  type EdgeKernels,
  type EdgeRecord,
} from '../../graph/trace/edge-kernels.ts';
import { rowsProgram, type RowsKernel } from '../../graph/trace/rows-kernel.ts';
import type { VertexStore } from '../../graph/vertex-store.ts';
import { binding } from './binding.ts';

/** A batch of so many edges, a few milliseconds' work, is cut into so many parts, however many threads there are. */
const LEAST_CUT = 30_000;
const PARTS = 8;

/** A problem's edges of one type, as records for that type's kernels. `Problem` fills in their addresses. */
export class EdgeBatch {
  readonly table: EdgeTable;
  readonly edges: Int32Array;
  readonly layout: EdgeRecord;
  /** Ranges of `edges` that threads can share. */
  readonly parts: number[][];
  /** Set if the parts can be linearised at the same time too. */
  shares: { merge(): void } | undefined;
  readonly arena: Arena;
  private readonly kernels: EdgeKernels | (EdgeKernels & RowsKernel);
  private readonly list: number;
  /** The address of the first record. */
  readonly first: number;
  private readonly store: EdgeStore;

  /** `edges` are one or more indices, all of one type. Each starts with the weight 1. */
  constructor(arena: Arena, store: EdgeStore, edges: Int32Array) {
    this.arena = arena;
    this.store = store;
    this.edges = edges;
    this.table = store.table(edges[0]);
    this.layout = edgeRecord(this.table.type);
    this.parts = evenRanges(0, edges.length, edges.length < LEAST_CUT || this.table.type.marginal ? 1 : PARTS);
    const { type } = this.table;
    this.kernels = type.marginal ? marginalKernels(arena, type) : arena.instance(edgeProgram(type));
    this.list = arena.allocate(4 * edges.length, 'its edges');
    this.first = arena.allocate(this.layout.bytes * edges.length, 'its edges');
    const { values, rows, rowLength } = this.table;
    binding.startRecords(arena, this, this.list, edges, store.rows, values.subarray(0, rows.end * rowLength));
  }

  get count(): number {
    return this.edges.length;
  }

  get arity(): number {
    return this.table.arity;
  }

  /** The vertices of all its edges, end to end. */
  ends(): Int32Array {
    return binding.endsOf(this.arena, this.edges, this.store.rows, this.table.ends, this.arity);
  }

  /** The address of the record of `edges[at]`. */
  record(at: number): number {
    return this.first + this.layout.bytes * at;
  }

  /** As of the last `evaluate` or `linearize`. */
  chi2(at: number): number {
    return this.arena.f64[(this.record(at) + EDGE_CHI2) >>> 3];
  }

  setWeight(at: number, weight: number): void {
    this.arena.f64[(this.record(at) + EDGE_WEIGHT) >>> 3] = weight;
  }

  evaluate(states: number): number {
    if (this.parts.length === 1) return this.kernels.evaluate(this.list, this.edges.length, states);
    return this.inParts('evaluate', states);
  }

  /** Returns chi2 too. */
  linearize(states: number): number {
    if (!this.shares) return this.kernels.linearize(this.list, this.edges.length, states);
    const chi2 = this.inParts('linearize', states);
    this.shares.merge();
    return chi2;
  }

  /** `list` is an array of a `WHITENED` for each edge. */
  whiten(list: number, states: number): void {
    const { kernels, arena, table, edges } = this;
    ('whiten' in kernels ? kernels : arena.instance(rowsProgram(table.type))).whiten(list, edges.length, states);
  }

  private inParts(kernel: keyof EdgeKernels, states: number): number {
    const calls = this.parts.map(([begin, end]) => [this.list + 4 * begin, end - begin, states]);
    return this.arena.inParallel(edgeProgram(this.table.type), kernel, calls).reduce((sum, chi2) => sum + chi2);
  }
}

/** Splits indices by their table, in the tables' order and otherwise in their own. No part is empty. */
export function byTable(
  arena: Arena,
  indices: Int32Array,
  { tables, tableIndices }: EdgeStore | VertexStore,
): Int32Array[] {
  if (tables.length === 1) return indices.length > 0 ? [indices] : [];
  const { start, items } = binding.byTable(arena, indices, new Int32Array(tableIndices), tables.length);
  return tables.map((_, table) => items.subarray(start[table], start[table + 1])).filter(({ length }) => length > 0);
}
