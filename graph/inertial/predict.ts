import { refusal } from '../arguments.ts';
import { rotationOf } from '../poses/algebra.ts';
import { multiplyQuaternions, rotate } from '../poses/rotations.ts';
import { scaled, sum, vec3Of } from '../poses/vec3.ts';
import { Pose3 } from '../vertices.ts';
import { integrate } from './integrate.ts';
import { checked, checkIntegration, type ImuSamples, type IntegrationOptions } from './samples.ts';
import { Velocity3 } from './vertices.ts';

/** The state at the time of the first sample. */
export interface PredictImuOptions extends IntegrationOptions {
  readonly pose: ArrayLike<number>;
  readonly velocity: ArrayLike<number>;
}

/** The state at the time of a sample. */
export interface ImuPrediction {
  readonly time: number;
  readonly pose: number[];
  readonly velocity: number[];
}

/**
 * Dead reckoning at the IMU's rate: a state for each sample, the given one first. It integrates as `preintegrate` does, so
 * the last state meets the `Imu` edge of the same samples. O(samples).
 */
export function predictImu(samples: ImuSamples, options: PredictImuOptions): ImuPrediction[] {
  const refuse = refusal(() => 'predictImu');
  const { bias, gravity } = checkIntegration(samples, options, ['pose', 'velocity'], refuse);
  const pose = checked(Pose3, options.pose, 'the pose', refuse);
  const start = vec3Of(checked(Velocity3, options.velocity, 'the velocity', refuse));
  const worldFromFirst = rotationOf(pose);
  return integrate(samples, bias).map(({ time, position, rotation, velocity }) => {
    const elapsed = time - samples[0][0];
    const gravityGain = scaled(vec3Of(gravity), elapsed);
    const freeFall = scaled(sum(start, scaled(gravityGain, 0.5)), elapsed);
    return {
      time,
      pose: [
        ...sum(freeFall, rotate(worldFromFirst, position), vec3Of(pose)),
        ...multiplyQuaternions(worldFromFirst, rotation),
      ],
      velocity: [...sum(start, gravityGain, rotate(worldFromFirst, velocity))],
    };
  });
}
