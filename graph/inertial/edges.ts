/** The preintegrated IMU edge (Forster, Carlone, Dellaert and Scaramuzza 2017), and the priors that go with it. */

import { defineEdge } from '../edge-type.ts';
import { pointPrior } from '../edges.ts';
import { Quaternion, Rigid3 } from '../trace/rigid3.ts';
import type { Scalar } from '../trace/scalar.ts';
import { Vector } from '../trace/vector.ts';
import { Pose3 } from '../vertices.ts';
import { MEASUREMENT_SIZE, splitMeasurement } from './measurement.ts';
import { ImuBias, Velocity3 } from './vertices.ts';

/**
 * Samples of an IMU between two states, each a `Pose3`, a `Velocity3` and an `ImuBias`. `preintegrate` gives its measurement
 * and covariance. With the increments Δp, ΔR and Δv at the first state's bias, its error is
 *
 *     position   Rᵢᵀ·(pⱼ − pᵢ − vᵢ·T − ½·g·T²) − Δp
 *     rotation   Log(Rᵢᵀ·Rⱼ·ΔRᵀ)
 *     velocity   Rᵢᵀ·(vⱼ − vᵢ − g·T) − Δv
 *     bias       bⱼ − bᵢ
 */
export const Imu = defineEdge({
  name: 'Imu',
  vertices: [Pose3, Velocity3, ImuBias, Pose3, Velocity3, ImuBias],
  measurement: MEASUREMENT_SIZE,
  residual([pose, velocity, bias, nextPose, nextVelocity, nextBias], measurement) {
    const delta = incrementsAt(bias, measurement);
    const bodyFromWorld = pose.rotation.inverse();
    const travelled = nextPose.translation.sub(pose.translation);
    return [
      ...bodyFromWorld.rotate(travelled.sub(delta.freeFall(velocity))).sub(delta.position),
      ...bodyFromWorld.compose(nextPose.rotation).compose(delta.rotation.inverse()).log(),
      ...bodyFromWorld.rotate(nextVelocity.sub(velocity).sub(delta.gravityGain)).sub(delta.velocity),
      ...nextBias.sub(bias),
    ];
  },
  place: [
    ([, , , pose, velocity, bias], measurement) => stateBefore(pose, velocity, incrementsAt(bias, measurement)).pose,
    ([, , , pose, velocity, bias], measurement) =>
      stateBefore(pose, velocity, incrementsAt(bias, measurement)).velocity,
    ([, , , , , bias]) => bias,
    ([pose, velocity, bias], measurement) => stateAfter(pose, velocity, incrementsAt(bias, measurement)).pose,
    ([pose, velocity, bias], measurement) => stateAfter(pose, velocity, incrementsAt(bias, measurement)).velocity,
    ([, , bias]) => bias,
  ],
});

/** A `Velocity3` measured in the world, as from GNSS or at a standstill. */
export const VelocityPrior3 = pointPrior('VelocityPrior3', Velocity3);

/** What is known of an `ImuBias`, as from a data sheet or a calibration. */
export const ImuBiasPrior = pointPrior('ImuBiasPrior', ImuBias);

interface Increments {
  readonly position: Vector;
  readonly rotation: Quaternion;
  readonly velocity: Vector;
  /** g·T */
  readonly gravityGain: Vector;
  /** v·T + ½·g·T² */
  freeFall(velocity: Vector): Vector;
}

/** To first order in the change δb of the bias since the samples were integrated: Δp + Jₚ·δb, Exp(Jᵣ·δb)·ΔR and Δv + Jᵥ·δb. */
function incrementsAt(bias: Vector, measurement: readonly Scalar[]): Increments {
  const parts = splitMeasurement(measurement);
  const [duration] = parts.duration;
  const change = [...bias.sub(parts.bias)];
  const correction = (jacobian: readonly Scalar[]) => {
    const width = jacobian.length / 3;
    const read = new Vector(change.slice(0, width));
    return new Vector([0, 1, 2].map((row) => read.dot(jacobian.slice(row * width, (row + 1) * width))));
  };
  const gravityGain = new Vector(parts.gravity).scale(duration);
  return {
    position: correction(parts.positionByBias).add(parts.position),
    rotation: Quaternion.exp(correction(parts.rotationByBias)).compose(Quaternion.exp(new Vector(parts.rotation))),
    velocity: correction(parts.velocityByBias).add(parts.velocity),
    gravityGain,
    freeFall: (velocity) => velocity.add(gravityGain.scale(0.5)).scale(duration),
  };
}

function stateAfter({ translation, rotation }: Rigid3, velocity: Vector, delta: Increments) {
  const travelled = delta.freeFall(velocity).add(rotation.rotate(delta.position));
  return {
    pose: new Rigid3(translation.add(travelled), rotation.compose(delta.rotation)),
    velocity: velocity.add(delta.gravityGain).add(rotation.rotate(delta.velocity)),
  };
}

function stateBefore(nextPose: Rigid3, nextVelocity: Vector, delta: Increments) {
  const rotation = nextPose.rotation.compose(delta.rotation.inverse());
  const velocity = nextVelocity.sub(delta.gravityGain).sub(rotation.rotate(delta.velocity));
  const travelled = delta.freeFall(velocity).add(rotation.rotate(delta.position));
  return { pose: new Rigid3(nextPose.translation.sub(travelled), rotation), velocity };
}
