import { BlockMatrix, type Coordinates } from '../../blockmatrix/block-matrix.ts';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import { blockPasses } from '../../blockmatrix/passes.ts';
import type { RowBlocks } from '../../factor/qr/row-blocks.ts';
import type { Holds, Pin } from '../structure/pins.ts';
import { binding } from './binding.ts';
import { shareEdges } from './edge-shares.ts';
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
  /** The entries of its variables that the graph itself holds, whatever the method. */
  readonly held: readonly Pin[];
  /** Where they were last linearised. */
  cost = NaN;
  /** The addresses of the diagonal blocks. */
  private readonly diagonals: Int32Array;
  private isZero = true;
  private holdRows: readonly HoldRow[] = [];
  private whitened: WhitenedRows | undefined;

  /** Works out the structure, once. `held` is by vertex. */
  constructor(objective: Objective, held: ReadonlyMap<number, readonly number[]> = objective.store.vertices.held) {
    const { arena, store, selection, batches } = objective;
    const { free } = selection;
    this.objective = objective;
    const { tables, tableIndices, slots } = store.vertices;
    const dimensions = Int32Array.from(tables, ({ type }) => type.dimension);
    const { variableOf, starts } = binding.numberVariables(
      arena,
      free,
      new Int32Array(tableIndices.subarray(0, slots.end)),
      dimensions,
    );
    this.variableOf = variableOf;
    const ends = batches.map((batch) => batch.ends());
    const parts = [
      binding.diagonalCoordinates(arena, free.length),
      ...batches.map(({ arity }, at) => binding.pairCoordinates(arena, ends[at], arity, variableOf)),
    ];
    // With its diagonal blocks together, a pass over the diagonal reads no others.
    const [rows, columns] = [starts, starts.slice()].map(Layout.withStarts);
    const { matrix, addresses } = BlockMatrix.withPattern(arena, rows, columns, joined(parts), true);
    this.hessian = matrix;
    this.diagonals = addresses.slice(0, free.length);
    this.holds = selection.holds;
    this.held = Array.from(held, ([vertex, entries]) => ({ vertex, entries })).filter(
      ({ vertex }) => variableOf[vertex] !== NOT_FREE,
    );
    this.rhs = new DenseVector(arena, matrix.rows.length);
    objective.states.bindSteps(matrix.columns, this.variableOf);

    // What an edge adds for a vertex that is not free goes here, and is never read.
    const waste = new DenseVector(arena, Math.max(0, ...dimensions) ** 2).address;
    const targets = { variableOf, starts, diagonals: this.diagonals, rhs: this.rhs.address, waste };
    let next = free.length;
    batches.forEach((batch, at) => {
      binding.bindBlocks(
        arena,
        batch,
        ends[at],
        targets,
        addresses.subarray(next, (next += parts[at + 1].rows.length)),
      );
    });
    batches.forEach((batch, at) => (batch.shares = shareEdges(batch, ends[at], slots.end, waste)));
  }

  /** Fills in the values, at the current states. */
  linearize(): void {
    const { objective } = this;
    const robustCost = objective.reweigh();
    if (!this.isZero) this.hessian.clear();
    this.isZero = false;
    this.rhs.values.fill(0);
    const chi2 = objective.batches.reduce((sum, batch) => sum + batch.linearize(objective.states.current), 0);
    this.cost = robustCost ?? chi2;
    this.holdRows = applyHolds(this.holds ?? { pinned: [] }, this.held, this.hessian, this.variableOf);
    this.whitened?.fill(this.holdRows);
  }

  /** Lets `work` allocate over the matrix's values, which then mean nothing until the next `linearize`. */
  lendMemory<Result>(work: () => Result): Result {
    const { arena, span } = this.hessian;
    this.isZero = false;
    return span ? arena.reuse(span.address, 8 * span.length, work) : work();
  }

  /** The rows whose squares these equations are, which `linearize` keeps up to date from now on. The states must not have moved since. */
  rows(): RowBlocks {
    if (!this.whitened) {
      this.whitened = new WhitenedRows(this.objective, this.variableOf);
      if (!this.isZero) this.whitened.fill(this.holdRows);
    }
    return this.whitened.blocks;
  }

  /** Where the pins' entries are in a step. */
  placesOf(pins: readonly Pin[]): number[] {
    const { hessian, variableOf } = this;
    return pins.flatMap(({ vertex, entries }) =>
      entries.map((entry) => hessian.rows.start(variableOf[vertex]) + entry),
    );
  }

  /** H's scalar diagonal. */
  diagonalInto(diagonal: DenseVector): void {
    const { arena, columns } = this.hessian;
    blockPasses.diagonalInto(arena, diagonal.address, columns.allStarts, this.diagonals);
  }

  /** The least and the largest entry of that. */
  diagonalRange(): { readonly least: number; readonly most: number } {
    return blockPasses.diagonalRange(this.hessian.arena, this.hessian.columns.allStarts, this.diagonals);
  }

  /** A variable's part of the diagonal. */
  stiffnessOf(variable: number): number[] {
    const size = this.hessian.columns.size(variable);
    const first = this.diagonals[variable] >>> 3;
    return Array.from({ length: size }, (_, at) => this.hessian.arena.f64[first + at * (size + 1)]);
  }
}

function joined(parts: readonly Coordinates[]): Coordinates {
  const count = parts.reduce((sum, { rows }) => sum + rows.length, 0);
  const [rows, columns] = [new Int32Array(count), new Int32Array(count)];
  let at = 0;
  for (const part of parts) {
    rows.set(part.rows, at);
    columns.set(part.columns, at);
    at += part.rows.length;
  }
  return { rows, columns };
}
