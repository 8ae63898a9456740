/** The plain data that a picture is made from. Vertices and edges go by their index in the store. */

import { rotate } from '../../graph/poses/rotations.ts';
import type { Vec3 } from '../../graph/poses/vec3.ts';

/** `hidden` is for whatever has no place, such as a switch or a calibration. */
export const VertexKind = { hidden: 0, pose: 1, camera: 2, point: 3 } as const;
export const EdgeKind = { hidden: 0, odometry: 1, loop: 2, observation: 3, prior: 4 } as const;

export interface Scene {
  readonly isPlanar: boolean;
  readonly isBundle: boolean;
  readonly vertexKinds: Uint8Array;
  /** Red, green and blue for each vertex, if the file has them. */
  readonly colours: Uint8Array | undefined;
  readonly edgeKinds: Uint8Array;
  /** Two vertices for each edge. A prior has the same one twice. */
  readonly ends: Int32Array;
}

/** The estimates at one moment of a solve. */
export interface Frame {
  /** 0 before the first step. */
  readonly iteration: number;
  readonly chi2: number;
  /** x, y, z for each vertex, from a point inside the map, so that single precision is enough for UTM coordinates. */
  readonly positions: Float32Array;
  /** A quaternion for each vertex. */
  readonly rotations: Float32Array;
  /** Each edge's place on the colour scale, from 0 to 255. */
  readonly heat: Uint8Array;
  /** 1 for each edge that a robust solve has rejected. Only a result has any. */
  readonly rejected?: Uint8Array;
  /** Of the other edges. */
  readonly keptChi2?: number;
}

/** A confidence region of a vertex's position, by its two or three semi-axes. */
export interface Ellipse {
  readonly vertex: number;
  readonly axes: readonly Vec3[];
}

/** A vertex or an edge. */
export interface Item {
  readonly kind: 'vertex' | 'edge';
  readonly index: number;
}

/** The indices that have one of these kinds. */
export function indicesOf(kinds: Uint8Array, ...wanted: number[]): Int32Array {
  const mask = wanted.reduce((bits, kind) => bits | (1 << kind), 0);
  const indices = new Int32Array(kinds.length);
  let count = 0;
  for (let index = 0; index < kinds.length; index++) if (mask & (1 << kinds[index])) indices[count++] = index;
  return indices.subarray(0, count);
}

/** No more than `most` of the indices, at even steps, and the last among them. */
export function thinned(indices: Int32Array, most: number): number[] {
  const stride = Math.ceil(indices.length / most);
  return Array.from(
    { length: Math.ceil(indices.length / stride) },
    (_, at) => indices[indices.length - 1 - at * stride],
  );
}

export function positionIn({ positions }: Frame, vertex: number): Vec3 {
  return [positions[3 * vertex], positions[3 * vertex + 1], positions[3 * vertex + 2]];
}

/** Where the vertex's own frame has this direction, in the world. */
export function directionIn({ rotations }: Frame, vertex: number, direction: Vec3): Vec3 {
  const at = 4 * vertex;
  return rotate([rotations[at], rotations[at + 1], rotations[at + 2], rotations[at + 3]], direction);
}
