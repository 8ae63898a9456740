/** The gauge of a bundle problem: views leave each part of it free to move, turn and grow as a whole. */

import { CAMERA } from '../../graph/bundle/reprojection.ts';
import { inFrameOf } from '../../graph/bundle/positions.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { Pose3 } from '../../graph/vertices.ts';
import { components } from './components.ts';
import type { Holds } from '../linear/holds.ts';

/** What is held of one part. */
export interface Frame {
  /** The camera that stays where it is. */
  readonly origin: number;
  /** Whether the gauge holds its pose, and not the user. Its intrinsics stay free. */
  readonly holdsPose: boolean;
  /** The camera that keeps the scale, which is the farthest from it, or `NO_VERTEX` if all are in one place. */
  readonly yardstick: number;
}

export interface Frames {
  /** By part. There is none where fixed vertices and priors leave it no such freedom. */
  readonly byPart: readonly (Frame | undefined)[];
  /** By vertex index, its part. Shared intrinsics join no parts. */
  readonly partOf: Int32Array;
}

/** `cameras` are those that see enough to stand for a part. */
export function chooseFrames(store: GraphStore, edges: Int32Array, cameras: readonly number[]): Frames {
  const { vertices } = store;
  const { count, of: partOf } = components(store, edges, CAMERA + 1);
  const ties = tiesByPart(store, edges, partOf);
  const members = new Map<number, number[]>();
  for (const camera of cameras.toSorted((one, other) => (vertices.ids[one] < vertices.ids[other] ? -1 : 1))) {
    if (!members.get(partOf[camera])?.push(camera)) members.set(partOf[camera], [camera]);
  }
  const byPart = new Array<Frame | undefined>(count);
  for (const [part, own] of members) {
    const [tie, ...others] = ties.get(part) ?? [];
    if (others.length > 0 || tie === NO_VERTEX) continue;
    const origin = tie ?? own[0];
    const distances = own.map((camera) => distance(store, origin, camera));
    const farthest = distances.reduce((best, length, at) => (length > distances[best] ? at : best), 0);
    byPart[part] = {
      origin,
      holdsPose: tie === undefined,
      yardstick: distances[farthest] > 0 ? own[farthest] : NO_VERTEX,
    };
  }
  return { byPart, partOf };
}

/** The entries of increments that stay zero: the origin's pose, and the yardstick's longest coordinate. */
export function pinsOf(store: GraphStore, { origin, holdsPose, yardstick }: Frame): Holds['pinned'] {
  const { vertices } = store;
  const pins = Array.from({ length: holdsPose ? Pose3.dimension : 0 }, (_, entry) => ({ vertex: origin, entry }));
  if (yardstick === NO_VERTEX) return pins;
  const [from, to] = [vertices.estimate(origin), vertices.estimate(yardstick)];
  // Only a Pose3 moves along its own axes.
  const baseline = vertices.type(yardstick) === Pose3 ? inFrameOf(to, from) : [0, 1, 2].map((at) => to[at] - from[at]);
  const lengths = baseline.map(Math.abs);
  return [...pins, { vertex: yardstick, entry: lengths.indexOf(Math.max(...lengths)) }];
}

export function distance({ vertices }: GraphStore, camera: number, other: number): number {
  const [from, to] = [vertices.estimate(camera), vertices.estimate(other)];
  return Math.hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]);
}

/** The cameras whose whole pose is fixed or has a prior, and `NO_VERTEX` for anything else that is tied to the world. */
function tiesByPart(
  { vertices, edges }: GraphStore,
  selected: Int32Array,
  partOf: Int32Array,
): Map<number, Set<number>> {
  const ties = new Map<number, Set<number>>();
  const tie = (vertex: number, rows: number) => {
    const isWholePose = vertices.type(vertex).pose !== undefined && rows >= Pose3.dimension;
    ties.set(partOf[vertex], (ties.get(partOf[vertex]) ?? new Set<number>()).add(isWholePose ? vertex : NO_VERTEX));
  };
  for (let vertex = 0; vertex < vertices.slots.end; vertex++) {
    if (vertices.isFixed(vertex)) tie(vertex, vertices.type(vertex).dimension);
  }
  if (edges.tables.some(({ arity }) => arity === 1)) {
    for (const edge of selected) if (edges.arity(edge) === 1) tie(edges.end(edge, 0), edges.table(edge).dimension);
  }
  return ties;
}
