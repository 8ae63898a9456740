import { doubles, ints, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { multiplyInto, rotationAt } from '../../../graph/poses/assembly/packed.ts';
import type { Links } from './pose-graph.ts';

/** The angles by which the estimates are twisted against the measurements. */
class Twist {
  /**
   * The largest, along one link or summed round a loop. A map that is folded has a loop with a whole turn too many,
   * however thinly that is spread.
   */
  largest!: f64;
  /** The sums of the squares along all links, and round the loops that they close. */
  alongLinks!: f64;
  roundLoops!: f64;
  loops!: i32;
}

/** O(links). */
export function measureTwist(links: Links): Twist {
  const forest = new TwistForest(links.world + 1);
  const error = doubles(4);
  const twist: Twist = { largest: 0, alongLinks: 0, roundLoops: 0, loops: 0 };
  for (let link = 0; link < links.count; link++) {
    rotationErrorInto(error, links, link);
    twist.alongLinks += squaredLength(error);
    twist.largest = max(twist.largest, squaredLength(error));
    if (forest.join(links.from[link], links.to[link], error)) continue;
    twist.loops++;
    twist.roundLoops += squaredLength(error);
    twist.largest = max(twist.largest, squaredLength(error));
  }
  twist.largest = sqrt(twist.largest);
  return twist;
}

/** A link's error as a rotation vector in the world frame, in the first three of four numbers. */
export function rotationErrorInto(error: Doubles, links: Links, link: i32): void {
  multiplyInto(error, rotationAt(links.poses, links.from[link]), rotationAt(links.measured, link));
  multiplyInto(error, error, rotationAt(links.poses, links.to[link]), -1);
  // Twice the vector part is near enough.
  const scale: f64 = error[3] < 0 ? -2 : 2;
  for (let axis = 0; axis < 3; axis++) error[axis] *= scale;
}

export function squaredLength(vector: Doubles): f64 {
  return vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2];
}

/** Union-find, in which each node also knows the sum of the errors on the way from its leader. */
class TwistForest {
  private readonly leaders: Ints;
  private readonly sums: Doubles;

  constructor(count: i32) {
    this.leaders = ints(count);
    this.sums = doubles(3 * count);
    for (let node = 0; node < count; node++) this.leaders[node] = node;
  }

  /** Returns false if the nodes were joined already, and then `error` has become the sum round that loop. */
  join(from: i32, to: i32, error: Doubles): bool {
    const first = this.climb(from, error, 1);
    const second = this.climb(to, error, -1);
    if (first === second) return false;
    const follower = max(first, second);
    this.leaders[follower] = min(first, second);
    for (let axis = 0; axis < 3; axis++) this.sums[3 * follower + axis] = first < second ? error[axis] : -error[axis];
    return true;
  }

  /** Finds the node's leader, halving the path, and adds the sum along it to `total`. */
  private climb(node: i32, total: Doubles, sign: f64): i32 {
    const leaders = this.leaders;
    const sums = this.sums;
    for (; leaders[node] !== node; node = leaders[node]) {
      const parent = leaders[node];
      for (let axis = 0; axis < 3; axis++) {
        sums[3 * node + axis] += sums[3 * parent + axis];
        total[axis] += sign * sums[3 * node + axis];
      }
      leaders[node] = leaders[parent];
    }
    return node;
  }
}
