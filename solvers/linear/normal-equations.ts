import { BlockMatrix, type Coordinates } from '../../blockmatrix/block-matrix.ts';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import type { RowBlocks } from '../../factor/qr/row-blocks.ts';
import type { Holds } from '../structure/pins.ts';
import type { EdgeBatch } from './edge-batch.ts';
import { EdgeShares } from './edge-shares.ts';
import { applyHolds, type HoldRow } from './holds.ts';
import type { Objective } from './objective.ts';
import { WhitenedRows } from './whitened-rows.ts';

export const NOT_FREE = -1;

/** The Gauss-Newton system H·step = rhs of an objective. Block `i` belongs to the vertex `selection.free[i]`. */
export class NormalEquations {
  readonly objective: Objective;
  /** Σ w·JᵀΩJ, as a symmetric matrix. */
  readonly hessian: BlockMatrix;
  /** −Σ w·JᵀΩe. */
  readonly rhs: DenseVector;
  /** By vertex index, its block or `NOT_FREE`. */
  readonly variableOf: Int32Array;
  /** The selection's, unless a method that needs none has taken them off. */
  holds: Holds | undefined;
  /** The addresses of the diagonal blocks. */
  private readonly diagonals: Int32Array;
  private isZero = true;
  private holdRows: readonly HoldRow[] = [];
  private whitened: WhitenedRows | undefined;

  /** Works out the structure, once. */
  constructor(objective: Objective) {
    const { arena, store, selection, batches } = objective;
    const { free } = selection;
    this.objective = objective;
    this.variableOf = new Int32Array(store.vertices.slots.end).fill(NOT_FREE);
    const sizes = new Int32Array(free.length);
    for (let variable = 0; variable < free.length; variable++) {
      this.variableOf[free[variable]] = variable;
      sizes[variable] = store.vertices.type(free[variable]).dimension;
    }
    // With its diagonal blocks together, a pass over the diagonal reads no others.
    const { matrix, addresses } = BlockMatrix.withPattern(
      arena,
      new Layout(sizes),
      new Layout(sizes),
      this.pattern(),
      true,
    );
    this.hessian = matrix;
    this.diagonals = addresses.slice(0, free.length);
    this.holds = selection.holds;
    this.rhs = new DenseVector(arena, matrix.rows.length);
    objective.states.bindSteps(matrix.columns, this.variableOf);

    // What an edge adds for a vertex that is not free goes here, and is never read.
    const largest = Math.max(0, ...store.vertices.tables.map(({ type }) => type.dimension));
    const waste = new DenseVector(arena, largest * largest).address;
    let next = free.length;
    for (const batch of batches) next = this.bindBlocks(batch, addresses, next, waste);
    for (const batch of batches) batch.shares = EdgeShares.of(batch, store, waste);
  }

  /** Fills in the values, at the current states. */
  linearize(): void {
    const { objective } = this;
    objective.reweigh();
    if (!this.isZero) this.hessian.clear();
    this.isZero = false;
    this.rhs.values.fill(0);
    for (const batch of objective.batches) batch.linearize(objective.states.current);
    this.holdRows = this.holds ? applyHolds(this.holds, this.hessian, this.variableOf) : [];
    this.whitened?.fill(this.holdRows);
  }

  /** The rows whose squares these equations are, which `linearize` keeps up to date from now on. The states must not have moved since. */
  rows(): RowBlocks {
    if (!this.whitened) {
      this.whitened = new WhitenedRows(this.objective, this.variableOf);
      if (!this.isZero) this.whitened.fill(this.holdRows);
    }
    return this.whitened.blocks;
  }

  /** H's scalar diagonal. */
  diagonalInto(diagonal: DenseVector): void {
    const { diagonals } = this;
    const { arena, columns } = this.hessian;
    const [values, { f64 }] = [diagonal.values, arena];
    for (let variable = 0, to = 0; variable < diagonals.length; variable++) {
      const step = columns.size(variable) + 1;
      for (let from = diagonals[variable] >>> 3; to < columns.start(variable + 1); from += step)
        values[to++] = f64[from];
    }
  }

  /** A variable's part of that. */
  stiffnessOf(variable: number): number[] {
    const size = this.hessian.columns.size(variable);
    const first = this.diagonals[variable] >>> 3;
    return Array.from({ length: size }, (_, at) => this.hessian.arena.f64[first + at * (size + 1)]);
  }

  /** The diagonal blocks, and then each edge's pairs of free vertices, in the order of its record. */
  private pattern(): Coordinates {
    const { variableOf } = this;
    const { store, selection, batches } = this.objective;
    const pairs = batches.reduce((sum, { edges, table }) => sum + edges.length * triangleSize(table.arity - 1), 0);
    const rows = new Int32Array(selection.free.length + pairs);
    const columns = new Int32Array(rows.length);
    let count = 0;
    for (; count < selection.free.length; count++) rows[count] = columns[count] = count;
    for (const { edges, table } of batches) {
      const { arity, ends } = table;
      for (let at = 0; at < edges.length; at++) {
        const first = store.edges.row(edges[at]) * arity;
        for (let later = 1; later < arity; later++) {
          for (let earlier = 0; earlier < later; earlier++) {
            rows[count] = variableOf[ends[first + later]];
            columns[count] = variableOf[ends[first + earlier]];
            if (rows[count] !== NOT_FREE && columns[count] !== NOT_FREE) count++;
          }
        }
      }
    }
    return { rows: rows.subarray(0, count), columns: columns.subarray(0, count) };
  }

  /** `addresses` follow `pattern`, and the batch's start at `next`. Returns where the next batch's start. */
  private bindBlocks(batch: EdgeBatch, addresses: Int32Array, next: number, waste: number): number {
    const { variableOf, hessian, rhs } = this;
    const { arena, store } = this.objective;
    const { edges, layout, table } = batch;
    const { arity, ends } = table;
    const { i32 } = arena;
    for (let at = 0; at < edges.length; at++) {
      const first = store.edges.row(edges[at]) * arity;
      const record = batch.record(at);
      let field = (record + layout.blocks) >>> 2;
      for (let later = 0; later < arity; later++) {
        const variable = variableOf[ends[first + later]];
        const isFree = variable !== NOT_FREE;
        i32[((record + layout.diagonals) >>> 2) + later] = isFree ? addresses[variable] : waste;
        i32[((record + layout.rhs) >>> 2) + later] = isFree ? rhs.address + 8 * hessian.rows.start(variable) : waste;
        for (let earlier = 0; earlier < later; earlier++) {
          i32[field++] = isFree && variableOf[ends[first + earlier]] !== NOT_FREE ? addresses[next++] : waste;
        }
      }
    }
    return next;
  }
}
