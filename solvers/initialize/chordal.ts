/** Chordal relaxation (Martinec and Pajdla 2007; Carlone, Tron, Daniilidis and Dellaert 2015). */

import type { VertexStore } from '../../graph/vertex-store.ts';
import type { KnownOrder } from '../minimize/problem.ts';
import { alignToPositions } from './align.ts';
import { LinkSystem } from './link-system.ts';
import { startPasses } from './passes.ts';
import type { PoseGraph } from './pose-graph.ts';

/**
 * Finds the rotations by linear least squares on their matrices' entries, projects those to rotations, and then finds
 * the translations, which is linear too. Poses that are not free stay, as does the lowest of each piece that has neither
 * them nor priors, unless `edges` measure positions in that piece.
 */
export function relax(graph: PoseGraph, edges: Int32Array, known?: KnownOrder): void {
  const { space } = graph;
  const { pieceOf, count } = startPasses.findPieces(graph.arena, graph);
  const system = new LinkSystem(graph, lowestOfEach(graph.store.vertices, pieceOf, count), known);
  system.solve(space, space === 2 ? 1 : 3, 'addRotations', 'takeRotations');
  system.solve(1, space, 'addTranslations', 'takeTranslations');
  if (count > 0) alignToPositions(graph, edges, pieceOf, count);
}

export function lowestOfEach({ ids }: VertexStore, pieceOf: Int32Array, count: number): Int32Array {
  const lowest = new Int32Array(count).fill(-1);
  for (let vertex = 0; count > 0 && vertex < pieceOf.length; vertex++) {
    const piece = pieceOf[vertex];
    if (piece >= 0 && (lowest[piece] < 0 || ids[vertex] < ids[lowest[piece]])) lowest[piece] = vertex;
  }
  return lowest;
}
