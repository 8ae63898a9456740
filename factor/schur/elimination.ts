import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { FactorizeOptions } from '../cholesky/block-cholesky.ts';
import type { Pivot } from '../cholesky/fronts.ts';
import { PIVOT_TOLERANCE } from '../cholesky/workspace.ts';
import type { Lists } from '../ordering/block-graph.ts';
import { eliminateProgram } from './eliminate.ts';
import { NONE, type Partition } from './partition.ts';
import type { NumberedMatrix } from './pattern.ts';
import { ABSENT, factorOffset, LINK, PASS, PIVOT, shapeCode, type PivotBatch } from './records.ts';
import { substituteProgram, type SubstituteKernels } from './substitute.ts';
import { SchurTeamwork } from './teamwork.ts';

/** The numeric side of a partition: everything that is done pivot by pivot. It allocates only when it is made. */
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
    const largest = partition.pattern.sizes.reduce((most, size) => Math.max(most, size), 0);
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
    this.pivots = arena.allocate(PIVOT.bytes * partition.pivots.length);
    const links = this.writeLinks(source.addresses, target.addresses);
    for (let first = 0; first < partition.pivots.length;) {
      first = this.writeBatch(first, links, source.addresses, zeros, pairs);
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
    const { i32, f64 } = this.arena;
    const held = [];
    for (let pivot = 0; pivot < pivots.length; pivot++) {
      const variable = pivots[pivot];
      const factor = i32[(this.pivots + PIVOT.bytes * pivot + PIVOT.factor) >>> 2];
      for (let entry = 0; entry < pattern.sizes[variable]; entry++) {
        if (f64[(factor + factorOffset(entry, entry)) >>> 3] === 0) held.push({ variable, entry });
      }
    }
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

  private writeLinks(source: Int32Array, target: Int32Array): number {
    const { pattern, kept, links, linkBlocks } = this.partition;
    const first = this.arena.allocate(LINK.bytes * linkBlocks.length);
    const { i32 } = this.arena;
    for (let link = 0, record = first >>> 2; link < linkBlocks.length; link++, record += LINK.bytes >> 2) {
      const other = links.items[link];
      const node = kept[other];
      i32[record + (LINK.block >> 2)] = source[linkBlocks[link]];
      i32[record + (LINK.offset >> 2)] = 8 * this.reduced.start(other);
      i32[record + (LINK.shape >> 2)] = shapeCode(pattern.sizes[node], pattern.rows[linkBlocks[link]] !== node);
      i32[record + (LINK.diagonal >> 2)] = target[other];
    }
    return first;
  }

  /** Writes the records of the pivots that have the size of the first, and returns the next pivot. */
  private writeBatch(first: number, links: number, source: Int32Array, zeros: number, pairs?: Lists): number {
    const { pivots, diagonals, pattern } = this.partition;
    const { start } = this.partition.links;
    const size = pattern.sizes[pivots[first]];
    let end = first;
    while (end < pivots.length && pattern.sizes[pivots[end]] === size) end++;
    const factorBytes = factorOffset(size, 0);
    const factors = this.arena.allocate(factorBytes * (end - first));
    const { i32 } = this.arena;
    const recordOf = (pivot: number) => this.pivots + PIVOT.bytes * pivot;
    for (let pivot = first, record = recordOf(first) >>> 2; pivot < end; pivot++, record += PIVOT.bytes >> 2) {
      i32[record + (PIVOT.block >> 2)] = diagonals[pivot] === NONE ? zeros : source[diagonals[pivot]];
      i32[record + (PIVOT.offset >> 2)] = 8 * this.whole.start(pivots[pivot]);
      i32[record + (PIVOT.links >> 2)] = links + LINK.bytes * start[pivot];
      i32[record + (PIVOT.linksEnd >> 2)] = links + LINK.bytes * start[pivot + 1];
      i32[record + (PIVOT.pairs >> 2)] = pairs ? 4 * pairs.start[start[pivot]] : 0;
      i32[record + (PIVOT.factor >> 2)] = factors + factorBytes * (pivot - first);
    }
    const shapes = shapesIn(i32, links + LINK.bytes * start[first], start[end] - start[first]);
    this.batches.push({ begin: recordOf(first), end: recordOf(end), signature: [size, ...shapes] });
    return end;
  }
}

function writeTargets(arena: Arena, blocks: Int32Array, addresses: Int32Array): number {
  const address = arena.allocate(4 * blocks.length, 'the schedule of its Schur complement');
  const targets = arena.integers(address, blocks.length);
  for (let pair = 0; pair < blocks.length; pair++) targets[pair] = addresses[blocks[pair]];
  return address;
}

/** The shapes that occur in an array of `LINK` records, in ascending order. */
function shapesIn(i32: Int32Array, links: number, count: number): number[] {
  const shapes = new Set<number>();
  for (let link = 0, last = NONE, at = (links + LINK.shape) >>> 2; link < count; link++, at += LINK.bytes >> 2) {
    if (i32[at] !== last) shapes.add((last = i32[at]));
  }
  return [...shapes].sort((one, other) => one - other);
}
