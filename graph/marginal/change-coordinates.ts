import { leastSquares, orthonormal, shortestSolution } from '../../blockmatrix/dense/qr.ts';
import { addMultiple, dot, identity, norm, times, transposed, type Rows } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT, ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import { linearize } from '../linearize.ts';
import { cross, sum, vec3Of, type Vec3 } from '../poses/vec3.ts';
import { MOTIONS } from '../symmetry/invariance.ts';
import { locate, TWIST } from '../symmetry/motions.ts';
import type { Symmetries } from '../symmetry/symmetries.ts';
import { traitsOf } from '../symmetry/traits.ts';
import { Coordinates, twistEntries, type Member } from './prior.ts';

/**
 * Takes rows over the members' increments δ, a block for each, to rows over a marginal prior's coordinates y. A member
 * has y = A·δ + B·δ_base, so its block R becomes R·A⁺, and the base's loses R·A⁺·B. What the base's block then says about
 * a symmetry is rounding, and is taken out. Also returns the base's pivot and axis.
 */
export function inCoordinates(
  members: readonly Member[],
  origins: Rows,
  rows: readonly number[][][],
  symmetries: Symmetries,
): { axes: number[]; rows: number[][] } {
  const coordinates = new Coordinates(members);
  const last = members.length - 1;
  const { type, action } = members[last];
  const { axes, twists } = axesOf(symmetries, locate(type, action, origins[last]) ?? symmetries.center);
  const blocks = coordinates.blocks.map(({ formula }, at) => {
    const { jacobian } = linearize(formula, coordinates.inputs(at, origins, origins, axes));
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
      const throughBase = jacobian.map((row) => row.slice(size));
      times(block, throughBase).forEach((change, row) => addMultiple(rows[row][last], -1, change));
    }
    return block;
  });
  if (coordinates.hasBase) {
    const entries = twistEntries(traitsOf(type).space);
    const unseen = orthonormal(
      twists.map((twist) => entries.map((at) => twist[at])),
      1,
    );
    for (const row of blocks[last]) {
      const own = row.slice(0, entries.length);
      for (const twist of unseen) addMultiple(own, -dot(own, twist), twist);
      own.forEach((entry, at) => (row[at] = unseen.length === entries.length ? 0 : entry));
    }
  }
  return { axes, rows: rows.map((_, row) => blocks.flatMap((block) => block[row])) };
}

/** A point that the rigid symmetries turn about, as near to `base` as can be, their axis, and their twists about it. */
function axesOf(all: Symmetries, base: Vec3): { axes: number[]; twists: Rows } {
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
