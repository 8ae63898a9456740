import type { DiagonalBlocks } from '../../factor/covariance/diagonal-blocks.ts';
import type { FrontTree } from '../../factor/covariance/front-tree.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Determination } from './determination.ts';

/** A factor of a graph's undamped normal equations, and what ties it to the graph. Vertices are named by index. */
export interface CovarianceSource {
  readonly store: GraphStore;
  readonly tree: FrontTree;
  readonly determination: Determination;
  /** `NOT_FREE` for a vertex that is fixed or held. */
  variableOf(vertex: number): number;
  /** The numbers at which the vertex was linearised. */
  linearizedAt(vertex: number): ArrayLike<number>;
  /** Computes the blocks, unless they are known. */
  diagonal(): DiagonalBlocks;
  /** Whether `diagonal` would take no time. */
  readonly hasDiagonal: boolean;
  /** For benchmarks. */
  readonly bytes?: { readonly factor: number; readonly peak: number };
  /** The block in a variable's column and another's rows, if that column is kept. */
  keptBlock?(row: number, column: number): number[][] | undefined;
}

export function widestVertex({ vertices }: GraphStore): number {
  return Math.max(0, ...vertices.tables.map(({ type }) => type.dimension));
}
