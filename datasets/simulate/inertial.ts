import { edgeRow, refusal } from '../../graph/arguments.ts';
import { OffsetPositionPrior3 } from '../../graph/edges.ts';
import { Imu, ImuBiasPrior } from '../../graph/inertial/edges.ts';
import { predictImu } from '../../graph/inertial/predict.ts';
import { preintegrate } from '../../graph/inertial/preintegrate.ts';
import { GRAVITY } from '../../graph/inertial/samples.ts';
import { ImuBias, Velocity3 } from '../../graph/inertial/vertices.ts';
import { rotationOf } from '../../graph/poses/algebra.ts';
import { conjugate, quaternionOfEuler, rotate } from '../../graph/poses/rotations.ts';
import { difference, sum, vec3Of, type Vec3 } from '../../graph/poses/vec3.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Pose3 } from '../../graph/vertices.ts';
import type { Random } from './random.ts';
import { outlierCount, type Recording } from './recording.ts';

/** An industrial MEMS unit. */
const NOISE = { gyroNoise: 2e-4, accelNoise: 2e-3, gyroWalk: 2e-5, accelWalk: 1e-3 };
const SAMPLE_RATE = 200;
const SAMPLES_PER_STATE = 40;
const BIAS_AT_START = { type: ImuBiasPrior, sigmas: [0.01, 0.01, 0.01, 0.1, 0.1, 0.1] };
const GNSS = { type: OffsetPositionPrior3, sigmas: [0.1, 0.1, 0.1], parameters: [0.1, 0, 0.3] };
/** A false fix is off by up to so many metres along each axis. */
const MULTIPATH = 20;

/** The amplitude and the angular frequency of x, y, z, roll, pitch and yaw. No two keep in step. */
const WAVES = [
  [20, 0.23],
  [12, 0.37],
  [2, 0.61],
  [0.3, 1.1],
  [0.25, 0.83],
  [3, 0.19],
];

interface State {
  readonly pose: readonly number[];
  readonly velocity: readonly number[];
  readonly bias: readonly number[];
}

/**
 * A flight with an IMU at 200 Hz, and a state and a GNSS fix at 5 Hz. The ids of the velocities follow those of the poses, and
 * then come those of the biases. The estimates are dead reckoning from the true start, with no bias.
 */
export function inertial(recording: Recording, poses: number, outliers: number): void {
  const { random } = recording;
  const flight = new Flight(random, recording.noise(BIAS_AT_START));
  const fixes: { pose: number; antenna: Vec3 }[] = [];
  let guess: State = { ...flight.state, bias: ImuBias.identity };

  function addState(id: number): number[] {
    const { state, time } = flight;
    const vertices = [
      recording.addVertex(Pose3, id, state.pose, guess.pose, time),
      recording.addVertex(Velocity3, poses + id, state.velocity, guess.velocity, time),
      recording.addVertex(ImuBias, 2 * poses + id, state.bias, guess.bias, time),
    ];
    fixes.push({
      pose: vertices[0],
      antenna: sum(vec3Of(state.pose), rotate(rotationOf(state.pose), GNSS.parameters)),
    });
    return vertices;
  }

  let last = addState(0);
  recording.addEdge(BIAS_AT_START, [last[2]], flight.state.bias, ImuBias.identity);
  for (let id = 1; id < poses; id++) {
    const { bias } = flight.state;
    const { clean, noisy } = flight.advance(SAMPLES_PER_STATE);
    const { pose, velocity } = predictImu(noisy, guess)[SAMPLES_PER_STATE];
    guess = { ...guess, pose, velocity };
    const next = addState(id);
    addImuEdge(recording.truth, [...last, ...next], clean, bias);
    addImuEdge(recording.noisy, [...last, ...next], noisy, guess.bias);
    last = next;
  }
  for (const { pose, antenna } of fixes)
    recording.addEdge(GNSS, [pose], antenna, sum(antenna, vec3Of(recording.noise(GNSS))));
  for (let left = outlierCount(poses, outliers); left > 0; left--) {
    const { pose, antenna } = fixes[random.below(poses)];
    const reflected = antenna.map((entry) => entry + random.between(-MULTIPATH, MULTIPATH));
    recording.addOutlier(GNSS, [pose], reflected);
  }
}

function addImuEdge({ edges }: GraphStore, ends: number[], samples: number[][], bias: readonly number[]): void {
  const { measurement, covariance } = preintegrate(samples, { ...NOISE, bias });
  const refuse = refusal(() => 'A simulated Imu edge');
  edges.add(Imu, ends, edgeRow(Imu, measurement, { covariance }, refuse));
}

/** The true state, and what the IMU reads there. Both kinds of sample have the bias, and the noisy ones white noise too. */
class Flight {
  state!: State;
  private readonly random: Random;
  private readonly phases: readonly number[];
  private tick = 0;
  private clean!: number[];
  private noisy!: number[];

  constructor(random: Random, bias: readonly number[]) {
    this.random = random;
    this.phases = WAVES.map(() => random.between(0, 2 * Math.PI));
    this.sample(bias);
  }

  get time(): number {
    return this.tick / SAMPLE_RATE;
  }

  /** The samples from now up to `count` intervals later. */
  advance(count: number): { clean: number[][]; noisy: number[][] } {
    const [clean, noisy] = [[this.clean], [this.noisy]];
    while (clean.length <= count) {
      this.tick++;
      this.sample(this.disturbed(this.state.bias, NOISE.gyroWalk, NOISE.accelWalk, 1 / SAMPLE_RATE));
      clean.push(this.clean);
      noisy.push(this.noisy);
    }
    return { clean, noisy };
  }

  private sample(bias: readonly number[]): void {
    const { time, phases } = this;
    const values = WAVES.map(([size, frequency], at) => size * Math.sin(frequency * time + phases[at]));
    const rates = WAVES.map(([size, frequency], at) => size * frequency * Math.cos(frequency * time + phases[at]));
    const acceleration = vec3Of(WAVES.map(([, frequency], at) => -(frequency ** 2) * values[at]));
    const [roll, pitch, yaw] = values.slice(3);
    const worldFromBody = quaternionOfEuler(roll, pitch, yaw);
    // Each angle's axis is turned into the body by the rotations that follow it in Rz(yaw)·Ry(pitch)·Rx(roll).
    const gyro = sum(
      [rates[3], 0, 0],
      rotate(conjugate(quaternionOfEuler(roll, 0, 0)), [0, rates[4], 0]),
      rotate(conjugate(worldFromBody), [0, 0, rates[5]]),
    );
    const force = rotate(conjugate(worldFromBody), difference(acceleration, vec3Of(GRAVITY)));
    const readings = [...gyro, ...force].map((entry, at) => entry + bias[at]);
    this.state = { pose: [...vec3Of(values), ...worldFromBody], velocity: vec3Of(rates), bias };
    this.clean = [time, ...readings];
    this.noisy = [time, ...this.disturbed(readings, NOISE.gyroNoise, NOISE.accelNoise, SAMPLE_RATE)];
  }

  /** Adds noise whose variance is a density's square times `factor`. */
  private disturbed(values: readonly number[], gyro: number, accelerometer: number, factor: number): number[] {
    return values.map(
      (entry, at) => entry + (at < 3 ? gyro : accelerometer) * Math.sqrt(factor) * this.random.normal(),
    );
  }
}
