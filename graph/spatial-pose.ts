import { memoized } from './memoized.ts';
import { poseOf } from './symmetry/traits.ts';
import { plainFormula } from './trace/formulas.ts';
import { Interpreter } from './trace/interpret.ts';
import { inSpace, type Pose } from './trace/motion.ts';
import { Scalar } from './trace/scalar.ts';
import type { VertexType } from './vertex-type.ts';

/** Where an estimate of any type with a `pose` is, as a `Pose3`'s numbers. A pose of the plane lies at z = 0. */
export function spatialPose(type: VertexType, estimate: ArrayLike<number>): number[] {
  return Array.from(formulaOf(type).runOn([estimate]));
}

const formulaOf = memoized((type: VertexType) => {
  const inputs = Scalar.inputs(type.identity.length);
  return new Interpreter(plainFormula(inputs, [...inSpace(poseOf(type, inputs) as Pose)]));
});
