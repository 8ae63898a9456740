import { leastSquares, orthonormal, shortestSolution } from '../../blockmatrix/dense/qr.ts';
import { addMultiple, dot, identity, norm, times, transposed, type Rows } from '../../blockmatrix/dense/rows.ts';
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
 * Takes rows over the members' increments δ, a block for each, to rows over a marginal prior's coordinates y. A member
 * has y = A·δ + B·δ_leader, so its block R becomes R·A⁺, and its leader's loses R·A⁺·B. What a block then says about its
 * member's joint is rounding, and is taken out. It spoils the rows.
 */
export function inCoordinates(
  coordinates: Coordinates,
  origins: Rows,
  joints: readonly (Joint | undefined)[],
  rows: readonly number[][][],
): number[][] {
  const { members } = coordinates;
  const blocks = coordinates.blocks.map(({ formula }, at) => {
    const { jacobian } = linearize(formula, coordinates.inputs(at, origins, origins, joints[at]?.axes ?? []));
    const size = members[at].type.dimension;
    const inverse = leastSquares(
      jacobian.map((row) => row.slice(0, size)),
      identity(jacobian.length),
    );
    const block = times(
      rows.map((row) => row[at]),
      inverse,
    );
    if (formula.vertices.length === 2) {
      const throughLeader = jacobian.map((row) => row.slice(size));
      times(block, throughLeader).forEach((change, row) => addMultiple(rows[row][members[at].leader], -1, change));
    }
    if (members[at].hasJoint)
      withoutTwists(block, twistEntries(traitsOf(members[at].type).space), joints[at]?.twists ?? []);
    return block;
  });
  return rows.map((_, row) => {
    const whole = [];
    for (const block of blocks) for (const entry of block[row]) whole.push(entry);
    return whole;
  });
}

/** The block's first columns are these `entries` of a twist. */
function withoutTwists(block: number[][], entries: readonly number[], twists: Rows): void {
  const unseen = orthonormal(
    twists.map((twist) => entries.map((at) => twist[at])),
    1,
  );
  for (const row of block) {
    const own = row.slice(0, entries.length);
    for (const twist of unseen) addMultiple(own, -dot(own, twist), twist);
    own.forEach((entry, at) => (row[at] = unseen.length === entries.length ? 0 : entry));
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
