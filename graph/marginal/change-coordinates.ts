import { leastSquares, orthonormal, shortestSolution } from '../../blockmatrix/dense/qr.ts';
import { addMultiple, dot, identity, norm, transposed, type Rows } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT, ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import { linearize } from '../linearize.ts';
import { cross, sum, vec3Of, type Vec3 } from '../poses/vec3.ts';
import { MOTIONS } from '../symmetry/invariance.ts';
import { TWIST } from '../symmetry/motions.ts';
import type { Symmetries } from '../symmetry/symmetries.ts';
import { traitsOf } from '../symmetry/traits.ts';
import { twistEntries, type Coordinates } from './prior.ts';

/** The twists that a pose is free to make, about the point that they turn about. */
export interface Joint {
  /** That pivot, and an axis. */
  readonly axes: readonly number[];
  readonly twists: Rows;
}

/**
 * Takes rows over the members' increments δ, which begin at the columns `starts`, to rows over a marginal prior's coordinates
 * y. A member has y = A·δ + B·δ_leader, so its block R becomes R·A⁺, and its leader's loses R·A⁺·B. What a block then says
 * about its member's joint is rounding, and is taken out.
 */
export function inCoordinates(
  coordinates: Coordinates,
  origins: Rows,
  joints: readonly (Joint | undefined)[],
  rows: Rows,
  starts: readonly number[],
): number[][] {
  const { members } = coordinates;
  const given = rows.map((row) => row.slice());
  const result = rows.map((): number[] => []);
  coordinates.blocks.forEach(({ formula, row: first }, at) => {
    const { type, leader, hasJoint } = members[at];
    const { jacobian } = linearize(formula, coordinates.inputs(at, origins, origins, joints[at]?.axes ?? []));
    const inverse = leastSquares(
      jacobian.map((row) => row.slice(0, type.dimension)),
      identity(jacobian.length),
    );
    for (let row = 0; row < rows.length; row++) {
      const from = given[row];
      const to = result[row];
      for (let column = 0; column < jacobian.length; column++) to.push(timesColumn(from, starts[at], inverse, column));
      for (let column = type.dimension; column < jacobian[0].length; column++) {
        from[starts[leader] + column - type.dimension] -= timesColumn(to, first, jacobian, column);
      }
    }
    if (hasJoint) withoutTwists(result, first, twistEntries(traitsOf(type).space), joints[at]?.twists ?? []);
  });
  return result;
}

/** The entries of a row from `start` on, times a column of a matrix. */
function timesColumn(row: readonly number[], start: number, matrix: Rows, column: number): number {
  let sum = 0;
  for (let at = 0; at < matrix.length; at++) sum += row[start + at] * matrix[at][column];
  return sum;
}

/** The columns from `first` on are these `entries` of a twist. */
function withoutTwists(rows: number[][], first: number, entries: readonly number[], twists: Rows): void {
  const unseen = orthonormal(
    twists.map((twist) => entries.map((at) => twist[at])),
    1,
  );
  for (const row of unseen.length > 0 ? rows : []) {
    const own = row.slice(first, first + entries.length);
    for (const twist of unseen) addMultiple(own, -dot(own, twist), twist);
    own.forEach((entry, at) => (row[first + at] = unseen.length === entries.length ? 0 : entry));
  }
}

/** For the rigid ones among some motions. The pivot is as near to `base` as can be. */
export function jointOf(all: Symmetries, base: Vec3): Joint {
  const upright = { axes: [...base, 0, 0, 1], twists: [] };
  if (all.isEmpty) return upright;
  const symmetries = all.clone();
  symmetries.keepOnly(MOTIONS.all & ~MOTIONS.scale);
  symmetries.recenter(base);
  const turning = symmetries.twists.filter((twist) => norm(twist.slice(0, 3)) > ROUNDING);
  const [axis] = orthonormal(
    turning.map((twist) => twist.slice(0, 3)),
    DEPENDENT,
  );
  if (!axis) return { ...upright, twists: symmetries.twists };
  // The pivot lies at base + p, where v + ω × p is least.
  const levers = turning.flatMap((twist) => transposed(identity(3).map((unit) => cross(vec3Of(twist), vec3Of(unit)))));
  const offset = shortestSolution(
    levers,
    turning.flatMap((twist) => TWIST.shifts.map((at) => -twist[at])),
  );
  symmetries.recenter(sum(base, vec3Of(offset)));
  return { axes: [...symmetries.center, ...axis], twists: symmetries.twists };
}
