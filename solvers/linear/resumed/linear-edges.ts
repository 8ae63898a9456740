import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import { IntList } from '../../../blockmatrix/wasm/int-list.ts';
import { listAt, programOfPasses, type InPlace } from '../../../blockmatrix/wasm/pass.ts';
import { rowBlockBytes, type RowBlock } from '../../../factor/qr/row-blocks.ts';
import type { ResumedCholesky } from '../../../factor/resumed/resumed-cholesky.ts';
import { LEFT_OUT, TermShape } from '../../../factor/resumed/term.ts';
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
import type * as Source from './assembly/index.ts';
import compiled from './assembly/index.ts?wasm';
import type { Points } from './points.ts';

/** An edge whose robust weight falls to this share of what it was may leave distant vertices much less certain. */
const FADED = 0.25;

// As in assembly/edges.ts.
const KIND = { list: 0, count: 4 };
const END = { vertex: 8, isFree: 12, bytes: 16 };

const program = /* @__PURE__ */ programOfPasses<typeof Source>(compiled);

/** What the edges of one type share. An edge's piece of the heap is its ends, its record, its drift, its bias and its term. */
interface Kind {
  readonly type: EdgeType;
  readonly layout: EdgeRecord;
  readonly shape: TermShape;
  readonly termOffset: number;
  readonly kernels: EdgeKernels & DriftKernel & Partial<RowsKernel>;
  readonly table: EdgeTable;
  /** Of its `KIND`, which has the records for the next kernel call. */
  readonly address: number;
}

/**
 * The edges whose vertices all have estimates, each with its own JᵀΩJ and −JᵀΩe at its vertices' points. For a QR factor, each
 * has its whitened rows too. The passes keep one *selection* of them, which `measure`, `linearize` and `add` replace.
 */
export class LinearEdges {
  readonly passes: InPlace<typeof Source>;
  /** What the passes work on. */
  readonly state: number;
  private readonly store: GraphStore;
  private readonly factor: ResumedCholesky;
  private readonly points: Points;
  private readonly kinds: Kind[] = [];
  private readonly kindOf: Kind[] = [];
  private records = new Int32Array(0);
  /** By edge, the address of its `WHITENED`, or 0. There are none until `keepRows`. */
  private whitened: Int32Array | undefined;
  private readonly toWhiten: IntList;
  private vertexCapacity = 0;

  constructor(store: GraphStore, factor: ResumedCholesky, points: Points) {
    this.store = store;
    this.factor = factor;
    this.points = points;
    this.passes = factor.heap.arena.instance(program());
    this.state = this.passes.start();
    this.toWhiten = new IntList(factor.heap.arena);
  }

  /** Makes sure that the passes know of every vertex that has a point. */
  reserveVertices(): void {
    const { end } = this.factor.variables;
    if (end > this.vertexCapacity) this.passes.reserveVertices(this.state, (this.vertexCapacity = 2 * end + 30));
  }

  has(edge: number): boolean {
    return edge < this.records.length && this.records[edge] !== 0;
  }

  /** It has no numbers until it is linearised. */
  add(edge: number): void {
    const { edges } = this.store;
    const { heap } = this.factor;
    const table = edges.table(edge);
    const kind = this.kindFor(table);
    const { layout, shape, termOffset } = kind;
    const record = heap.allocate(pieceBytes(kind)) + END.bytes * table.arity;
    this.reserveVertices();
    if (edge >= this.records.length) {
      this.records = withRoom(this.records, edge + 1);
      this.passes.reserve(this.state, this.records.length);
    }
    this.records[edge] = record;
    while (this.kindOf.length < edge) this.kindOf.push(kind);
    this.kindOf[edge] = kind;

    const { f64, i32 } = heap.arena;
    startRecord(f64, record, table, edges.row(edge));
    const term = record + termOffset;
    for (let own = 0, block = (record + layout.blocks) >>> 2; own < table.arity; own++) {
      const vertex = edges.end(edge, own);
      i32[(record - END.bytes * (own + 1) + END.vertex) >>> 2] = vertex;
      i32[((record + layout.states) >>> 2) + own] = this.points.address(vertex);
      i32[((record + layout.diagonals) >>> 2) + own] = term + shape.blocks[own][own];
      i32[((record + layout.rhs) >>> 2) + own] = term + shape.rhs[own];
      for (let other = 0; other < own; other++) i32[block++] = term + shape.blocks[own][other];
    }
    this.passes.add(this.state, edge, record, kind.address, table.arity);
  }

  /** Says that the edge has gone into the factor, with these variables. */
  noteLinked(edge: number, variables: readonly number[]): void {
    const { i32 } = this.factor.heap.arena;
    for (let own = 0; own < variables.length; own++) {
      i32[(this.records[edge] - END.bytes * (own + 1) + END.isFree) >>> 2] = Number(variables[own] !== LEFT_OUT);
    }
    this.passes.link(this.state, edge);
  }

  remove(edge: number): void {
    const kind = this.kindOf[edge];
    this.passes.remove(this.state, edge);
    this.factor.heap.free((this.records[edge] >>> 0) - END.bytes * kind.table.arity, pieceBytes(kind));
    this.records[edge] = 0;
    if (!this.whitened?.[edge]) return;
    this.factor.heap.free(this.whitened[edge] >>> 0, whitenedBytes(this.kindOf[edge]));
    this.whitened[edge] = 0;
  }

