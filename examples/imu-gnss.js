// An IMU at 200 Hz and GNSS at 5 Hz, fused in a window of 10 s. A car weaves along a road, with a biased gyro.

import { Imu, ImuBiasPrior, IncrementalSolver, OffsetPositionPrior3, predictImu } from 'blockslam';
import { preintegrate, Prior3, VelocityPrior3 } from 'blockslam';

const NOISE = { gyroNoise: 2e-4, accelNoise: 2e-3, gyroWalk: 2e-5, accelWalk: 1e-3 };
const [RATE, SAMPLES_PER_STATE, WINDOW, STATES] = [200, 40, 50, 100];
const ANTENNA = { sigmas: [0.1, 0.1, 0.1], parameters: [[0, 0, 1.5]] };

// The car slides sideways without turning. At rest, an accelerometer reads +9.81 upwards.
const positionAt = (/** @type {number} */ time) => [10 * time, 2 - 2 * Math.cos(time), 0];
const sampleAt = (/** @type {number} */ time) => [time, 0.01, 0, 0, 0, 2 * Math.cos(time), 9.81];
const samplesAfter = (/** @type {number} */ state) =>
  Array.from({ length: SAMPLES_PER_STATE + 1 }, (_, at) => sampleAt((state * SAMPLES_PER_STATE + at) / RATE));
const idsOf = (/** @type {number} */ state) => [3 * state, 3 * state + 1, 3 * state + 2]; // pose, velocity, bias

// Priors create the first state, and each Imu edge the next.
const slam = new IncrementalSolver();
slam.addEdge(Prior3, [0], [0, 0, 0, 0, 0, 0, 1], { sigmas: [1, 1, 1, 0.05, 0.05, 0.05] });
slam.addEdge(VelocityPrior3, [1], [10, 0, 0], { sigmas: [1, 1, 1] });
slam.addEdge(ImuBiasPrior, [2], [0, 0, 0, 0, 0, 0], { sigmas: [0.05, 0.05, 0.05, 0.2, 0.2, 0.2] });

for (let state = 1; state <= STATES; state++) {
  const [before, now] = [idsOf(state - 1), idsOf(state)];
  const samples = samplesAfter(state - 1);
  const { measurement, covariance } = preintegrate(samples, { ...NOISE, bias: slam.estimate(before[2]) });
  slam.addEdge(Imu, [...before, ...now], measurement, { covariance });

  const [x, y, z] = positionAt(samples[SAMPLES_PER_STATE][0]);
  slam.addEdge(OffsetPositionPrior3, [now[0]], [x, y, z + 1.5], ANTENNA);
  if (state > WINDOW) slam.marginalize(idsOf(state - WINDOW - 1));
  slam.update();
}

// Until the next fix, a controller gets a state for every sample.
const [pose, velocity, bias] = idsOf(STATES).map((id) => slam.estimate(id));
const predicted = predictImu(samplesAfter(STATES), { pose, velocity, bias })[SAMPLES_PER_STATE];
const errors = positionAt(predicted.time).map((entry, axis) => predicted.pose[axis] - entry);
console.log(`gyro bias about x: ${bias[0].toFixed(3)}`);
console.log(`error of the prediction: ${Math.hypot(...errors).toFixed(3)}`);
