import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { canPlace } from '../../graph/placement.ts';
import type { GraphStore } from '../../graph/store.ts';
import { diagnoseBundle } from './diagnose-bundle.ts';
import { chooseGauge, type Gauge } from './gauge.ts';
import type { Holds } from '../linear/holds.ts';
import { Spread } from './spread.ts';
import { findFreedoms, type Fault } from './freedoms.ts';
import type { Direction } from './directions.ts';

/** What a graph's edges determine, and how to hold what they do not. */
export interface Diagnosis {
  /** Its normal equations are regular, as far as it can tell. */
  readonly gauge: Gauge;
  /**
   * What to take steps with, where the graph has a linkage: bodies that are free together but not alone. Which entries
   * would stop it changes as it moves, so the gauge's pins could keep it from its minimum.
   */
  readonly linkageHolds?: Holds;
  /** By vertex index, an orthonormal basis of the increments that the vertex can take at no cost, within the gauge. */
  readonly undetermined: ReadonlyMap<number, readonly Direction[]>;
  /** The same, with one entry for all the vertices that move as one. */
  readonly faults: readonly Fault[];
  /** Poses that are held in some directions, because the priors of their component leave it those. */
  readonly partlyHeld: readonly number[];
  /** False if it follows from the structure alone, so that it stands at any estimates. */
  readonly isNumeric: boolean;
}

/**
 * Every vertex needs an estimate. Where edges of full rank place every vertex, as in most graphs, this is one pass over
 * the edges. Only the rest is tested numerically, and without its weights, so their range does not matter. The arena is
 * left as it was.
 */
export function diagnose(arena: Arena, store: GraphStore, edges?: Int32Array): Diagnosis {
  const gauge = chooseGauge(store, edges);
  if (gauge.bundle) return diagnoseBundle(store, gauge, gauge.bundle.thin);
  const sound = { gauge, undetermined: new Map(), faults: [], partlyHeld: [], isNumeric: false };
  const isEachJoined = gauge.components.count === gauge.roots.length;
  if (isEachJoined && isRigidThroughout(store, gauge.edges)) return sound;

  const spread = new Spread(store, gauge.edges);
  for (const vertex of store.vertices.all()) if (store.vertices.isFixed(vertex)) spread.add(vertex);
  for (const vertex of gauge.anchors) if (isEachJoined || spread.hasEdges(vertex)) spread.add(vertex);
  const determines = (edge: number, position: number) =>
    store.edges.isDefinite(edge) && canPlace(store.edges.type(edge), position);
  // Files are mostly in an order in which one sweep reaches everything.
  for (let at = 0; at < gauge.edges.length; at++) spread.cross(gauge.edges[at], determines);
  spread.run(determines);
  if (spread.isComplete) return sound;

  const size = arena.size;
  const found = findFreedoms(arena, store, gauge, spread);
  arena.rewind(size);
  return { ...found, isNumeric: true };
}

/** Whether each edge gives any one of its vertices from the other, so that to be connected is to be determined. */
function isRigidThroughout({ edges }: GraphStore, selected: Int32Array): boolean {
  for (const { type, arity } of edges.tables) {
    if (arity > 2 || !type.vertices.every((_, position) => canPlace(type, position))) return false;
  }
  for (let at = 0; at < selected.length; at++) if (!edges.isDefinite(selected[at])) return false;
  return true;
}
