import { doubles, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { NearestRotation } from '../../../graph/poses/assembly/nearest-rotation.ts';
import { matrixInto, multiplyInto, poseAt, rotationAt, rowTimes } from '../../../graph/poses/assembly/packed.ts';
import type { Links } from './pose-graph.ts';

/** As a quaternion. That of a zero matrix is the identity. */
export function nearestRotation(space: i32, matrix: Doubles): Doubles {
  const quaternion = doubles(4);
  quaternion[3] = 1;
  new NearestRotation().findInto(quaternion, space, matrix);
  return quaternion;
}

/** Moves each node whose piece is not −1 by that piece's pose among the `motions`. */
export function movePieces(links: Links, pieceOf: Ints, motions: Doubles): void {
  const matrix = doubles(9);
  const position = doubles(3);
  for (let node = 0; node < links.world; node++) {
    const piece = pieceOf[node];
    if (piece < 0) continue;
    const pose = poseAt(links.poses, node);
    matrixInto(matrix, rotationAt(motions, piece));
    for (let axis = 0; axis < 3; axis++) position[axis] = poseAt(motions, piece)[axis] + rowTimes(matrix, axis, pose);
    for (let axis = 0; axis < 3; axis++) pose[axis] = position[axis];
    multiplyInto(rotationAt(links.poses, node), rotationAt(motions, piece), rotationAt(links.poses, node));
  }
}
