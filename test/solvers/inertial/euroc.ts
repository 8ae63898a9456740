/** The EuRoC flight V1_02, as states at 5 Hz with position fixes that are made from its truth. */

import { readFileSync } from 'node:fs';
import { Random } from '../../../datasets/simulate/random.ts';
import { dataPath } from '../../data.ts';

export const NOISE = { gyroNoise: 1.6968e-4, accelNoise: 2e-3, gyroWalk: 1.9393e-5, accelWalk: 3e-3 };
export const FIX = { sigmas: [0.1, 0.1, 0.1] };
/** The truth has 40 rows a second, at times that the IMU has too. */
const ROWS_PER_STATE = 8;
const EPOCH = 1403715523n * 10n ** 9n;

function rowsOf(name) {
  const lines = readFileSync(dataPath(`imu/V1_02_${name}.csv`), 'utf8')
    .trim()
    .split('\n')
    .slice(1);
  return lines.map((line) => {
    const [nanoseconds, ...fields] = line.split(',');
    return [Number(BigInt(nanoseconds) - EPOCH) / 1e9, ...fields.map(Number)];
  });
}

/** Each state has the samples since the one before it. */
export function flight(seed, origin) {
  const random = new Random(seed);
  const imu = rowsOf('imu');
  const rows = rowsOf('truth').filter(([time], at) => at % ROWS_PER_STATE === 0 && time <= imu.at(-1)[0]);
  return rows.map(([time, x, y, z, qw, qx, qy, qz], at) => {
    const position = [x, y, z].map((entry, axis) => entry + origin[axis]);
    return {
      position,
      rotation: [qx, qy, qz, qw],
      fix: position.map((entry, axis) => entry + FIX.sigmas[axis] * random.normal()),
      samples: at === 0 ? [] : imu.filter(([own]) => own >= rows[at - 1][0] && own <= time),
    };
  });
}
