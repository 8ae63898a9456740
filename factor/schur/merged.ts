/** Makes each clique one node, so that the kernels for single pivots eliminate cliques too. */

import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { FactorizeOptions } from '../cholesky/block-cholesky.ts';
import type { Pivot } from '../cholesky/fronts.ts';
import type { Factorization } from '../factorization.ts';
import { addBlock } from './blocks.ts';
import { NONE } from './partition.ts';
import { zeroMatrix, type BlockPattern, type NumberedMatrix } from './pattern.ts';

export interface Merging {
  readonly original: BlockPattern;
  /** Each block has the columns of its clique, if it has one. */
  readonly merged: BlockPattern;
  /** By merged node. */
  readonly isClique: Uint8Array;
  /** By original node, its merged node, and its first row in that. */
  readonly nodeOf: Int32Array;
  readonly rowOf: Int32Array;
  /** By original block, the merged block that it is part of. */
  readonly blockOf: Int32Array;
}

/** `cliqueOf` has for each node one node of its clique, or `NONE`. O(blocks). */
export function mergeCliques(original: BlockPattern, cliqueOf: Int32Array): Merging {
  const nodeOf = new Int32Array(cliqueOf.length);
  const rowOf = new Int32Array(cliqueOf.length);
  let count = 0;
  cliqueOf.forEach((clique, node) => (nodeOf[node] = clique === NONE || clique === node ? count++ : NONE));
  const sizes = new Int32Array(count);
  const isClique = new Uint8Array(count);
  cliqueOf.forEach((clique, node) => {
    if (clique !== NONE) isClique[(nodeOf[node] = nodeOf[clique])] = 1;
    rowOf[node] = sizes[nodeOf[node]];
    sizes[nodeOf[node]] += original.sizes[node];
  });

  const numbers = new Map<number, number>();
  const blockOf = original.rows.map((_, block) => {
    const [one, other] = [nodeOf[original.rows[block]], nodeOf[original.columns[block]]];
    const key = isClique[one] ? other * count + one : one * count + other;
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    return numbers.get(key) as number;
  });
  const rows = Int32Array.from(numbers.keys(), (key) => key / count);
  const columns = Int32Array.from(numbers.keys(), (key) => key % count);
  return { original, merged: { sizes, rows, columns }, isClique, nodeOf, rowOf, blockOf };
}

/** Solves a system through a copy of it whose cliques are merged. */
export class MergedFactorization implements Factorization {
  private readonly merging: Merging;
  private readonly source: NumberedMatrix;
  private readonly copy: NumberedMatrix;
  private readonly inner: Factorization;
  /** By scalar row of the source, its row in the copy. */
  private readonly places: Int32Array;
  private readonly rhs: DenseVector;
  private readonly work: DenseVector;

  constructor(merging: Merging, source: NumberedMatrix, makeInner: (copy: NumberedMatrix) => Factorization) {
    const { arena, columns } = source.matrix;
    this.merging = merging;
    this.source = source;
    this.copy = zeroMatrix(arena, merging.merged);
    this.inner = makeInner(this.copy);
    this.rhs = new DenseVector(arena, columns.length);
    this.work = new DenseVector(arena, columns.length);
    this.places = new Int32Array(columns.length);
    merging.nodeOf.forEach((merged, node) => {
      const first = this.copy.matrix.columns.start(merged) + merging.rowOf[node];
      for (let entry = 0; entry < columns.size(node); entry++) this.places[columns.start(node) + entry] = first + entry;
    });
  }

  factorize({ rhs, damping }: FactorizeOptions = {}): number {
    this.copyBlocks();
    return this.inner.factorize({
      rhs: rhs && this.merge(rhs, this.rhs),
      damping: damping && this.merge(damping, this.work),
    });
  }

  solveCarriedInto(solution: DenseVector): void {
    this.inner.solveCarriedInto(this.work);
    this.unmerge(this.work, solution);
  }

  solveInto(solution: DenseVector, rhs: DenseVector): void {
    this.inner.solveInto(this.work, this.merge(rhs, this.work));
    this.unmerge(this.work, solution);
  }

  heldPivots(): Pivot[] {
    const { columns } = this.source.matrix;
    const originalRows = new Int32Array(this.places.length);
    this.places.forEach((place, row) => (originalRows[place] = row));
    return this.inner.heldPivots().map((pivot) => {
      const row = originalRows[this.copy.matrix.columns.start(pivot.variable) + pivot.entry];
      const variable = columns.blockOf(row);
      return { variable, entry: row - columns.start(variable) };
    });
  }

  private copyBlocks(): void {
    const { original, merged, nodeOf, rowOf, blockOf } = this.merging;
    const { f64 } = this.copy.matrix.arena;
    this.copy.matrix.clear();
    for (let block = 0; block < blockOf.length; block++) {
      const row = original.rows[block];
      const column = original.columns[block];
      const rows = original.sizes[row];
      const columns = original.sizes[column];
      const source = this.source.addresses[block];
      const target = this.copy.addresses[blockOf[block]];
      const height = merged.sizes[merged.rows[blockOf[block]]];
      if (nodeOf[row] === merged.rows[blockOf[block]]) {
        addBlock(f64, source, rows, columns, target + 8 * (rowOf[column] * height + rowOf[row]), 1, height);
      }
      if (nodeOf[column] === merged.rows[blockOf[block]] && row !== column) {
        addBlock(f64, source, rows, columns, target + 8 * (rowOf[row] * height + rowOf[column]), height, 1);
      }
    }
  }

  private merge(vector: DenseVector, merged: DenseVector): DenseVector {
    const [from, to] = [vector.values, merged.values];
    for (let row = 0; row < from.length; row++) to[this.places[row]] = from[row];
    return merged;
  }

  private unmerge(merged: DenseVector, vector: DenseVector): void {
    const [from, to] = [merged.values, vector.values];
    for (let row = 0; row < to.length; row++) to[row] = from[this.places[row]];
  }
}
