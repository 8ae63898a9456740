import { isUnregistered } from '../../datasets/bundle/radial.ts';
import { sortedById } from '../../datasets/g2o/line-writer.ts';
import { InputError } from '../../graph/errors.ts';
import type { VertexId } from '../../graph/ids.ts';
import { spatialPose } from '../../graph/spatial-pose.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isPose } from '../../graph/symmetry/traits.ts';

export interface StampedPose {
  readonly id: VertexId;
  readonly time: number | undefined;
  /** A `Pose3`'s numbers. */
  readonly pose: readonly number[];
}

export interface Trajectory {
  /** For messages: "the estimate". */
  readonly name: string;
  /** In order of id. */
  readonly poses: readonly StampedPose[];
  /** How many more poses the graph has, with no estimate. */
  readonly missing: number;
  /** Whether it is from a TUM file, where the ids of a graph without times stand in for those. */
  readonly mayHaveIdsAsTimes: boolean;
}

/** The poses of a graph, of whatever type. */
export function trajectoryOf(store: GraphStore, name: string): Trajectory {
  const { vertices, origin } = store;
  const all = vertices.all().filter((vertex) => isPose(vertices.type(vertex)));
  const known = all.filter((vertex) => vertices.hasEstimate(vertex) && !isUnregistered(vertices, vertex));
  if (known.length === 0) {
    const cause = all.length === 0 ? 'has no poses.' : 'has no values for its poses. Optimize the graph first.';
    throw new InputError(`${name} ${cause}`, origin?.locate(0));
  }
  const poses = sortedById(store, known).map((vertex) => ({
    id: vertices.ids[vertex],
    time: vertices.times.get(vertex),
    pose: spatialPose(vertices.type(vertex), vertices.estimate(vertex)),
  }));
  return { name, poses, missing: all.length - known.length, mayHaveIdsAsTimes: origin?.format === 'tum' };
}
