import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import { IntList } from '../../../blockmatrix/wasm/int-list.ts';
import { rowBlockBytes, type RowBlock } from '../../../factor/qr/row-blocks.ts';
import type { ResumedCholesky } from '../../../factor/resumed/resumed-cholesky.ts';
import { TermShape } from '../../../factor/resumed/term.ts';
import type { EdgeTable } from '../../../graph/edge-store.ts';
import type { EdgeType } from '../../../graph/edge-type.ts';
import type { SolveError } from '../../../graph/errors.ts';
import { notFiniteError } from '../../../graph/linearize.ts';
import { marginalKernels } from '../../../graph/marginal/kernels.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { driftProgram, type DriftKernel } from '../../../graph/trace/drift-kernel.ts';
import {
  EDGE_CHI2,
  EDGE_WEIGHT,
  edgeProgram,
  edgeRecord,
  startRecord,
  type EdgeKernels,
  type EdgeRecord,
} from '../../../graph/trace/edge-kernels.ts';
import { rowsProgram, WHITENED, type RowsKernel } from '../../../graph/trace/rows-kernel.ts';
import type { Points } from './points.ts';

/** An edge whose robust weight falls to this share of what it was may leave distant vertices much less certain. */
const FADED = 0.25;

/** What the edges of one type share. An edge's piece of the heap is its record, its drift, its bias and its term. */
interface Kind {
  readonly type: EdgeType;
  readonly layout: EdgeRecord;
  readonly shape: TermShape;
  readonly termOffset: number;
  /** Where the term's diagonal entries are, counted in doubles. */
  readonly diagonal: readonly number[];
  readonly kernels: EdgeKernels & DriftKernel & Partial<RowsKernel>;
  /** The records for the next kernel call. */
  readonly list: IntList;
}

/** The edges whose vertices all have estimates, each with its own JᵀΩJ and −JᵀΩe at its vertices' points. For a QR factor, each has its whitened rows too. */
export class LinearEdges {
  private readonly store: GraphStore;
  private readonly factor: ResumedCholesky;
  private readonly points: Points;
  private readonly kinds = new Map<EdgeTable, Kind>();
  private readonly kindOf: Kind[] = [];
  private records = new Int32Array(0);
  /** By edge, the address of its `WHITENED`, or 0. There are none until `keepRows`. */
  private whitened: Int32Array | undefined;

  constructor(store: GraphStore, factor: ResumedCholesky, points: Points) {
    this.store = store;
    this.factor = factor;
    this.points = points;
  }

  has(edge: number): boolean {
    return edge < this.records.length && this.records[edge] !== 0;
  }

  /** It has no numbers until it is linearised. */
  add(edge: number): void {
    const { edges } = this.store;
    const { heap } = this.factor;
    const table = edges.table(edge);
    const kind = this.kinds.get(table) ?? this.addKind(table);
    const { layout, shape, termOffset } = kind;
    const record = heap.allocate(termOffset + shape.bytes);
    this.records = withRoom(this.records, edge + 1);
    this.records[edge] = record;
    while (this.kindOf.length < edge) this.kindOf.push(kind);
    this.kindOf[edge] = kind;

    const { f64, i32 } = heap.arena;
    startRecord(f64, record, table, edges.row(edge));
    const term = record + termOffset;
    for (let own = 0, block = (record + layout.blocks) >>> 2; own < table.arity; own++) {
      i32[((record + layout.states) >>> 2) + own] = this.points.address(edges.end(edge, own));
      i32[((record + layout.diagonals) >>> 2) + own] = term + shape.blocks[own][own];
      i32[((record + layout.rhs) >>> 2) + own] = term + shape.rhs[own];
      for (let other = 0; other < own; other++) i32[block++] = term + shape.blocks[own][other];
    }
  }

  remove(edge: number): void {
    const { termOffset, shape } = this.kindOf[edge];
    this.factor.heap.free(this.records[edge] >>> 0, termOffset + shape.bytes);
    this.records[edge] = 0;
    if (!this.whitened?.[edge]) return;
    this.factor.heap.free(this.whitened[edge] >>> 0, whitenedBytes(this.kindOf[edge]));
    this.whitened[edge] = 0;
  }

  /** Makes every edge's whitened rows, now and whenever it is linearised. */
  keepRows(): void {
    this.whitened = new Int32Array(0);
    this.whiten([...this.records.keys()].filter((edge) => this.has(edge)));
  }

  /** Nothing before `keepRows`. */
  rows(edge: number, variables: readonly number[]): RowBlock | undefined {
    if (!this.whitened) return undefined;
    const { shape, type } = this.kindOf[edge];
    return {
      variables,
      sizes: shape.sizes,
      height: type.dimension,
      address: (this.whitened[edge] >>> 0) + WHITENED.rows,
    };
  }

  term(edge: number): { shape: TermShape; address: number } {
    const { shape, termOffset } = this.kindOf[edge];
    return { shape, address: (this.records[edge] >>> 0) + termOffset };
  }

  /** At the estimates after `measure`, and at the points after `linearize`. */
  chi2(edge: number): number {
    return this.read(edge, EDGE_CHI2);
  }

