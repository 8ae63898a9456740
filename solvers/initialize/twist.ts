import { multiplyInto, POSE_SIZE, QUATERNION } from '../../graph/poses/packed.ts';
import { rigidSpace } from '../../graph/symmetry/traits.ts';
import type { VertexStore } from '../../graph/vertex-store.ts';
import type { PoseGraph } from './pose-graph.ts';

/**
 * The largest angle by which the estimates are twisted against the measurements, along one link or summed round a loop.
 * A map that is folded has a loop with a whole turn too many, however thinly that is spread. O(links).
 */
export function largestTwist({ world, count, from, to, poses, measured }: PoseGraph): number {
  const forest = new TwistForest(world + 1);
  const error = new Float64Array(4);
  let largest = 0;
  for (let link = 0; link < count; link++) {
    multiplyInto(error, poses, POSE_SIZE * from[link] + QUATERNION, measured, POSE_SIZE * link + QUATERNION);
    multiplyInto(error, error, 0, poses, POSE_SIZE * to[link] + QUATERNION, -1);
    // Twice the vector part is near enough to the rotation vector, in the world frame.
    const scale = error[3] < 0 ? -2 : 2;
    for (let axis = 0; axis < 3; axis++) error[axis] *= scale;
    largest = Math.max(largest, squaredLength(error));
    if (!forest.join(from[link], to[link], error)) largest = Math.max(largest, squaredLength(error));
  }
  return Math.sqrt(largest);
}

/** The largest angle between a rigid pose and itself in a clone. */
export function largestTurn(before: VertexStore, after: VertexStore): number {
  let cosine = 1;
  before.tables.forEach(({ type, values: old, size, rows }, table) => {
    const { values } = after.tables[table];
    const space = rigidSpace(type);
    for (let at = space; space > 0 && at < rows.end * size; at += size) {
      let half = space === 2 ? Math.cos((values[at] - old[at]) / 2) : 0;
      if (space === 3) for (let entry = at; entry < at + 4; entry++) half += values[entry] * old[entry];
      cosine = Math.min(cosine, Math.abs(half));
    }
  });
  return 2 * Math.acos(cosine);
}

function squaredLength(vector: Float64Array): number {
  return vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2;
}

/** Union-find, in which each node also knows the sum of the errors on the way from its leader. */
class TwistForest {
  private readonly leaders: Int32Array;
  private readonly sums: Float64Array;

  constructor(count: number) {
    this.leaders = new Int32Array(count);
    for (let node = 0; node < count; node++) this.leaders[node] = node;
    this.sums = new Float64Array(3 * count);
  }

  /** Returns false if the nodes were joined already, and then `error` has become the sum round that loop. */
  join(from: number, to: number, error: Float64Array): boolean {
    const first = this.climb(from, error, 1);
    const second = this.climb(to, error, -1);
    if (first === second) return false;
    const [leader, follower, sign] = first < second ? [first, second, 1] : [second, first, -1];
    this.leaders[follower] = leader;
    for (let axis = 0; axis < 3; axis++) this.sums[3 * follower + axis] = sign * error[axis];
    return true;
  }

  /** Finds the node's leader, halving the path, and adds the sum along it to `total`. */
  private climb(node: number, total: Float64Array, sign: number): number {
    const { leaders, sums } = this;
    for (; leaders[node] !== node; node = leaders[node]) {
      const parent = leaders[node];
      for (let axis = 0; axis < 3; axis++) total[axis] += sign * (sums[3 * node + axis] += sums[3 * parent + axis]);
      leaders[node] = leaders[parent];
    }
    return node;
  }
}
