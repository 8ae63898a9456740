import { bytes, ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Piece, WeightedGraph } from './weighted-graph.ts';

/** Nodes with at most so many neighbours go early in any good order. 4 costs 5% more flops on simulated graphs. */
const CHEAP_DEGREE = 3;
/** A round that removes less than this share of the nodes costs more than it saves. */
const LEAST_PROGRESS = 0.2;
const ELIMINATED = -1;

/**
 * What is left of a graph once its cheap nodes are eliminated, with the links that they leave behind, so that its
 * separators are the graph's too. That is little of a pose graph, and nothing of a chain or a tree. O(links).
 */
export function coreOf(piece: Piece): Piece {
  const numberOf = ints(piece.graph.count);
  let kept = chooseCheapNodes(piece.graph, numberOf);
  while (kept < (1 - LEAST_PROGRESS) * piece.graph.count) {
    piece = eliminate(piece, numberOf, kept);
    kept = chooseCheapNodes(piece.graph, numberOf);
  }
  return piece;
}

/** No two of them are neighbours. The others get new numbers, and are counted. */
function chooseCheapNodes(graph: WeightedGraph, numberOf: Ints): i32 {
  const start = graph.start;
  const isNeeded = bytes(graph.count);
  let kept = 0;
  for (let node = 0; node < graph.count; node++) {
    if (start[node + 1] - start[node] > CHEAP_DEGREE || isNeeded[node]) {
      numberOf[node] = kept++;
      continue;
    }
    numberOf[node] = ELIMINATED;
    for (let at = start[node]; at < start[node + 1]; at++) isNeeded[graph.items[at]] = 1;
  }
  return kept;
}

/** A cheap node leaves no more links than it had. */
function eliminate(piece: Piece, numberOf: Ints, count: i32): Piece {
  const graph = piece.graph;
  const start = ints(count + 1);
  const items = ints(graph.start[graph.count]);
  const weights = ints(count);
  const names = ints(count);
  const lastListedBy = ints(count, -1);
  for (let node = 0, to = 0; node < graph.count; node++) {
    const own = numberOf[node];
    if (own === ELIMINATED) continue;
    lastListedBy[own] = own;
    for (let at = graph.start[node], end = graph.start[node + 1]; at < end; at++) {
      // An eliminated neighbour stands for all of its own, and any other for itself.
      const neighbor = graph.items[at];
      const isGone = numberOf[neighbor] === ELIMINATED;
      const last = isGone ? graph.start[neighbor + 1] : at + 1;
      for (let from = isGone ? graph.start[neighbor] : at; from < last; from++) {
        const other = numberOf[graph.items[from]];
        if (lastListedBy[other] === own) continue;
        lastListedBy[other] = own;
        items[to++] = other;
      }
    }
    start[own + 1] = to;
    weights[own] = graph.weights[node];
    names[own] = piece.names[node];
  }
  return { graph: { count, start, items, weights }, names };
}
