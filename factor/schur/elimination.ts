import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { FactorizeOptions } from '../cholesky/block-cholesky.ts';
import type { Pivot } from '../cholesky/fronts.ts';
import { PIVOT_TOLERANCE } from '../cholesky/workspace.ts';
import type { Lists } from '../ordering/block-graph.ts';
import { eliminateProgram } from './eliminate.ts';
import type { Partition } from './partition.ts';
import { schurPasses } from './passes.ts';
import type { NumberedMatrix } from './pattern.ts';
import { ABSENT, factorOffset, LINK, PASS, PIVOT, type PivotBatch } from './records.ts';
import { substituteProgram, type SubstituteKernels } from './substitute.ts';
import { SchurTeamwork } from './teamwork.ts';

/** The numeric side of a partition: everything that is done pivot by pivot. It takes memory only when it is made. */
export class Elimination {
  readonly arena: Arena;
  readonly partition: Partition;
  readonly batches: PivotBatch[] = [];
  /** The address of the first `PIVOT` record. */
  readonly pivots: number;
  /** The address of the `PASS` record. */
  readonly pass: number;
  private readonly teamwork: SchurTeamwork | undefined;
  private readonly whole: Layout;
  private readonly reduced: Layout;

  /**
   * `source` is the partitioned matrix, and `target` gets the terms of its Schur complement. Without `pairs`, only its
   * diagonal blocks do.
   */
  constructor(partition: Partition, source: NumberedMatrix, target: NumberedMatrix, pairs?: Lists) {
    const { arena } = source.matrix;
    const { pattern, pivots, kept, links, linkBlocks } = partition;
    const largest = kept.reduce(
      (most, node) => Math.max(most, pattern.sizes[node]),
      pattern.sizes[pivots[pivots.length - 1]] ?? 0,
    );
    this.arena = arena;
    this.partition = partition;
    this.whole = source.matrix.columns;
    this.reduced = target.matrix.columns;
    const passBytes = PASS.scaledLink + 8 * (largest + 1) * largest;
    this.pass = arena.allocate(passBytes);
    const zeros = arena.allocate(8 * largest * largest);
    arena.doubles(zeros, largest * largest).fill(0);
    this.set(PASS.zeros, zeros);
    this.set(PASS.shift, 0);
    this.set(PASS.isFactored, 0);
    this.set(PASS.firstRow, 0);
    this.set(PASS.endRow, 8 * this.reduced.length);
    this.set(PASS.targets, pairs ? writeTargets(arena, pairs.items, target.addresses) : ABSENT);
    this.tolerance = PIVOT_TOLERANCE;
    this.pivots = arena.allocate(PIVOT.bytes * pivots.length);
    const linkRecords = arena.allocate(LINK.bytes * linkBlocks.length);
    const reduced = { starts: this.reduced.allStarts, addresses: target.addresses };
    schurPasses.writeLinks(
      arena,
      linkRecords,
      { nodes: links.items, blocks: linkBlocks },
      kept,
      pattern.rows,
      source.addresses,
      reduced,
    );
    for (let first = 0; first < pivots.length;) {
      first = this.writeBatch(first, { links: linkRecords, zeros }, source.addresses, largest, pairs);
    }
    this.teamwork = SchurTeamwork.of(partition, target, passBytes, pairs);
  }

  /** A scalar pivot is held unless it is above this share of its diagonal entry. */
  set tolerance(share: number) {
    this.arena.f64[(this.pass + PASS.tolerance) >>> 3] = share;
  }

  /**
   * Factors D, subtracts W·D⁻¹·Wᵀ from the target, of whose diagonal blocks only the upper half is right afterwards,
   * and reduces the right-hand side if there is one. Returns the number of scalar pivots held.
   */
  eliminate({ rhs, damping }: FactorizeOptions, reducedRhs: DenseVector): number {
    if (rhs) this.restrict(reducedRhs, rhs);
    this.set(PASS.rhs, rhs?.address ?? ABSENT);
    this.set(PASS.damping, damping?.address ?? ABSENT);
    this.set(PASS.reducedRhs, reducedRhs.address);
    if (this.teamwork) return this.teamwork.eliminate(this.pass, this.batches);
    let held = 0;
    for (const { begin, end, signature } of this.batches) {
      held += this.arena.instance(eliminateProgram(...signature)).eliminate(this.pass, begin, end);
    }
    return held;
  }

