import { dot, norm } from '../../blockmatrix/dense/rows.ts';
import { eigensystem } from '../../blockmatrix/dense/symmetric.ts';
import { estimateOf } from '../../graph/bundle/positions.ts';
import { isPointType } from '../../graph/bundle/reprojection.ts';
import { numbersOf, residualAt, residualOf } from '../../graph/linearize.ts';
import { rotationOf } from '../../graph/poses/algebra.ts';
import { rotate } from '../../graph/poses/rotations.ts';
import { cross, difference, unit, vec3Of, type Vec3 } from '../../graph/poses/vec3.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isPlainVector } from '../../graph/symmetry/traits.ts';
import { viewOf, type View } from '../../graph/symmetry/views.ts';

/** A point at its minimum is left alone, although the cameras' last step leaves some gain. */
const CLEARLY_BETTER = 0.8;
/** A pinhole needs one step, and its distortion the rest. */
const RAY_STEPS = 3;
/** An angle for finite differences, which stays above the rounding of coordinates on the scale of the earth. */
const NUDGE = 1e-4;
const AXES = [0, 1, 2].map((axis) => vec3Of([0, 0, 0].with(axis, 1)));

/**
 * Moves a point to where its views' rays meet, if that fits `edges`, which are its own, better. Returns whether it did.
 * The cost has a pole in each camera's plane, so steps alone cannot free a point that is on the wrong side of one.
 */
export function retriangulate(store: GraphStore, point: number, edges: readonly number[]): boolean {
  const { vertices } = store;
  const met = triangulated(store, point, edges);
  if (!met) return false;
  const misfit = () => edges.reduce((sum, edge) => sum + norm(residualOf(store, edge)) ** 2, 0);
  const [estimate, before] = [vertices.estimate(point).slice(), misfit()];
  vertices.setEstimate(point, met);
  const isBetter = misfit() < CLEARLY_BETTER * before;
  if (!isBetter) vertices.setEstimate(point, estimate);
  return isBetter;
}

/** The point's numbers where the rays of the views among its `edges` meet. Nothing unless there are two. */
export function triangulated(store: GraphStore, point: number, edges: readonly number[]): number[] | undefined {
  const type = store.vertices.type(point);
  const views = edges.filter((edge) => viewOf(store.edges.type(edge))?.hasCameraPose);
  if (views.length < 2 || !(isPlainVector(type) || isPointType(type))) return undefined;
  const valuesAt = (position: readonly number[]) =>
    estimateOf(type, position, store.vertices.estimate(point).subarray(3));
  return valuesAt(triangulate(views.map((edge) => rayOf(store, edge, valuesAt))));
}

interface Ray {
  readonly origin: Vec3;
  readonly direction: Vec3;
}

/** The direct linear transform, about the first camera and in units of the longest baseline. */
function triangulate(rays: readonly Ray[]): number[] {
  const centres = rays.map(({ origin }) => difference(origin, rays[0].origin));
  const longest = centres.reduce((most, centre) => Math.max(most, norm(centre)), 0) || 1;
  const gram = new Float64Array(16);
  rays.forEach(({ direction }, at) => {
    const side = unit(cross(direction, AXES[Math.abs(direction[0]) < Math.abs(direction[1]) ? 0 : 1]));
    for (const normal of [side, unit(cross(direction, side))]) {
      const plane = [...normal, -dot(normal, centres[at]) / longest];
      for (let entry = 0; entry < gram.length; entry++) gram[entry] += plane[entry >> 2] * plane[entry & 3];
    }
  });
  const { values, vectors } = eigensystem(gram, 4);
  const best = vectors.subarray(4 * values.indexOf(Math.min(...values)));
  return [0, 1, 2].map((axis) => rays[0].origin[axis] + (longest * best[axis]) / best[3]);
}

/**
 * The line on which a view's residual is zero, found from the residual alone. The camera looks along the one of its axes
 * that fits best, and the point is moved across that by the chord method. `valuesAt` gives the point's numbers for a position.
 */
function rayOf(store: GraphStore, edge: number, valuesAt: (position: readonly number[]) => number[]): Ray {
  const type = store.edges.type(edge);
  const { point, camera } = viewOf(type) as View;
  const numbers: ArrayLike<number>[] = numbersOf(store, edge);
  const origin = vec3Of(numbers[camera]);
  const turn = rotationOf(numbers[camera]);
  const errorAlong = (inCamera: readonly number[]) => {
    const [x, y, z] = rotate(turn, inCamera);
    numbers[point] = valuesAt([origin[0] + x, origin[1] + y, origin[2] + z]);
    return residualAt(type, numbers);
  };
  const errors = AXES.map(errorAlong);
  const misfits = errors.map((error) => (norm(error) < Infinity ? norm(error) : Infinity));
  const ahead = misfits.indexOf(Math.min(...misfits));
  const direction = [...AXES[ahead]];
  const across = [(ahead + 1) % 3, (ahead + 2) % 3];
  const [a, b] = across.map((axis) =>
    errorAlong(direction.with(axis, NUDGE)).map((entry, at) => (entry - errors[ahead][at]) / NUDGE),
  );
  const [aa, ab, bb] = [dot(a, a), dot(a, b), dot(b, b)];
  for (let step = 0; step < RAY_STEPS; step++) {
    const error = step === 0 ? errors[ahead] : errorAlong(direction);
    direction[across[0]] -= (bb * dot(a, error) - ab * dot(b, error)) / (aa * bb - ab * ab);
    direction[across[1]] -= (aa * dot(b, error) - ab * dot(a, error)) / (aa * bb - ab * ab);
  }
  return { origin, direction: rotate(turn, direction) };
}
