import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { splitMeasurement } from '../../../graph/inertial/measurement.ts';
import { residualAt } from '../../../graph/linearize.ts';
import { chi2, Graph, Imu, InputError, predictImu, preintegrate } from '../../../src/index.ts';

const NOISE = { gyroNoise: 2e-3, accelNoise: 4e-3, gyroWalk: 6e-3, accelWalk: 2e-2 };
const BIAS = [0.02, -0.03, 0.01, 0.1, -0.2, 0.15];
const GRAVITY = [0.3, -0.2, -9.8];
const START = { pose: [3, -2, 1, 0.1, -0.7, 0.1, 0.7], velocity: [1, 2, -0.5] };

/** A tumbling motion, whose axis of rotation keeps changing. */
const readingsAt = (t) => [
  ...[1.5 * Math.sin(3 * t), Math.cos(2 * t), 0.8 - t],
  ...[2 * Math.cos(4 * t), 3 * Math.sin(t) - 1, 9 + Math.sin(5 * t)],
];
const plus = (one, other, factor = 1) => one.map((entry, at) => entry + factor * other[at]);

/** One second, in uneven steps if they `jitter`. */
function samplesOf(count, jitter = 0) {
  return Array.from({ length: count + 1 }, (_, at) => {
    const time = (at + (at % count === 0 ? 0 : jitter * Math.sin(7 * at))) / count;
    return [time, ...plus(readingsAt(time), BIAS)];
  });
}

const product = ([x, y, z, w], [a, b, c, d]) => [
  w * a + x * d + y * c - z * b,
  w * b - x * c + y * d + z * a,
  w * c + x * b - y * a + z * d,
  w * d - x * a - y * b - z * c,
];

/** ṗ = v, q̇ = q·ω/2 and v̇ = q·a·q* + g by Runge-Kutta, in the world frame. */
function finelyIntegrated(seconds) {
  const slope = (time, state) => {
    const [q, readings] = [state.slice(3, 7), readingsAt(time)];
    const force = product(product(q, [...readings.slice(3), 0]), [-q[0], -q[1], -q[2], q[3]]);
    const turn = product(q, [...readings.slice(0, 3), 0]).map((entry) => entry / 2);
    return [...state.slice(7), ...turn, ...plus(GRAVITY, force)];
  };
  const STEPS = 1000;
  const h = seconds / STEPS;
  let state = [...START.pose, ...START.velocity];
  for (let step = 0; step < STEPS; step++) {
    const k1 = slope(step * h, state);
    const k2 = slope((step + 0.5) * h, plus(state, k1, h / 2));
    const k3 = slope((step + 0.5) * h, plus(state, k2, h / 2));
    const k4 = slope((step + 1) * h, plus(state, k3, h));
    state = plus(state, plus(plus(k1, k4), plus(k2, k3), 2), h / 6);
  }
  return { pose: state.slice(0, 7), velocity: state.slice(7) };
}

const END = finelyIntegrated(1);

function errorOf(measurement, end = END, endBias = BIAS) {
  return residualAt(Imu, [START.pose, START.velocity, BIAS, end.pose, end.velocity, endBias, measurement]);
}

function measure(samples, bias = BIAS) {
  return preintegrate(samples, { ...NOISE, bias, gravity: GRAVITY });
}