  /** Makes every edge's whitened rows, now and whenever it is linearised. */
  keepRows(): void {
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

  /** The robust weight that the term was made with. */
  weight(edge: number): number {
    return this.read(edge, EDGE_WEIGHT);
  }

  select(edges: readonly number[]): void {
    const { passes, state } = this;
    passes.startSelection(state);
    for (let at = 0; at < edges.length; at++) passes.select(state, edges[at]);
  }

  /** A copy of the selection, from the given place on. */
  selected(first = 0): number[] {
    return listAt(this.factor.heap.arena, this.passes.selected(this.state), first);
  }

  /** Evaluates the edges at the estimates, and returns the sum of their chi2. */
  measure(edges: readonly number[]): number {
    this.select(edges);
    this.passes.enlist(this.state);
    return this.measureListed();
  }

  /** The same for the edges that a pass has listed. */
  measureListed(): number {
    const { kinds, factor } = this;
    const { i32 } = factor.heap.arena;
    let chi2 = 0;
    for (let at = 0; at < kinds.length; at++) {
      const { kernels, address } = kinds[at];
      const count = i32[(address + KIND.count) >>> 2];
      if (count > 0)
        chi2 += kernels.measure(i32[(address + KIND.list) >>> 2] >>> 0, count, factor.variables.solution.address);
    }
    return chi2;
  }

  /** Makes the edges' terms anew. Throws a `SolveError` for one that is not finite. */
  linearize(edges: readonly number[]): void {
    this.select(edges);
    this.linearizeSelected();
  }

  linearizeSelected(): void {
    const { passes, state, kinds } = this;
    passes.enlistAll(state);
    if (this.store.edges.kernels.size > 0) this.reweigh();
    passes.clearTerms(state);
    const { i32 } = this.factor.heap.arena;
    for (let at = 0; at < kinds.length; at++) {
      const { kernels, address } = kinds[at];
      const count = i32[(address + KIND.count) >>> 2];
      if (count > 0) kernels.linearize(i32[(address + KIND.list) >>> 2] >>> 0, count, 0);
    }
    const failed = passes.firstNotFinite(state);
    if (failed >= 0) throw this.notFinite(failed);
    if (this.whitened) this.whiten(this.selected());
  }

  private whiten(edges: readonly number[]): void {
    const { toWhiten } = this;
    const { heap } = this.factor;
    const whitened = (this.whitened = withRoom(this.whitened ?? new Int32Array(0), this.records.length));
    for (const kind of this.kinds) {
      toWhiten.length = 0;
      for (const edge of edges) {
        if (this.kindOf[edge] !== kind) continue;
        whitened[edge] ||= heap.allocate(whitenedBytes(kind));
        heap.arena.i32[(whitened[edge] + WHITENED.record) >>> 2] = this.records[edge];
        toWhiten.push(whitened[edge]);
      }
      if (toWhiten.length === 0) continue;
      (kind.kernels.whiten ?? heap.arena.instance(rowsProgram(kind.type)).whiten)(toWhiten.address, toWhiten.length, 0);
    }
  }

  private notFinite(edge: number): SolveError {
    const what = Number.isFinite(this.chi2(edge)) ? 'derivatives that are not finite' : `a chi2 of ${this.chi2(edge)}`;
    return notFiniteError(this.store, edge, `${this.store.describeEdge(edge)} has ${what}`);
  }

  private reweigh(): void {
    const { kernels } = this.store.edges;
    this.measureListed();
    for (const edge of this.selected()) {
      const weight = kernels.get(edge)?.weight(this.chi2(edge)) ?? 1;
      if (weight < FADED * this.weight(edge)) this.factor.loss.weakened();
      this.factor.heap.arena.f64[(this.records[edge] + EDGE_WEIGHT) >>> 3] = weight;
    }
  }

  private read(edge: number, field: number): number {
    return this.factor.heap.arena.f64[(this.records[edge] + field) >>> 3];
  }

  private kindFor(table: EdgeTable): Kind {
    for (const kind of this.kinds) if (kind.table === table) return kind;
    return this.addKind(table);
  }

  private addKind(table: EdgeTable): Kind {
    const { type } = table;
    const { arena } = this.factor.heap;
    const layout = edgeRecord(type);
    const shape = new TermShape(type.vertices.map(({ dimension }) => dimension));
    const kernels = type.marginal
      ? marginalKernels(arena, type)
      : { ...arena.instance(edgeProgram(type)), ...arena.instance(driftProgram(type)) };
    // The store has given up the tables of marginal priors whose shapes no longer occur.
    const unused = this.kinds.findIndex((kind) => !this.store.edges.tables.includes(kind.table));
    const address = this.passes.addKind(this.state, this.kinds[unused]?.address ?? 0, layout.bytes, shape.bytes);
    const kind = { type, layout, shape, termOffset: layout.bytes + 16, kernels, table, address };
    this.kinds[unused < 0 ? this.kinds.length : unused] = kind;
    return kind;
  }
}

function pieceBytes({ table, termOffset, shape }: Kind): number {
  return END.bytes * table.arity + termOffset + shape.bytes;
}

function whitenedBytes({ shape, type }: Kind): number {
  return WHITENED.rows + rowBlockBytes(shape.sizes, type.dimension);
}
