/** Checks the samples of an IMU, and the options for integrating them. */

import { copied } from '../../blockmatrix/dense/rows.ts';
import { quantityInto, type Refuse } from '../arguments.ts';
import { sizeOf, type Quantity } from '../edge-type.ts';
import { ImuBias } from './vertices.ts';

/** Rows of `[seconds, gyro x, y, z, accelerometer x, y, z]`, in rad/s and m/s² in the body frame. */
export type ImuSamples = readonly ArrayLike<number>[];

/** What any integration of samples takes. */
export interface IntegrationOptions {
  /** `[gyro x, y, z, accelerometer x, y, z]`, which is taken off the samples. Zero unless given. */
  readonly bias?: ArrayLike<number>;
  /** In the world frame: `[0, 0, -9.81]` unless given. */
  readonly gravity?: ArrayLike<number>;
  /** The longest time between two samples that is no gap, in seconds. Unless given, five usual intervals, and at most 0.5. */
  readonly maxInterval?: number;
}

export const GRAVITY: readonly number[] = [0, 0, -9.81];

const OPTION_NAMES = ['bias', 'gravity', 'maxInterval'];
const ROW_LENGTH = 7;
/** Jitter and up to three lost samples in a row stay below so many usual intervals. */
const GAP_INTERVALS = 5;
/** That of the slowest logs, at 10 Hz. So times in milliseconds or nanoseconds show as gaps. */
const LONGEST_USUAL_INTERVAL = 0.1;

/** Checks everything but the options in `ownNames`, and returns the bias and gravity. */
export function checkIntegration(
  samples: ImuSamples,
  options: IntegrationOptions,
  ownNames: readonly string[],
  refuse: Refuse,
): { bias: number[]; gravity: number[] } {
  const names = [...ownNames, ...OPTION_NAMES];
  if (typeof options !== 'object' || options === null) refuse(`it needs the options ${ownNames.join(', ')}`);
  for (const name in options) {
    if (!names.includes(name)) refuse(`there is no option "${name}"; there are ${names.join(', ')}`);
  }
  const { bias = ImuBias.identity, gravity = GRAVITY, maxInterval } = options;
  if (maxInterval !== undefined && !(typeof maxInterval === 'number' && maxInterval > 0)) {
    refuse(`maxInterval is ${maxInterval}, not a positive number of seconds`);
  }
  checkRows(samples, refuse);
  checkTimes(samples, maxInterval, refuse);
  return { bias: checked(ImuBias, bias, 'the bias', refuse), gravity: checked(3, gravity, 'gravity', refuse) };
}

/** A normalised copy. */
export function checked(quantity: Quantity, values: ArrayLike<number>, what: string, refuse: Refuse): number[] {
  const copy = new Float64Array(sizeOf(quantity));
  quantityInto(copy, 0, quantity, values, what, refuse);
  return copied(copy);
}

function checkRows(samples: ImuSamples, refuse: Refuse): void {
  if (!Array.isArray(samples) || typeof samples[0] !== 'object') {
    refuse('the samples must be an array of rows [seconds, gyro x y z, accelerometer x y z], and not empty');
  }
  const row = new Float64Array(ROW_LENGTH);
  for (let at = 0; at < samples.length; at++) quantityInto(row, 0, ROW_LENGTH, samples[at], `sample ${at}`, refuse);
}

function checkTimes(samples: ImuSamples, maxInterval: number | undefined, refuse: Refuse): void {
  const intervals = samples.slice(1).map((sample, at) => sample[0] - samples[at][0]);
  const between = (at: number) => `sample ${at} at ${samples[at][0]} s and sample ${at + 1} at ${samples[at + 1][0]} s`;
  const disorder = intervals.findIndex((interval) => interval <= 0);
  if (disorder >= 0) {
    const fault = intervals[disorder] < 0 ? 'runs backwards' : 'stands still';
    refuse(`time ${fault} between ${between(disorder)}. Sort the samples, and drop those that repeat`);
  }
  const longest = maxInterval ?? GAP_INTERVALS * usualInterval(intervals);
  const gap = intervals.findIndex((interval) => interval > longest);
  if (gap >= 0) {
    const size = `${Number(intervals[gap].toPrecision(3))} s, above the limit of ${Number(longest.toPrecision(3))} s`;
    refuse(`the gap between ${between(gap)} is ${size}. Are the times in seconds? To bridge it, raise maxInterval`);
  }
}

/** The median, without the first and the last, which may have been cut short at a state's time. */
function usualInterval(intervals: readonly number[]): number {
  const inner = Float64Array.from(intervals.slice(1, -1)).sort();
  return Math.min(inner[(inner.length - 1) >> 1] ?? Infinity, LONGEST_USUAL_INTERVAL);
}
