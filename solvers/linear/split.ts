import { guidedSet } from '../../factor/schur/independent-sets.ts';
import { partition, type Partition } from '../../factor/schur/partition.ts';
import { numberBlocks, type BlockPattern, type NumberedMatrix } from '../../factor/schur/pattern.ts';
import { bundlePasses } from './bundle-passes.ts';
import type { NormalEquations } from './normal-equations.ts';

/** The matrix of some normal equations, and its guided partition. */
export interface Split {
  readonly source: NumberedMatrix & BlockPattern;
  readonly guided: Partition;
}

/** The pivots are the vertices of the types that have no edges among themselves, such as points. */
export function splitByType({ objective, hessian }: NormalEquations): Split {
  const { store, selection } = objective;
  const tableOf = new Int32Array(store.vertices.tableIndices);
  const kinds = bundlePasses.gather(hessian.arena, tableOf, selection.free);
  const source = numberBlocks(hessian);
  return { source, guided: partition(source, guidedSet(source, kinds)) };
}
