import type { DiagonalBlocks } from '../../factor/covariance/diagonal-blocks.ts';
import type { FrontTree } from '../../factor/covariance/front-tree.ts';
import type { SparseRows } from '../../factor/covariance/lanes.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { LinearName } from '../linear/linear-solver.ts';
import type { Gauge } from '../structure/gauge.ts';

/** A factor of a graph's undamped normal equations, and what ties it to the graph. Vertices are named by index. */
export interface CovarianceSource {
  readonly store: GraphStore;
  /** Only a source that does not always have its diagonal needs one. */
  readonly tree?: FrontTree;
  readonly linear: Exclude<LinearName, 'pcg'>;
  readonly gauge: Gauge;
  /** The vertex whose firm edges have left others without a covariance, if any have. */
  readonly culprit: number | undefined;
  readonly warnings: readonly string[];
  /** Whether `diagonal` would take no time. */
  readonly hasDiagonal: boolean;
  /** For benchmarks: the size of the factor, and the most that its arena has held. */
  readonly bytes?: { readonly factor: number; readonly peak: number };
  isDetermined(vertex: number): boolean;
  /** Whether it has no covariance because precision is lost. */
  isLost(vertex: number): boolean;
  /** `NOT_FREE` for a vertex that is fixed or held. */
  variableOf(vertex: number): number;
  /** The entries of its increment that are held or lie on a bound. They have no variance. */
  heldEntriesOf(vertex: number): readonly number[] | undefined;
  estimateOf(vertex: number): ArrayLike<number>;
  /** The numbers from which the vertex's increments count. */
  linearizedAt(vertex: number): ArrayLike<number>;
  /** The variable's part of the diagonal of the information matrix. */
  stiffnessOf(variable: number): ArrayLike<number>;
  /** Computes the blocks, unless they are known. */
  diagonal(): Pick<DiagonalBlocks, 'get'>;
  /** Some rows times the covariance, in the columns of the `wanted` variables, end to end. */
  timesCovariance(rows: SparseRows, wanted: readonly number[]): number[][];
  /** With QR: factorises the rows again, times `scale`. Nothing else may be asked until that is 1 again. */
  refactorize?(scale: number): void;
}
