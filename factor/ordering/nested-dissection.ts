import type { BlockGraph, Ordering } from './block-graph.ts';
import { coreOf } from './core.ts';
import { denseNodes, minimumDegree } from './minimum-degree.ts';
import { SeparatorRefiner } from './refine-separator.ts';
import { findSeparator } from './separator.ts';
import { piecesWithout, type Piece } from './weighted-graph.ts';

/**
 * A piece is left to minimum degree once it has this share of the core, or this few nodes. On simulated graphs of up to
 * a million poses, a quarter of the share takes a third longer and saves no flops.
 */
const LEAF = { share: 1 / 128, nodes: 400 };
/** Separators are nested at most so deep, which bounds the time where they cut off little. */
const DEPTH = 16;
/** So many levels of separators share a rank, within which minimum degree finds a better order than their nesting. */
const LEVELS_PER_RANK = 4;
const TOP_RANK = DEPTH / LEVELS_PER_RANK;

/**
 * Nested dissection (George, 1973): a separator goes after the parts that it leaves, and so on within those. Only ranks
 * are fixed, and minimum degree orders each with the whole graph in view (Ashcraft and Liu, 1998). The graph's cliques
 * count only there. Close to O(links), since the depth is bounded. The result is not postordered.
 */
export const nestedDissection: Ordering = (graph, groups, scratch) => {
  const ranks = separatorRanks(graph, Int32Array.from(denseNodes(graph, scratch)));
  if (groups) for (let node = 0; node < ranks.length; node++) ranks[node] += (TOP_RANK + 1) * groups[node];
  return minimumDegree(graph, ranks, scratch);
};

/** `TOP_RANK` for dense nodes and the outermost separators, less for those within, and 0 for all other nodes. */
function separatorRanks(graph: BlockGraph, dense: Int32Array): Int32Array {
  const ranks = new Int32Array(graph.sizes.length);
  for (const node of dense) ranks[node] = TOP_RANK;
  let pieces = corePieces(graph, dense);
  const coreSize = pieces.reduce((sum, { count }) => sum + count, 0);
  const leafSize = Math.max(LEAF.nodes, LEAF.share * coreSize);
  const refiner = new SeparatorRefiner(coreSize);
  for (let level = 0; level < DEPTH; level++) {
    const rank = TOP_RANK - Math.floor(level / LEVELS_PER_RANK);
    pieces = pieces.flatMap((piece) => {
      const separator = findSeparator(piece, refiner);
      for (const node of separator) ranks[piece.names[node]] = rank;
      return separator.length > 0 ? piecesWithout(piece, separator, leafSize) : [];
    });
  }
  return ranks;
}

function corePieces({ sizes, neighbors: { count, start, items } }: BlockGraph, dense: Int32Array): Piece[] {
  const whole = { count, start, items, weights: sizes, names: sizes.map((_, node) => node) };
  const sparse = dense.length > 0 ? piecesWithout(whole, dense, LEAF.nodes) : [whole];
  return sparse.flatMap((piece) => piecesWithout(coreOf(piece), new Int32Array(0), LEAF.nodes));
}
