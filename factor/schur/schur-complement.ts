import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { FactorizeOptions } from '../cholesky/block-cholesky.ts';
import type { Pivot } from '../cholesky/fronts.ts';
import type { Factorization } from '../factorization.ts';
import { addBlock, finishDiagonal } from './blocks.ts';
import { Elimination } from './elimination.ts';
import type { Partition } from './partition.ts';
import { zeroMatrix, type NumberedMatrix } from './pattern.ts';
import type { Schedule } from './schedule.ts';

/** Solves a partitioned system by forming its Schur complement, which another factorisation solves. */
export class SchurComplement<Inner extends Factorization = Factorization> implements Factorization {
  readonly source: NumberedMatrix;
  readonly schedule: Schedule;
  readonly elimination: Elimination;
  /** S, as of the last factorisation, with the damping. */
  readonly reduced: NumberedMatrix;
  readonly inner: Inner;
  private readonly reducedRhs: DenseVector;
  private readonly work: DenseVector;
  private rhs: DenseVector | undefined;

  constructor(
    partition: Partition,
    schedule: Schedule,
    source: NumberedMatrix,
    makeInner: (reduced: NumberedMatrix) => Inner,
  ) {
    const { arena } = source.matrix;
    this.source = source;
    this.schedule = schedule;
    this.reduced = zeroMatrix(arena, schedule.reduced);
    this.elimination = new Elimination(partition, source, this.reduced, schedule.pairs);
    this.reducedRhs = new DenseVector(arena, this.reduced.matrix.rows.length);
    this.work = new DenseVector(arena, this.reducedRhs.length);
    this.inner = makeInner(this.reduced);
  }

  /** The right-hand side must stay as it is until `solveCarriedInto`. */
  factorize(options: FactorizeOptions = {}): number {
    const { elimination, reduced, reducedRhs, work } = this;
    const { rhs, damping } = options;
    this.rhs = rhs;
    this.copyKeptBlocks();
    const held = elimination.eliminate(options, reducedRhs);
    if (damping) elimination.restrict(work, damping);
    finishDiagonal(reduced.matrix, reduced.addresses, damping && work);
    return held + this.inner.factorize({ rhs: rhs && reducedRhs });
  }

  solveCarriedInto(solution: DenseVector): void {
    if (!this.rhs) throw new TypeError('No right-hand side was given to factorize.');
    this.inner.solveCarriedInto(this.work);
    this.elimination.substituteInto(solution, this.rhs, this.work);
  }

  solveInto(solution: DenseVector, rhs: DenseVector): void {
    const { elimination, work } = this;
    elimination.reduceInto(work, rhs);
    this.inner.solveInto(work, work);
    elimination.substituteInto(solution, rhs, work);
  }

  heldPivots(): Pivot[] {
    return this.elimination.heldPivots(this.inner.heldPivots());
  }

  /** S ← A */
  private copyKeptBlocks(): void {
    const { pattern, keptBlocks } = this.elimination.partition;
    const { matrix, addresses } = this.reduced;
    matrix.clear();
    for (let at = 0; at < keptBlocks.length; at++) {
      const block = keptBlocks[at];
      const rows = pattern.sizes[pattern.rows[block]];
      const columns = pattern.sizes[pattern.columns[block]];
      const isLower = pattern.rows[block] >= pattern.columns[block];
      const target = addresses[this.schedule.copies[at]];
      const source = this.source.addresses[block];
      addBlock(matrix.arena.f64, source, rows, columns, target, isLower ? 1 : columns, isLower ? rows : 1);
    }
  }
}
