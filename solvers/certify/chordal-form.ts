/**
 * Which edge types the certificate can use. Those have the residual e = A⁻¹·Tᵢ⁻¹·Tⱼ·B in g2o's minimal form, or its
 * translation alone, with constant poses A and B. The first pose may be the world, and the second vertex a point.
 *
 * No sample in floating point could show that a residual never saturates. So a type's traced formula has to be the same
 * function as that form, by exact arithmetic.
 */

import { arbitraryNumbers, norm } from '../../blockmatrix/dense/rows.ts';
import { ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import { sizeOf, type EdgeType } from '../../graph/edge-type.ts';
import type { Rigid } from '../../graph/edges.ts';
import { rotationOf } from '../../graph/poses/algebra.ts';
import { memoizedOnShelf } from '../../graph/shelved-types.ts';
import { sampleOf } from '../../graph/symmetry/samples.ts';
import { rigidSpace } from '../../graph/symmetry/traits.ts';
import { edgeFormula } from '../../graph/trace/formulas.ts';
import type { Scalar } from '../../graph/trace/scalar.ts';
import { Vector } from '../../graph/trace/vector.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { Pose2, Pose3 } from '../../graph/vertices.ts';
import { fingerprints } from './fingerprints.ts';
import { NO_SENSOR, poseSize } from './layout.ts';

export interface ChordalForm {
  readonly space: number;
  /** Whether the measurement is a pose, and not only a position. */
  readonly hasRotation: boolean;
  /** Where the pose of a sensor on each end starts among the edge's constants, or `NO_SENSOR`. */
  readonly fromSensor: number;
  readonly toSensor: number;
}

/** Null for a type that does not have the form. */
export const chordalFormOf = memoizedOnShelf(
  'chordal form',
  (type: EdgeType): ChordalForm | null => candidates(type).find((form) => matches(type, form)) ?? null,
);

/** The forms that fit the type's vertices and the sizes of its constants. */
function candidates(type: EdgeType): ChordalForm[] {
  const { vertices, measurement, parameters } = type;
  if (type.marginal || vertices.length > 2) return [];
  const last = vertices[vertices.length - 1];
  const space = poseSpace(last) || (last.pose ? 0 : last.identity.length);
  if ((space !== 2 && space !== 3) || (vertices.length === 2 && poseSpace(vertices[0]) !== space)) return [];
  const [first, size] = [sizeOf(measurement), poseSize(space)];
  const hasRotation = first === size && last.pose !== undefined;
  if ((!hasRotation && first !== space) || parameters.some((parameter) => sizeOf(parameter) !== size)) return [];
  const starts = [NO_SENSOR, ...parameters.map((_, at) => first + at * size)];
  return (vertices.length === 2 ? starts : [NO_SENSOR]).flatMap((fromSensor) =>
    (last.pose ? starts : [NO_SENSOR]).map((toSensor) => ({ space, hasRotation, fromSensor, toSensor })),
  );
}

/** As `rigidSpace`, but 0 for a type whose increments stretch its quaternion, and so reach more than poses. */
function poseSpace(type: VertexType): number {
  const space = rigidSpace(type);
  const isStretched = space === 3 && Math.abs(norm(rotationOf(sampleOf(type, arbitraryNumbers()))) - 1) > ROUNDING;
  return isStretched ? 0 : space;
}

/** Where a form's poses start among the edge's constants. */
export function constantPoses({ hasRotation, fromSensor, toSensor }: ChordalForm): number[] {
  return [...(hasRotation ? [0] : []), fromSensor, toSensor].filter((start) => start !== NO_SENSOR);
}

/** The residual may have either sign, which chi2 does not see. */
function matches(type: EdgeType, form: ChordalForm): boolean {
  const { residual, states } = type.trace;
  const expected = form.space === 2 ? residualOf(type, form, Pose2) : residualOf(type, form, Pose3);
  if (expected.length !== residual.length) return false;
  const stateCount = states.flat().length;
  const poses = [
    ...type.vertices.flatMap(({ pose }, at) => (pose ? [at * states[0].length] : [])),
    ...constantPoses(form).map((start) => stateCount + start),
  ];
  const starts = poses.map((start) => start + form.space);
  const rotations = form.space === 2 ? { angles: starts, quaternions: [] } : { angles: [], quaternions: starts };
  const prints = fingerprints(edgeFormula(type, [...residual, ...expected, ...expected.neg()]), rotations);
  if (!prints) return false;
  return [1, 2].some((sign) => residual.every((_, row) => prints[row] === prints[sign * residual.length + row]));
}

function residualOf<Pose extends Rigid<Pose>>(type: EdgeType, form: ChordalForm, pose: VertexType<Pose>): Vector {
  const { states, constants } = type.trace;
  const poseAt = (numbers: readonly Scalar[], start = 0) => pose.view(numbers.slice(start));
  const to = states[states.length - 1];
  const frames = [
    ...(states.length === 2 ? [poseAt(states[0])] : []),
    ...(form.fromSensor === NO_SENSOR ? [] : [poseAt(constants, form.fromSensor)]),
  ];
  const seen = () => (form.toSensor === NO_SENSOR ? poseAt(to) : poseAt(to).compose(poseAt(constants, form.toSensor)));
  if (form.hasRotation)
    return [...frames, poseAt(constants)].reduce((own, frame) => frame.between(own), seen()).toMinimal();
  const position = to.length === form.space ? new Vector(to) : seen().translation;
  return frames.reduce((own, frame) => frame.inverseTransform(own), position).sub(constants.slice(0, form.space));
}
