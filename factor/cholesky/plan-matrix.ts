import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { neighborLists, NO_LISTS, type BlockGraph } from '../ordering/block-graph.ts';
import { minimumDegree } from '../ordering/minimum-degree.ts';
import { Scratch } from '../scratch.ts';
import { analyze, type Plan } from './analyze.ts';

/** Orders and analyses a symmetric matrix. Block columns of a lower group are eliminated before those of a higher. */
export function planCholesky(matrix: BlockMatrix, groups?: Int32Array): Plan {
  const scratch = new Scratch();
  const graph = blockGraphOf(matrix, scratch);
  return analyze(graph, minimumDegree(graph, groups, scratch), scratch);
}

export function blockGraphOf({ columns, index }: BlockMatrix, scratch: Scratch): BlockGraph {
  const first = scratch.int32(index.count);
  const second = scratch.int32(index.count);
  for (let column = 0, link = 0; column < columns.count; column++) {
    for (let entry = index.begin[column]; entry < index.end[column]; entry++, link++) {
      first[link] = index.rows[entry];
      second[link] = column;
    }
  }
  return { sizes: columns.sizes(), neighbors: neighborLists(columns.count, first, second, scratch), cliques: NO_LISTS };
}
