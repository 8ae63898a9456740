/** The motion that lays one set of points on another, in the least-squares sense. */

import { eigensystem } from '../../blockmatrix/dense/symmetric.ts';
import { rotate } from '../../graph/poses/rotations.ts';
import { difference, dot, scaled, sum, type Vec3 } from '../../graph/poses/vec3.ts';

/** p ↦ to + scale·R·(p − from). About the centroids, it loses no digits far from the origin. */
export interface Similarity {
  readonly from: Vec3;
  readonly to: Vec3;
  readonly rotation: readonly number[];
  readonly scale: number;
}

export const IDENTITY: Similarity = { from: [0, 0, 0], to: [0, 0, 0], rotation: [0, 0, 0, 1], scale: 1 };

export function transformed({ from, to, rotation, scale }: Similarity, point: Vec3): Vec3 {
  return sum(to, scaled(rotate(rotation, difference(point, from)), scale));
}

/**
 * Minimises Σ |yᵢ − (s·R·xᵢ + t)|², which is Umeyama's problem, by Horn's quaternion. With the points taken about their
 * centroids and M = Σ xᵢ·yᵢᵀ, the unit quaternion q = (w, v) of R has
 *
 *     Σ yᵢ·R·xᵢ = qᵀ·N·q,   N = ⎡ tr M   aᵀ               ⎤   a = Σ xᵢ × yᵢ.
 *                               ⎣ a      M + Mᵀ − tr M·I  ⎦
 *
 * So q is the eigenvector of the largest eigenvalue λ, and s = λ / Σ |xᵢ|². That is never a reflection. On a straight
 * line λ is double, and any of its eigenvectors leaves the same errors. O(n).
 */
export function bestFit(sources: readonly Vec3[], targets: readonly Vec3[], hasScale: boolean): Similarity {
  const [from, to] = [sources, targets].map(centroidOf);
  const m = [0, 1, 2].map(() => [0, 0, 0]);
  let spread = 0;
  sources.forEach((source, at) => {
    const [x, y] = [difference(source, from), difference(targets[at], to)];
    for (let row = 0; row < 3; row++) for (let column = 0; column < 3; column++) m[row][column] += x[row] * y[column];
    spread += dot(x, x);
  });
  const trace = m[0][0] + m[1][1] + m[2][2];
  const a = [m[1][2] - m[2][1], m[2][0] - m[0][2], m[0][1] - m[1][0]];
  const lowerRows = m.flatMap((entries, row) => [
    a[row],
    ...entries.map((entry, column) => entry + m[column][row] - (row === column ? trace : 0)),
  ]);
  const { values, vectors } = eigensystem([trace, ...a, ...lowerRows], 4);
  const best = values.reduce((largest, value, at) => (value > values[largest] ? at : largest), 0);
  const [w, x, y, z] = vectors.subarray(4 * best);
  return { from, to, rotation: [x, y, z, w], scale: hasScale && spread > 0 ? values[best] / spread : 1 };
}

/** Summed about the first point, so that equal points give exactly that point. */
function centroidOf(points: readonly Vec3[]): Vec3 {
  const total = points.reduce((offsets, point) => sum(offsets, difference(point, points[0])), [0, 0, 0]);
  return sum(points[0], scaled(total, 1 / points.length));
}