  /** The right-hand side of the reduced system. */
  reduceInto(reduced: DenseVector, rhs: DenseVector): void {
    this.restrict(reduced, rhs);
    this.run('forward', rhs, reduced);
  }

  /** The whole solution from the reduced one. `rhs` may be the same vector as `solution`. */
  substituteInto(solution: DenseVector, rhs: DenseVector, reduced: DenseVector): void {
    const { kept } = this.partition;
    const [to, from] = [solution.values, reduced.values];
    to.set(rhs.values);
    for (let node = 0, next = 0; node < kept.length; node++) {
      for (let at = this.whole.start(kept[node]); next < this.reduced.start(node + 1);) to[at++] = from[next++];
    }
    if (this.teamwork) this.teamwork.backward(this.batches, solution.address, reduced.address);
    else this.run('backward', solution, reduced);
  }

  /** product ← product − W·D⁻¹·Wᵀ·vector */
  subtractProduct(product: DenseVector, vector: DenseVector): void {
    this.run('multiply', vector, product);
  }

  /** The kept nodes' entries of a whole vector. */
  restrict(reduced: DenseVector, vector: DenseVector): void {
    const { kept } = this.partition;
    const [to, from] = [reduced.values, vector.values];
    for (let node = 0, next = 0; node < kept.length; node++) {
      for (let at = this.whole.start(kept[node]); next < this.reduced.start(node + 1);) to[next++] = from[at++];
    }
  }

  /** Those of the last elimination, and then those that the solver of the reduced system held, as nodes of the whole. */
  heldPivots(reduced: readonly Pivot[]): Pivot[] {
    const { pivots, kept, pattern } = this.partition;
    const pairs = schurPasses.heldPivots(this.arena, this.pivots, pivots, pattern.sizes);
    const held = Array.from({ length: pairs.length / 2 }, (_, at) => ({
      variable: pairs[2 * at],
      entry: pairs[2 * at + 1],
    }));
    return held.concat(reduced.map(({ variable, entry }) => ({ variable: kept[variable], entry })));
  }

  private run(kernel: keyof SubstituteKernels, first: DenseVector, second: DenseVector): void {
    for (const { begin, end, signature } of this.batches) {
      this.arena.instance(substituteProgram(...signature))[kernel](begin, end, first.address, second.address);
    }
  }

  private set(field: number, value: number): void {
    this.arena.i32[(this.pass + field) >>> 2] = value;
  }

  /** Writes the records of the pivots that have the size of the first, and returns the next pivot. */
  private writeBatch(
    first: number,
    shared: { links: number; zeros: number },
    addresses: Int32Array,
    largest: number,
    pairs?: Lists,
  ): number {
    const { arena } = this;
    const { pivots, diagonals, pattern, links } = this.partition;
    const size = pattern.sizes[pivots[first]];
    const end = pivots.findLastIndex((node) => pattern.sizes[node] === size) + 1;
    const factorBytes = factorOffset(size, 0);
    const batch = {
      ...shared,
      nodes: pivots.subarray(first, end),
      diagonals: diagonals.subarray(first, end),
      linkStart: links.start.subarray(first, end + 1),
      records: this.pivots + PIVOT.bytes * first,
      factors: arena.allocate(factorBytes * (end - first)),
      factorBytes,
    };
    const shapes = schurPasses.writePivots(
      arena,
      batch,
      { starts: this.whole.allStarts, addresses },
      pairs?.start,
      largest,
    );
    this.batches.push({ begin: batch.records, end: this.pivots + PIVOT.bytes * end, signature: [size, ...shapes] });
    return end;
  }
}

function writeTargets(arena: Arena, blocks: Int32Array, addresses: Int32Array): number {
  const address = arena.allocate(4 * blocks.length, 'the schedule of its Schur complement');
  arena.i32.set(blocks, address >>> 2);
  schurPasses.addressTargets(arena, address, blocks.length, addresses);
  return address;
}
