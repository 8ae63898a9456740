import { symmetrized, tabulate } from '../../blockmatrix/dense/rows.ts';
import { refusal } from '../arguments.ts';
import { rotationVectorOf } from '../poses/rotations.ts';
import { integrate } from './integrate.ts';
import { joinMeasurement } from './measurement.ts';
import { checkIntegration, type ImuSamples, type IntegrationOptions } from './samples.ts';
import { ACCELEROMETER, ERROR_SIZE, GYRO, POSITION, ROTATION, Transition, VELOCITY } from './transition.ts';

/** The noises are densities in continuous time, as data sheets and Kalibr give them. */
export interface PreintegrateOptions extends IntegrationOptions {
  /** White noise, in rad/s/√Hz. */
  readonly gyroNoise: number;
  /** White noise, in m/s²/√Hz. */
  readonly accelNoise: number;
  /** The random walk of the bias, in rad/s²/√Hz. */
  readonly gyroWalk: number;
  /** The random walk of the bias, in m/s³/√Hz. */
  readonly accelWalk: number;
}

/** What an `Imu` edge is added with. */
export interface Preintegration {
  readonly measurement: number[];
  /** 15 × 15: position, rotation, velocity, and the changes of the gyro's and the accelerometer's bias. */
  readonly covariance: number[][];
}

const NOISE_NAMES = ['gyroNoise', 'accelNoise', 'gyroWalk', 'accelWalk'] as const;
const BIAS_SIZE = ERROR_SIZE - GYRO;

/** Sums up the samples from one state's time to the next one's, both included, for an `Imu` edge. O(samples). */
export function preintegrate(samples: ImuSamples, options: PreintegrateOptions): Preintegration {
  const refuse = refusal(() => 'preintegrate');
  const { bias, gravity } = checkIntegration(samples, options, NOISE_NAMES, refuse);
  if (samples.length < 2) refuse('it needs at least two samples, one at the time of each state');
  for (const name of NOISE_NAMES) {
    if (!(Number.isFinite(options[name]) && options[name] > 0))
      refuse(`${name} is ${options[name]}, not a positive number`);
  }

  const increments = integrate(samples, bias);
  const byBias = biasErrors(new Float64Array(BIAS_SIZE * ERROR_SIZE));
  const covariance = new CovariancePropagation(options);
  for (let at = 1; at < increments.length; at++) {
    const transition = new Transition(increments[at - 1], increments[at]);
    applyToRows(transition, byBias);
    covariance.advance(transition);
  }

  const { time, position, rotation, velocity } = increments[increments.length - 1];
  const jacobian = (part: number, width: number) =>
    tabulate(3, width, (row, column) => byBias[column * ERROR_SIZE + part + row]).flat();
  const measurement = joinMeasurement({
    ...{ duration: [time - increments[0].time], gravity, bias },
    ...{ position, rotation: rotationVectorOf(rotation), velocity },
    positionByBias: jacobian(POSITION, BIAS_SIZE),
    rotationByBias: jacobian(ROTATION, 3),
    velocityByBias: jacobian(VELOCITY, BIAS_SIZE),
  });
  const { entries } = covariance;
  if (!measurement.every(Number.isFinite) || !entries.every(Number.isFinite)) refuse('the result overflows');
  const rows = tabulate(ERROR_SIZE, ERROR_SIZE, (row, column) => entries[row * ERROR_SIZE + column]);
  return { measurement, covariance: symmetrized(rows) };
}

/**
 * Σ′ = F·Σ·Fᵀ + G·(σ²/h)·Gᵀ, where G is the effect of a bias on the increments of one step, since the mean of white noise over
 * that step acts as a bias does. Two terms come on top:
 *
 * - The bias walks by a variance of σ²·h, half of it before the step and half after.
 * - White noise moves the position by a variance of σ²·h³/3, of which its mean explains σ²·h³/4. Without the rest, position
 *   and velocity would be fully correlated after a single step.
 */
class CovariancePropagation {
  readonly entries = new Float64Array(ERROR_SIZE * ERROR_SIZE);
  private readonly noise: PreintegrateOptions;
  /** Gᵀ */
  private readonly effects = new Float64Array(BIAS_SIZE * ERROR_SIZE);

  constructor(noise: PreintegrateOptions) {
    this.noise = noise;
  }

  advance(transition: Transition): void {
    const { entries, effects } = this;
    const { gyroNoise, accelNoise } = this.noise;
    const { interval } = transition;
    this.walk(interval / 2);
    applyToRows(transition, entries);
    for (let column = 0; column < ERROR_SIZE; column++) transition.apply(entries, column, ERROR_SIZE);
    this.walk(interval / 2);

    applyToRows(transition, biasErrors(effects));
    for (let source = 0; source < BIAS_SIZE; source++) {
      const variance = (source < 3 ? gyroNoise : accelNoise) ** 2 / interval;
      const first = source * ERROR_SIZE;
      for (let row = 0; row < GYRO; row++) {
        const factor = variance * effects[first + row];
        for (let column = 0; column < GYRO; column++)
          entries[row * ERROR_SIZE + column] += factor * effects[first + column];
      }
    }
    this.addVariance(POSITION, (accelNoise ** 2 * interval ** 3) / 12);
  }

  private walk(seconds: number): void {
    this.addVariance(GYRO, this.noise.gyroWalk ** 2 * seconds);
    this.addVariance(ACCELEROMETER, this.noise.accelWalk ** 2 * seconds);
  }

  private addVariance(part: number, variance: number): void {
    for (let at = part; at < part + 3; at++) this.entries[at * ERROR_SIZE + at] += variance;
  }
}

/** Fills the rows with a unit error of each entry of the bias. */
function biasErrors(rows: Float64Array): Float64Array {
  rows.fill(0);
  for (let row = 0; row < BIAS_SIZE; row++) rows[row * ERROR_SIZE + GYRO + row] = 1;
  return rows;
}

function applyToRows(transition: Transition, rows: Float64Array): void {
  for (let first = 0; first < rows.length; first += ERROR_SIZE) transition.apply(rows, first, 1);
}
