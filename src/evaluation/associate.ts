/** Finds each estimated pose's true one. */

import { counted } from '../../datasets/source.ts';
import { InputError } from '../../graph/errors.ts';
import type { StampedPose, Trajectory } from './trajectory.ts';

/** In seconds. It is evo's default. */
const LARGEST_TIME_DIFFERENCE = 0.01;

export type Pair = readonly [estimate: StampedPose, truth: StampedPose];
type TimedPose = StampedPose & { readonly time: number };

export interface Association {
  readonly pairedBy: 'time' | 'id';
  /** In order of time, or of id. There is at least one. */
  readonly pairs: readonly Pair[];
  readonly warnings: readonly string[];
}

/** By time if both have times, and otherwise by id. O(n log n). */
export function associate(estimate: Trajectory, truth: Trajectory): Association {
  const both = [estimate, truth];
  const timed = both.map(({ poses }) =>
    poses.filter((pose): pose is TimedPose => pose.time !== undefined).sort((one, other) => one.time - other.time),
  );
  const pairedBy = timed.every(({ length }) => length > 0) ? 'time' : 'id';
  const [estimated, actual] = pairedBy === 'time' ? timed : both.map(({ poses }) => poses);
  const pairs = pairedBy === 'time' ? pairsByTime(timed[0], timed[1]) : pairsById(estimate, truth);
  if (pairs.length === 0) {
    const rule = pairedBy === 'time' ? `are within ${LARGEST_TIME_DIFFERENCE} s of each other` : 'have the same id';
    const span = (poses: readonly StampedPose[]) => `from ${poses[0][pairedBy]} to ${poses.at(-1)?.[pairedBy]}`;
    throw new InputError(
      `No poses ${rule}: the estimate's ${pairedBy}s run ${span(estimated)}, and the truth's ${span(actual)}.`,
    );
  }

  const warnings = [estimated, actual].flatMap(({ length }, at) => {
    const { name, poses, missing } = both[at];
    const leftOut = Object.entries({ value: missing, time: poses.length - length }).filter(([, count]) => count > 0);
    return leftOut.map(([what, count]) => `The score leaves out ${counted(count, 'pose')} of ${name} with no ${what}.`);
  });
  // Times at different rates leave poses over as a matter of course. With ids, those may show a shift.
  const expected =
    pairedBy === 'time' ? Math.min(estimated.length, actual.length) / 2 : Math.max(estimated.length, actual.length);
  if (pairs.length < expected) {
    const sizes = `The estimate has ${counted(estimated.length, 'pose')} and the truth ${actual.length}`;
    warnings.push(`${sizes}, which make ${counted(pairs.length, 'pair')} by ${pairedBy}.`);
  }
  return { pairedBy, pairs, warnings };
}

/**
 * As in evo, each pose of the shorter trajectory, or of the estimate if they are equally long, takes the nearest of the
 * other, which may so serve more than once. Of two that are equally near, it takes the first.
 */
function pairsByTime(estimate: readonly TimedPose[], truth: readonly TimedPose[]): Pair[] {
  const isEstimateShorter = estimate.length <= truth.length;
  const [shorter, longer] = isEstimateShorter ? [estimate, truth] : [truth, estimate];
  const partners = longer.filter(({ time }, at) => time !== longer[at - 1]?.time);
  const pairs: Pair[] = [];
  let at = 0;
  for (const pose of shorter) {
    const distance = (index: number) => Math.abs(partners[index].time - pose.time);
    while (at + 1 < partners.length && (partners[at + 1].time <= pose.time || distance(at + 1) < distance(at))) at++;
    if (distance(at) <= LARGEST_TIME_DIFFERENCE)
      pairs.push(isEstimateShorter ? [pose, partners[at]] : [partners[at], pose]);
  }
  return pairs;
}

/** A TUM file's whole times are taken for its ids, unless its row numbers make more pairs. */
function pairsById(estimate: Trajectory, truth: Trajectory): Pair[] {
  const [byTimes, byIds] = [withTimesAsIds, ({ poses }: Trajectory) => poses].map((posesOf) => {
    const truthById = new Map(posesOf(truth).map((pose) => [pose.id, pose]));
    return posesOf(estimate).flatMap((pose): Pair[] => {
      const partner = truthById.get(pose.id);
      return partner ? [[pose, partner]] : [];
    });
  });
  return byIds.length > byTimes.length ? byIds : byTimes;
}

function withTimesAsIds({ poses, mayHaveIdsAsTimes }: Trajectory): readonly StampedPose[] {
  if (!mayHaveIdsAsTimes || !poses.every(({ time }) => Number.isSafeInteger(time))) return poses;
  return poses.map((pose) => ({ ...pose, id: pose.time as number }));
}
