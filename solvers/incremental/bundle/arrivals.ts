/** Which edges can join the model, and which camera they hold. An edge's owner is its first vertex. */

import { CAMERA, isPointType, POINT } from '../../../graph/bundle/reprojection.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import type { IncrementalBundle } from './incremental-bundle.ts';

export type Scene = Pick<IncrementalBundle, 'store' | 'incidence' | 'points'>;

/** The camera whose pose is the gauge. There is none once a fixed vertex or a prior ties the problem to the world. */
export interface Held {
  readonly camera: number;
  readonly isTied: boolean;
}

export const NOTHING_HELD: Held = { camera: NO_VERTEX, isTied: false };

/** The edges that can join the model now that there are these edges, and these vertices have estimates. An owner's stand together. */
export function readyEdges(scene: Scene, placed: readonly number[], added: readonly number[]): number[] {
  const { store, incidence, points: model } = scene;
  const isSeen = new Uint8Array(store.vertices.slots.end);
  const ready: number[] = [];
  const consider = (edge: number) => {
    const owner = store.edges.end(edge, POINT);
    if (isSeen[owner]) return;
    isSeen[owner] = 1;
    const first = ready.length;
    let isDetermined = model.has(owner) || store.vertices.isFixed(owner);
    for (const own of incidence.of(owner)) {
      if (model.edges.has(own) || store.edges.end(own, POINT) !== owner || !canCount(store, own)) continue;
      ready.push(own);
      isDetermined ||=
        store.edges.arity(own) === 1 || store.edges.end(own, CAMERA) !== store.edges.end(ready[first], CAMERA);
    }
    if (!isDetermined) ready.length = first;
  };
  added.forEach(consider);
  for (const vertex of placed) incidence.of(vertex).forEach(consider);
  return ready;
}

export function canCount({ vertices, edges }: GraphStore, edge: number): boolean {
  let hasFreeEnd = false;
  for (let end = 0; end < edges.arity(edge); end++) {
    if (!vertices.hasEstimate(edges.end(edge, end))) return false;
    hasFreeEnd ||= !vertices.isFixed(edges.end(edge, end));
  }
  return hasFreeEnd;
}

/** It is the lowest of the first cameras to arrive. */
export function heldCamera({ vertices, edges }: GraphStore, arrivals: readonly number[], before: Held): Held {
  if (before.isTied) return before;
  let lowest = NO_VERTEX;
  for (const edge of arrivals) {
    const owner = edges.end(edge, POINT);
    const isPrior = edges.arity(edge) === 1;
    if (isPrior && !isPointType(vertices.type(owner)) && !vertices.type(owner).pose) continue;
    if (isPrior || vertices.isFixed(owner) || vertices.isFixed(edges.end(edge, CAMERA)))
      return { camera: NO_VERTEX, isTied: true };
    const camera = edges.end(edge, CAMERA);
    if (lowest === NO_VERTEX || vertices.ids[camera] < vertices.ids[lowest]) lowest = camera;
  }
  return before.camera === NO_VERTEX ? { camera: lowest, isTied: false } : before;
}