describe('preintegration', () => {
  test.each([0, 0.3])('meets a fine integration, to second order in the interval, with a jitter of %f', (jitter) => {
    const [coarse, fine] = [200, 800].map((count) => errorOf(measure(samplesOf(count, jitter)).measurement));
    for (const first of [0, 3, 6]) {
      const [coarseSize, fineSize] = [coarse, fine].map((error) => Math.hypot(...error.slice(first, first + 3)));
      expect(coarseSize).toBeLessThan(2e-4);
      expect(coarseSize / fineSize).toBeGreaterThan(15);
    }
  });

  test('has the bias Jacobians that finite differences give', () => {
    const STEP = 1e-5;
    const samples = samplesOf(20, 0.3);
    const parts = splitMeasurement(measure(samples).measurement);
    const end = predictImu(samples, { ...START, bias: BIAS, gravity: GRAVITY }).at(-1);
    BIAS.forEach((entry, column) => {
      // Without their own correction, increments at another bias miss by just how they differ.
      const [ahead, behind] = [STEP, -STEP].map((step) =>
        errorOf(measure(samples, BIAS.with(column, entry + step)).measurement.toSpliced(4, 6, ...BIAS), end),
      );
      const expected = [0, 1, 2].flatMap((part) => {
        const jacobian = [parts.positionByBias, parts.rotationByBias, parts.velocityByBias][part];
        const width = jacobian.length / 3;
        return [0, 1, 2].map((row) => (column < width ? jacobian[row * width + column] : 0));
      });
      expected.forEach((slope, row) => expect((behind[row] - ahead[row]) / (2 * STEP)).toBeCloseTo(slope, 7));
    });
  });

  test('leaves an error of second order in a change of the bias', () => {
    const samples = samplesOf(200);
    const end = predictImu(samples, { ...START, bias: BIAS, gravity: GRAVITY }).at(-1);
    const [far, near] = [0.01, 0.001].map((change) =>
      Math.hypot(...errorOf(measure(samples, plus(BIAS, [1, -2, 1, 3, 2, -4], change)).measurement, end)),
    );
    expect(far).toBeLessThan(2e-3);
    expect(far / near).toBeCloseTo(100, -1);
  });

  test('has the covariance of 1,000 simulations with white noise and a walking bias', () => {
    const [RUNS, COUNT] = [1000, 100];
    const random = new Random(1);
    const clean = samplesOf(COUNT);
    const { measurement, covariance } = measure(clean);
    const noise = (gyro, accelerometer, factor) =>
      BIAS.map((_, at) => (at < 3 ? gyro : accelerometer) * Math.sqrt(factor) * random.normal());
    // Each run is another true motion that gives the same readings.
    const errors = Array.from({ length: RUNS }, () => {
      let bias = BIAS;
      const motion = clean.map(([time, ...readings], at) => {
        if (at > 0) bias = plus(bias, noise(NOISE.gyroWalk, NOISE.accelWalk, 1 / COUNT));
        return [time, ...plus(plus(readings, bias, -1), noise(NOISE.gyroNoise, NOISE.accelNoise, COUNT), -1)];
      });
      return errorOf(measurement, predictImu(motion, { ...START, gravity: GRAVITY }).at(-1), bias);
    });
    const root = new CholeskyDecomposition(new Matrix(covariance)).lowerTriangularMatrix.to2DArray();
    const whitened = new Matrix(
      errors.map((error) => {
        const solved = [];
        root.forEach((row, at) =>
          solved.push((error[at] - solved.reduce((sum, own, k) => sum + row[k] * own, 0)) / row[at]),
        );
        return solved;
      }),
    );
    const scatter = whitened.transpose().mmul(whitened).div(RUNS);
    // An entry has a standard deviation of 1/√RUNS, and √2 times that on the diagonal.
    expect(scatter.clone().sub(Matrix.eye(15)).abs().max()).toBeLessThan(3.5 * Math.sqrt(2 / RUNS));
    expect(Math.abs(scatter.trace() - 15)).toBeLessThan(3 * Math.sqrt(30 / RUNS));
  });

  test('gives a single interval the covariance of white noise in continuous time', () => {
    const h = 0.01;
    const falling = [0, h].map((time) => [time, 0, 0, 0, 0, 0, 0]);
    const { measurement, covariance } = preintegrate(falling, { ...NOISE, gyroWalk: 1e-9, accelWalk: 1e-9 });
    const variance = NOISE.accelNoise ** 2;
    expect(covariance[0][0] / variance / h ** 3).toBeCloseTo(1 / 3, 9);
    expect(covariance[0][6] / variance / h ** 2).toBeCloseTo(1 / 2, 9);
    expect(covariance[6][6] / variance / h).toBeCloseTo(1, 9);
    expect(covariance[3][3] / NOISE.gyroNoise ** 2 / h).toBeCloseTo(1, 9);
    expect(() => new Graph().addEdge(Imu, [0, 1, 2, 3, 4, 5], measurement, { covariance })).not.toThrow();
  });

  test('takes rows of typed arrays, and times since 1970', () => {
    const late = samplesOf(200).map(([time, ...readings]) => Float64Array.of(time + 1.7e9, ...readings));
    expect(Math.hypot(...errorOf(measure(late).measurement))).toBeLessThan(3e-4);
  });
});

