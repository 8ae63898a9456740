/** Makes an edge of any type that fits given vertices exactly. */

import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { defineVertex, Imu, preintegrate, RotationPrior3, Vector } from '../../../src/index.ts';
import { derivative, retract } from '../marginals/oracle.ts';
import { errorOf, SIGMA } from './problem.ts';

const UnitQuaternion = defineVertex({
  name: 'UnitQuaternion',
  identity: [0, 0, 0, 1],
  dimension: 3,
  view: (values) => new Vector(values),
  retract(quaternion, step) {
    const sum = quaternion.add([...step, 0]);
    return [...sum].map((entry) => entry.div(sum.norm()));
  },
});

/** Only the increments vary, so that all edges have one gravity. It is weak, to keep them of the size of the scene. */
function imuMeasurements() {
  const samples = [0, 0.25, 0.5].map((time) => [time, 0.1, -0.2, 0.3, 0.5, -0.4, 2]);
  const noise = { gyroNoise: 1, accelNoise: 1, gyroWalk: 1, accelWalk: 1 };
  const [first, size] = [10, 9];
  const step = (from, by) => from.map((entry, at) => entry + (by[at - first] ?? 0));
  return { guess: preintegrate(samples, { ...noise, gravity: [0, 0, -2] }).measurement, size, step };
}

/** Where an edge type's measurements lie: a first guess, and how to step from one. */
function measurementsOf(type) {
  if (type === Imu) return imuMeasurements();
  const quantity = type === RotationPrior3 ? UnitQuaternion : type.measurement;
  if (typeof quantity !== 'number') {
    return { guess: [...quantity.identity], size: quantity.dimension, step: (from, by) => retract(quantity, from, by) };
  }
  const step = (from, by) => from.map((entry, at) => entry + by[at]);
  return { guess: new Array(quantity).fill(1), size: quantity, step };
}

export function randomEntries(random, count, reach) {
  return Array.from({ length: count }, () => random.between(-reach, reach));
}

function drawParameter(random, quantity) {
  if (typeof quantity === 'number') return Array.from({ length: quantity }, () => random.between(0.5, 2));
  return retract(quantity, quantity.identity, randomEntries(random, quantity.dimension, 0.1));
}

function drawWhitener(random, size, isPartial) {
  const whitener = Matrix.diag(Array.from({ length: size }, () => random.between(0.5, 2) / SIGMA)).to2DArray();
  if (isPartial) {
    const kept = random.below(size);
    return whitener.filter((_, row) => row === kept || random.below(2) === 0);
  }
  if (random.below(2) === 0) return whitener;
  return whitener.map((row, at) =>
    row.map((entry, column) => (column > at ? random.between(-0.3, 0.3) / SIGMA : entry)),
  );
}

/** The measurement comes from Newton's method on the residual. A partial edge leaves some of its entries out. */
export function exactEdge(random, type, vertices, isPartial) {
  const parameters = type.parameters.map((quantity) => drawParameter(random, quantity));
  const estimates = vertices.map(({ estimate }) => estimate);
  const errorAt = (measurement) => errorOf({ type, measurement, parameters }, estimates);
  const { guess, size, step } = measurementsOf(type);
  let measurement = guess;
  for (let iteration = 0; !(Math.hypot(...errorAt(measurement)) < 1e-13); iteration++) {
    if (iteration === 50) throw new Error(`No measurement of ${type.name} fits ${JSON.stringify(estimates)}.`);
    // A guess half a turn off has its differences taken across the wrap of an angle.
    if (iteration === 20) measurement = step(guess, new Array(size).fill(-0.3));
    const jacobian = derivative(size, (by) => errorAt(step(measurement, by)));
    // The damping rows keep the step out of directions that the residual ignores, such as a direction's length.
    const damped = new Matrix([...jacobian.to2DArray(), ...Matrix.eye(size, size, 1e-4).to2DArray()]);
    const target = Matrix.columnVector([...errorAt(measurement), ...new Array(size).fill(0)]);
    measurement = step(measurement, new SingularValueDecomposition(damped).solve(target).neg().to1DArray());
  }
  const whitener = drawWhitener(random, type.dimension, isPartial);
  return { type, ids: vertices.map(({ id }) => id), measurement, parameters, whitener };
}

export function noisyEdge(random, edge) {
  const { size, step } = measurementsOf(edge.type);
  return { ...edge, measurement: step(edge.measurement, randomEntries(random, size, 2 * SIGMA)) };
}
