import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { markAllocations, release } from '../../../blockmatrix/wasm/assembly/host.ts';
import type { BlockGraph } from './block-graph.ts';
import { coreOf } from './core.ts';
import { denseNodes, minimumDegree } from './minimum-degree.ts';
import { findSeparator } from './separator.ts';
import { Pieces, type Piece } from './weighted-graph.ts';

// A piece is left to minimum degree once it has this share of the core, or this few nodes. On simulated graphs of up to
// a million poses, a quarter of the share takes a third longer and saves no flops.
const LEAF_SHARE = f64(1) / 128;
const LEAF_NODES = 400;
/** Separators are nested at most so deep, which bounds the time where they cut off little. */
const DEPTH = 16;
/** So many levels of separators share a rank, within which minimum degree finds a better order than their nesting. */
const LEVELS_PER_RANK = 4;
const TOP_RANK = DEPTH / LEVELS_PER_RANK;

/**
 * Nested dissection (George, 1973): a separator goes after the parts that it leaves, and so on within those. Only ranks
 * are fixed, and minimum degree orders each with the whole graph in view (Ashcraft and Liu, 1998). The graph's cliques
 * count only there. A lower group goes wholly before a higher one. Close to O(links), since the depth is bounded.
 */
export function nestedDissection(graph: BlockGraph, groups: Ints | null): Ints {
  const ranks = ints(graph.sizes.length);
  const mark = markAllocations();
  rankSeparators(graph, ranks);
  release(mark);
  if (groups) for (let node = 0; node < ranks.length; node++) ranks[node] += (TOP_RANK + 1) * groups[node];
  return minimumDegree(graph, ranks).order;
}

/** `TOP_RANK` for dense nodes and the outermost separators, and less for those within. All other nodes keep 0. */
function rankSeparators(graph: BlockGraph, ranks: Ints): void {
  const neighbors = graph.neighbors;
  const count = neighbors.count;
  const names = ints(count);
  for (let node = 0; node < count; node++) names[node] = node;
  const whole: Piece = {
    graph: { count, start: neighbors.start, items: neighbors.items, weights: graph.sizes },
    names,
  };
  const dense = denseNodes(graph);
  for (let at = 0; at < dense.length; at++) ranks[dense[at]] = TOP_RANK;
  if (dense.length === 0) dissectCore(whole, ranks);
  else {
    const pieces = new Pieces(whole, dense);
    for (let piece = pieces.next(LEAF_NODES); piece; piece = pieces.next(LEAF_NODES)) dissectCore(piece, ranks);
  }
}

function dissectCore(piece: Piece, ranks: Ints): void {
  const core = coreOf(piece);
  dissectRest(core, ints(0), 0, max(LEAF_NODES, i32(LEAF_SHARE * core.graph.count)), ranks);
}

/** Ranks the separators, from the given level on, of what is left without the nodes `removed`. */
function dissectRest(whole: Piece, removed: Ints, level: i32, leafSize: i32, ranks: Ints): void {
  const pieces = new Pieces(whole, removed);
  let mark = markAllocations();
  for (let piece = pieces.next(leafSize); piece; piece = pieces.next(leafSize)) {
    const separator = findSeparator(piece.graph);
    for (let at = 0; at < separator.length; at++)
      ranks[piece.names[separator[at]]] = TOP_RANK - level / LEVELS_PER_RANK;
    if (separator.length > 0 && level + 1 < DEPTH) dissectRest(piece, separator, level + 1, leafSize, ranks);
    release(mark);
    mark = markAllocations();
  }
}