describe('prediction', () => {
  const samples = samplesOf(200);
  const states = predictImu(samples, { ...START, bias: BIAS, gravity: GRAVITY });

  test('follows a fine integration at every sample', () => {
    expect(states.map(({ time }) => time)).toEqual(samples.map(([time]) => time));
    for (const at of [0, 1, 77, 200]) {
      const { pose, velocity } = finelyIntegrated(samples[at][0]);
      expect(Math.hypot(...plus(states[at].pose, pose, -1), ...plus(states[at].velocity, velocity, -1))).toBeLessThan(
        2e-4,
      );
    }
  });

  test('ends where the edge of the same samples is met', () => {
    const { measurement, covariance } = measure(samples);
    const graph = new Graph();
    [START.pose, START.velocity, BIAS, states[200].pose, states[200].velocity, BIAS].forEach((estimate, id) =>
      graph.addVertex(Imu.vertices[id], id, estimate),
    );
    graph.addEdge(Imu, [0, 1, 2, 3, 4, 5], measurement, { covariance });
    expect(chi2(graph)).toBeLessThan(1e-15);
  });

  test('of one sample is the given state, and needs one', () => {
    expect(predictImu([samples[5]], START)[0].velocity).toEqual(START.velocity);
    expect(() => predictImu(samples, { velocity: [0, 0, 0] })).toThrow('predictImu: the pose needs 7 numbers');
  });
});

describe('bad input', () => {
  const good = samplesOf(200);
  const at = (time) => good[7].with(0, time);

  test.each([
    ['time runs backwards between sample 6 at 0.03 s and sample 7 at 0.02 s', good.with(7, at(0.02))],
    ['time stands still between sample 6', good.with(7, at(0.03))],
    ['the gap between sample 9 at 0.045 s and sample 10 at 0.1 s is 0.055 s', good.toSpliced(10, 10)],
    ['the gap between sample 0', good.toSpliced(1, 10)],
    ['Are the times in seconds?', good.map((row) => row.with(0, 1000 * row[0]))],
    ['entry 4 of sample 7 is NaN', good.with(7, good[7].with(4, NaN))],
    ['entry 0 of sample 7 is NaN', good.with(7, at(NaN))],
    ['sample 7 needs 7 numbers, found 6', good.with(7, good[7].slice(1))],
    ['an array of rows', good.flat()],
    ['not empty', []],
  ])('among the samples: %s', (message, samples) => {
    for (const call of [() => preintegrate(samples, NOISE), () => predictImu(samples, START)]) {
      expect(call).toThrow(InputError);
      expect(call).toThrow(message);
    }
  });

  test.each([
    ['gyroNoise is undefined, not a positive number', { gyroNoise: undefined }],
    ['accelNoise is -1', { accelNoise: -1 }],
    ['gyroWalk is 0', { gyroWalk: 0 }],
    ['accelWalk is Infinity', { accelWalk: Infinity }],
    ['overflows', { accelWalk: 1e200 }],
    ['the bias needs 6 numbers, found 3', { bias: [0, 0, 0] }],
    ['gravity needs 3 numbers, found 9.81', { gravity: 9.81 }],
    ['maxInterval is 0', { maxInterval: 0 }],
    ['there is no option "gravty"', { gravty: [0, 0, 9.81] }],
  ])('among the options: %s', (message, options) => {
    expect(() => preintegrate(good, { ...NOISE, ...options })).toThrow(message);
  });

  test('one sample is too few, and short ends and an allowed gap are none', () => {
    expect(() => preintegrate([good[0]], NOISE)).toThrow('at least two samples');
    expect(preintegrate([0.0049, 0.005, 0.01, 0.0101].map(at), NOISE).measurement[0]).toBeCloseTo(0.0052, 12);
    expect(preintegrate(good.toSpliced(10, 10), { ...NOISE, maxInterval: 0.06 }).measurement[0]).toBe(1);
  });
});
