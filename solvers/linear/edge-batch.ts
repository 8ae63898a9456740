import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { evenRanges } from '../../blockmatrix/wasm/team.ts';
import type { EdgeStore, EdgeTable } from '../../graph/edge-store.ts';
import { marginalKernels } from '../../graph/marginal/kernels.ts';
import {
  EDGE_CHI2,
  EDGE_WEIGHT,
  edgeProgram,
  edgeRecord,
  startRecord,
  type EdgeKernels,
  type EdgeRecord,
} from '../../graph/trace/edge-kernels.ts';
import { rowsProgram, type RowsKernel } from '../../graph/trace/rows-kernel.ts';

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
  private readonly first: number;

  /** `edges` are one or more indices, all of one type. Each starts with the weight 1. */
  constructor(arena: Arena, store: EdgeStore, edges: Int32Array) {
    this.arena = arena;
    this.edges = edges;
    this.table = store.table(edges[0]);
    this.layout = edgeRecord(this.table.type);
    this.parts = evenRanges(0, edges.length, edges.length < LEAST_CUT || this.table.type.marginal ? 1 : PARTS);
    const { type } = this.table;
    this.kernels = type.marginal ? marginalKernels(arena, type) : arena.instance(edgeProgram(type));
    this.list = arena.allocate(4 * edges.length, 'its edges');
    this.first = arena.allocate(this.layout.bytes * edges.length, 'its edges');
    const { f64, i32 } = arena;
    for (let at = 0; at < edges.length; at++) {
      const record = this.record(at);
      i32[(this.list >>> 2) + at] = record;
      startRecord(f64, record, this.table, store.row(edges[at]));
    }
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
    return this.inParts('evaluate', states).reduce((sum, chi2) => sum + chi2);
  }

  linearize(states: number): void {
    if (this.shares) this.inParts('linearize', states);
    else this.kernels.linearize(this.list, this.edges.length, states);
    this.shares?.merge();
  }

  /** `list` is an array of a `WHITENED` for each edge. */
  whiten(list: number, states: number): void {
    const { kernels, arena, table, edges } = this;
    ('whiten' in kernels ? kernels : arena.instance(rowsProgram(table.type))).whiten(list, edges.length, states);
  }

  private inParts(kernel: keyof EdgeKernels, states: number): number[] {
    const calls = this.parts.map(([begin, end]) => [this.list + 4 * begin, end - begin, states]);
    return this.arena.inParallel(edgeProgram(this.table.type), kernel, calls);
  }
}

/** Splits indices by their table, in the tables' order and otherwise in their own. No part is empty. */
export function byTable(
  indices: Int32Array,
  store: { readonly tables: readonly unknown[]; tableIndex(index: number): number },
): Int32Array[] {
  if (store.tables.length === 1) return indices.length > 0 ? [indices] : [];
  const counts = new Int32Array(store.tables.length);
  for (let at = 0; at < indices.length; at++) counts[store.tableIndex(indices[at])]++;
  const parts = Array.from(counts, (count) => new Int32Array(count));
  for (let at = indices.length - 1; at >= 0; at--) {
    const table = store.tableIndex(indices[at]);
    parts[table][--counts[table]] = indices[at];
  }
  return parts.filter((part) => part.length > 0);
}