  /** After `measure`: the chi2 of the difference between the residual and its linear model. */
  drift(edge: number): number {
    return this.read(edge, this.kindOf[edge].layout.bytes);
  }

  /** After `measure`: its chi2 less that of its linear model. */
  bias(edge: number): number {
    return this.read(edge, this.kindOf[edge].layout.bytes + 8);
  }

  /** The robust weight that the term was made with. */
  weight(edge: number): number {
    return this.read(edge, EDGE_WEIGHT);
  }

  /** Evaluates the edges at the estimates, and returns the sum of their chi2. */
  measure(edges: readonly number[]): number {
    this.enlist(edges);
    const increments = this.factor.variables.solution.address;
    let chi2 = 0;
    for (const { kernels, list } of this.kinds.values()) chi2 += kernels.measure(list.address, list.length, increments);
    return chi2;
  }

  /** Makes the edges' terms anew. Throws a `SolveError` for one that is not finite. */
  linearize(edges: readonly number[]): void {
    if (this.store.edges.kernels.size > 0) this.reweigh(edges);
    this.enlist(edges);
    const { f64 } = this.factor.heap.arena;
    for (const edge of edges) {
      const { termOffset, shape } = this.kindOf[edge];
      const first = (this.records[edge] + termOffset) >>> 3;
      for (let at = first, end = first + (shape.bytes >>> 3); at < end; at++) f64[at] = 0;
    }
    for (const { kernels, list } of this.kinds.values()) kernels.linearize(list.address, list.length, 0);
    for (const edge of edges) {
      const { termOffset, diagonal } = this.kindOf[edge];
      let sum = this.chi2(edge);
      for (const at of diagonal) sum += f64[((this.records[edge] + termOffset) >>> 3) + at];
      if (!Number.isFinite(sum)) throw this.notFinite(edge);
    }
    this.whiten(edges);
  }

  private whiten(edges: readonly number[]): void {
    if (!this.whitened) return;
    const { heap } = this.factor;
    const whitened = (this.whitened = withRoom(this.whitened, this.records.length));
    for (const { list } of this.kinds.values()) list.length = 0;
    for (const edge of edges) {
      whitened[edge] ||= heap.allocate(whitenedBytes(this.kindOf[edge]));
      heap.arena.i32[(whitened[edge] + WHITENED.record) >>> 2] = this.records[edge];
      this.kindOf[edge].list.push(whitened[edge]);
    }
    for (const { type, kernels, list } of this.kinds.values()) {
      if (list.length > 0)
        (kernels.whiten ?? heap.arena.instance(rowsProgram(type)).whiten)(list.address, list.length, 0);
    }
  }

  private notFinite(edge: number): SolveError {
    const what = Number.isFinite(this.chi2(edge)) ? 'derivatives that are not finite' : `a chi2 of ${this.chi2(edge)}`;
    return notFiniteError(this.store, edge, `${this.store.describeEdge(edge)} has ${what}`);
  }

  private reweigh(edges: readonly number[]): void {
    const { kernels } = this.store.edges;
    const robust = edges.filter((edge) => kernels.has(edge));
    this.measure(robust);
    for (const edge of robust) {
      const weight = kernels.get(edge)?.weight(this.chi2(edge)) ?? 1;
      if (weight < FADED * this.weight(edge)) this.factor.loss.weakened();
      this.factor.heap.arena.f64[(this.records[edge] + EDGE_WEIGHT) >>> 3] = weight;
    }
  }

  private enlist(edges: readonly number[]): void {
    for (const { list } of this.kinds.values()) list.length = 0;
    for (let at = 0; at < edges.length; at++) this.kindOf[edges[at]].list.push(this.records[edges[at]]);
  }

  private read(edge: number, field: number): number {
    return this.factor.heap.arena.f64[(this.records[edge] + field) >>> 3];
  }

  private addKind(table: EdgeTable): Kind {
    const { type } = table;
    const { arena } = this.factor.heap;
    const layout = edgeRecord(type);
    const shape = new TermShape(type.vertices.map(({ dimension }) => dimension));
    const diagonal = shape.sizes.flatMap((size, own) =>
      Array.from({ length: size }, (_, at) => shape.blocks[own][own] / 8 + at * (size + 1)),
    );
    const kernels = type.marginal
      ? marginalKernels(arena, type)
      : { ...arena.instance(edgeProgram(type)), ...arena.instance(driftProgram(type)) };
    // The store has given up the tables of marginal priors whose shapes no longer occur.
    let list: IntList | undefined;
    for (const [old, kind] of this.kinds) {
      if (list || this.store.edges.tables.includes(old)) continue;
      ({ list } = kind);
      this.kinds.delete(old);
    }
    const kind = {
      type,
      layout,
      shape,
      termOffset: layout.bytes + 16,
      diagonal,
      kernels,
      list: list ?? new IntList(arena),
    };
    this.kinds.set(table, kind);
    return kind;
  }
}

function whitenedBytes({ shape, type }: Kind): number {
  return WHITENED.rows + rowBlockBytes(shape.sizes, type.dimension);
}
