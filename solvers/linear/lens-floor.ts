import { LENS_PARAMETERS } from '../../graph/bundle/cameras.ts';
import { traitsOf } from '../../graph/symmetry/traits.ts';
import type { VertexStore } from '../../graph/vertex-store.ts';

/** A plain point's depth has a tiny share of its diagonal's stiffness. This takes the BAL problems the fewest steps. */
export const POINT_SHARE = 1e-2;
/** A zoom by the whole focal length, or a distortion of 1, is damped like at least this share of a turn by a radian. */
const LEAST_SHARE = 1e-10;
/** In a pose's increment, half the angle of a turn about x. */
const HALF_TURN = 3;

/**
 * Where all of a camera's points start near its axis, its lens has next to no stiffness, and would take steps of any
 * size. This raises the lens's part of a vertex's `diagonal`, which starts at `first`, to a floor that has no units.
 */
export function floorLens(vertices: VertexStore, vertex: number, diagonal: Float64Array, first: number): void {
  const type = vertices.type(vertex);
  const names = LENS_PARAMETERS.get(type);
  if (!names || type.dimension === traitsOf(type).poseDimension) return;
  const lens = first + type.dimension - names.length;
  const squaredFocal = vertices.estimate(vertex)[type.identity.length - names.length] ** 2;
  if (squaredFocal === 0) return;
  const turn = type.pose ? diagonal[first + HALF_TURN] / 4 : squaredFocal * diagonal[lens + names.indexOf('cx')];
  names.forEach((name, at) => {
    const least = (LEAST_SHARE * turn) / (/^[fc]/.test(name) ? squaredFocal : 1);
    diagonal[lens + at] = Math.max(diagonal[lens + at], least);
  });
}
