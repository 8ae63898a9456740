import { pooledCopy, pooledDoubles } from '../../blockmatrix/dense/pool.ts';
import type { Echelon } from '../../blockmatrix/dense/assembly/givens.ts';
import { orthonormal, shortestSolution } from '../../blockmatrix/dense/qr.ts';
import { identity, norm, transposed, type Rows } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT, ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import { cross, sum, vec3Of, type Vec3 } from '../poses/vec3.ts';
import { MOTIONS } from '../symmetry/invariance.ts';
import { TWIST } from '../symmetry/motions.ts';
import type { Symmetries } from '../symmetry/symmetries.ts';
import { traitsOf } from '../symmetry/traits.ts';
import { twistEntries, type Coordinates } from './coordinates.ts';
import { withPasses } from './passes.ts';

/** The twists that a pose is free to make, about the point that they turn about. */
export interface Joint {
  /** That pivot, and an axis. */
  readonly axes: readonly number[];
  readonly twists: Rows;
}

/**
 * Takes `rows` over the members' increments, which begin at the columns `starts`, to a triangle over a marginal prior's
 * coordinates. Each row has `length` numbers, of which the last is the right-hand side. `origins` are the members' estimates.
 */
export function inCoordinates(
  coordinates: Coordinates,
  origins: readonly Float64Array[],
  joints: readonly (Joint | undefined)[],
  { rows, length, starts }: { rows: Float64Array; length: number; starts: Int32Array },
): Copied<Echelon> & { frame: Float64Array } {
  const frame = pooledDoubles(coordinates.frameSize);
  const [counts, sizes] = [new Int32Array(joints.length), new Int32Array(joints.length)];
  const values: number[] = [];
  let to = 0;
  joints.forEach((joint, at) => {
    if (!joint) return;
    frame.set(joint.axes, (to += joint.axes.length) - joint.axes.length);
    const entries = twistEntries(traitsOf(coordinates.members[at].type).space);
    const unseen = orthonormal(
      joint.twists.map((twist) => entries.map((entry) => twist[entry])),
      1,
    );
    [counts[at], sizes[at]] = [unseen.length, entries.length];
    for (const twist of unseen) values.push(...twist);
  });
  for (const origin of origins) frame.set(origin, (to += origin.length) - origin.length);
  const { charts } = coordinates.tangent(origins, frame);
  const twists = { counts, sizes, values: pooledCopy(values) };
  const { triangle, rest } = withPasses((passes) => passes.inCoordinates(rows, length, starts, charts, twists));
  return { frame, triangle: pooledCopy(triangle), rest: pooledCopy(rest) };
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
