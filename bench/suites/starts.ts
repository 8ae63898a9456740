import { quat } from 'gl-matrix';
import {
  defineEdge,
  defineVertex,
  Graph,
  optimize,
  Pose2,
  Pose3,
  PositionPrior2,
  PositionPrior3,
  simulate,
  Vector,
  type EdgeType,
} from '../../src/index.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastest, quantile, timed } from '../timing.ts';

const SEEDS = 30;
/** A solve has arrived if it is within this factor of the one from the truth. */
const ARRIVED = 1.01;
const HEADER = ['graph', `arrived, of ${SEEDS}`, 'converged', 'worst chi2 / from the truth', 'median ms'];

/** One problem twice: as a user has it, and at the true estimates. */
export interface Scene {
  readonly graph: Graph;
  readonly fromTruth: Graph;
}

type World = 'manhattan' | 'sphere';

/** The simulator's edges, each with its error of rotation in standard deviations, about one axis or three. */
function simulatedEdges(world: World, poses: number, seed: number) {
  const { graph, truth } = simulate(world, { poses, seed });
  const exact = Array.from(truth.edges(), ({ measurement }) => measurement);
  const edges = Array.from(graph.edges(), ({ type, vertices, measurement, information }, at) => {
    const space = world === 'sphere' ? 3 : 2;
    const [seen, rotation] = [measurement.slice(space), exact[at].slice(space)];
    const error = space === 2 ? [Math.sin(seen[0] - rotation[0])] : vectorPartBetween(rotation, seen);
    const noise = error.map((entry) => entry * Math.sqrt(information[information.length - 1]));
    const shiftSigmas = new Array<number>(space).fill(1 / Math.sqrt(information[0]));
    return { type, vertices, translation: measurement.slice(0, space), shiftSigmas, rotation, noise };
  });
  const fromTruth = new Graph();
  for (const { type, id, estimate } of truth.vertices()) fromTruth.addVertex(type, id, estimate);
  return { edges, fromTruth };
}

function vectorPartBetween(from: number[], to: number[]): number[] {
  return Array.from(quat.multiply([], quat.conjugate([], from), to)).slice(0, 3);
}

/** An angle or a quaternion, turned on by an angle or a rotation vector. */
function turned(rotation: number[], turn: number[]): number[] {
  if (turn.length === 1) return [rotation[0] + turn[0]];
  return Array.from(quat.multiply([], rotation, quat.exp([], [...turn.map((entry) => entry / 2), 0])));
}

/** A world with `sigma` radians of noise about each axis, honest information, and no estimates. */
export function heavyNoise(world: World, poses: number, sigma: number, seed: number, edgeType?: EdgeType): Scene {
  const { edges, fromTruth } = simulatedEdges(world, poses, seed);
  const graph = new Graph();
  for (const { type, vertices, translation, shiftSigmas, rotation, noise } of edges) {
    const turn = noise.map((entry) => sigma * entry);
    const measured = [...translation, ...turned(rotation, turn)];
    const sigmas = [...shiftSigmas, ...noise.map(() => (world === 'sphere' ? sigma / 2 : sigma))];
    for (const own of [graph, fromTruth]) own.addEdge(edgeType ?? type, vertices, measured, { sigmas });
  }
  return { graph, fromTruth };
}

/** `Between2` as a user might write it, with no `place` formula. */
export const OwnBetween = defineEdge({
  name: 'OwnBetween',
  vertices: [Pose2, Pose2],
  measurement: Pose2,
  residual: ([a, b], measured) => measured.between(a.between(b)).toMinimal(),
});

/** The odometer's scale, and then the gyro's bias about so many axes. */
const calibrationOf = (axes: number) =>
  defineVertex({
    name: `Calibration${axes}`,
    identity: [1, ...new Array<number>(axes).fill(0)],
    dimension: 1 + axes,
    view: (values) => values,
    retract: (values, increment) => new Vector(values).add(increment),
  });

const ODOMETRY = {
  manhattan: defineEdge({
    name: 'Odometry2',
    vertices: [Pose2, Pose2, calibrationOf(1)],
    measurement: Pose2,
    residual([a, b, [scale, bias]], measured) {
      const { translation, angle } = a.between(b);
      return [...translation.scale(scale).sub(measured.translation), angle.add(bias).sub(measured.angle).wrapAngle()];
    },
  }),
  sphere: defineEdge({
    name: 'Odometry3',
    vertices: [Pose3, Pose3, calibrationOf(3)],
    measurement: Pose3,
    residual([a, b, [scale, ...bias]], measured) {
      const step = a.between(b);
      const turn = step.between(measured).rotation.log();
      return [...step.translation.scale(scale).sub(measured.translation), ...turn.sub(bias)];
    },
  }),
};

export interface Drive {
  readonly world?: World;
  readonly poses: number;
  /** In radians a step, about each axis. */
  readonly bias: number;
  readonly scale?: number;
  /** The steps from one position fix to the next. */
  readonly gap?: number;
  /** Of the fixes from where dead reckoning starts, along each axis. */
  readonly offset?: number;
}

/** The id of a drive's scale and bias. */
export const CALIBRATION = 1e9;
const GYRO_SIGMA = 0.002;

/** A drive with position fixes and no loops, dead-reckoned as if its odometry had no bias and the right scale. */
export function biasedDrive(drive: Drive, seed: number): Scene {
  const { world = 'manhattan', poses, bias, scale = 1, gap = 1, offset = 0 } = drive;
  const { edges, fromTruth } = simulatedEdges(world, poses, seed);
  const [type, Fix] = [ODOMETRY[world], world === 'sphere' ? PositionPrior3 : PositionPrior2];
  const [graph, reckoned] = [new Graph(), new Graph()];
  const { identity } = type.vertices[2];
  graph.addVertex(type.vertices[2], CALIBRATION, identity);
  fromTruth.addVertex(type.vertices[2], CALIBRATION, [scale, ...identity.slice(1).fill(bias)]);
  for (const { type: plain, vertices, translation, shiftSigmas, rotation, noise } of edges) {
    if (Number(vertices[1]) - Number(vertices[0]) !== 1) continue;
    const turn = noise.map((entry) => bias + GYRO_SIGMA * entry);
    const measured = [...translation.map((entry) => scale * entry), ...turned(rotation, turn)];
    const sigmas = [...shiftSigmas, ...noise.map(() => GYRO_SIGMA)];
    for (const own of [graph, fromTruth]) own.addEdge(type, [...vertices, CALIBRATION], measured, { sigmas });
    reckoned.addEdge(plain, vertices, measured);
  }
  optimize(reckoned, { init: 'odometry', iterations: 0 });
  for (let id = 0; id < poses; id++) {
    const pose = fromTruth.estimate(id).map((entry, at) => (at < Fix.dimension ? entry + offset : entry));
    fromTruth.setEstimate(id, pose);
    graph.setEstimate(id, reckoned.estimate(id));
    if (id % gap === 0) for (const own of [graph, fromTruth]) own.addEdge(Fix, [id], pose.slice(0, Fix.dimension));
  }
  return { graph, fromTruth };
}

/** The chi2 that is reached from the truth. */
export function reachable({ fromTruth }: Scene): number {
  return optimize(fromTruth.clone(), { init: 'file', iterations: 300 }).chi2;
}

const SCENES: Record<string, (seed: number) => Scene> = {
  'town of 300, 0.3 rad': (seed) => heavyNoise('manhattan', 300, 0.3, seed),
  'town of 1,500, 0.3 rad': (seed) => heavyNoise('manhattan', 1500, 0.3, seed),
  'town of 6,000, 0.3 rad': (seed) => heavyNoise('manhattan', 6000, 0.3, seed),
  'town of 1,500, 0.5 rad': (seed) => heavyNoise('manhattan', 1500, 0.5, seed),
  'town of 1,500, 0.3 rad, own edges': (seed) => heavyNoise('manhattan', 1500, 0.3, seed, OwnBetween),
  'sphere of 900, 0.5 rad in all': (seed) => heavyNoise('sphere', 900, 0.5 / Math.sqrt(3), seed),
  'sphere of 200, 0.5 rad an axis': (seed) => heavyNoise('sphere', 200, 0.5, seed),
  'sphere of 900, 0.5 rad an axis': (seed) => heavyNoise('sphere', 900, 0.5, seed),
  'drive of 700, bias 0.03': (seed) => biasedDrive({ poses: 700, bias: 0.03 }, seed),
  'drive of 3,000, bias 0.1': (seed) => biasedDrive({ poses: 3000, bias: 0.1 }, seed),
  'drive of 700, bias 0.03, scale 1.2, a fix in 25': (seed) =>
    biasedDrive({ poses: 700, bias: 0.03, scale: 1.2, gap: 25, offset: 4e6 }, seed),
  'flight of 400, bias 0.05': (seed) => biasedDrive({ world: 'sphere', poses: 400, bias: 0.05, gap: 3 }, seed),
};

export const starts: Suite = {
  summary: 'how often a default solve ends where one from the truth does, under heavy noise or an unknown bias',
  defaultFiles: [],
  defaultRounds: 1,
  run(_, rounds) {
    const rows = Object.entries(SCENES).map(([name, make]) => measure(name, make, rounds));
    console.log(`\n${formatTable(HEADER, rows)}`);
    return Promise.resolve();
  },
};

function measure(name: string, make: (seed: number) => Scene, rounds: number): string[] {
  console.error(name);
  const solves = Array.from({ length: SEEDS }, (_, at) => {
    const scene = make(at + 1);
    const copies = Array.from({ length: rounds }, () => scene.graph.clone());
    const { seconds, result } = fastest(copies.map((copy) => timed(() => optimize(copy))));
    return { seconds, status: result.status, ratio: result.chi2 / reachable(scene) };
  });
  const times = solves.map(({ seconds }) => 1000 * seconds);
  return [
    name,
    String(solves.filter(({ ratio }) => ratio < ARRIVED).length),
    String(solves.filter(({ status }) => status === 'converged').length),
    formatFigure(Math.max(...solves.map(({ ratio }) => ratio)), 3),
    formatFigure(quantile(times, 0.5), 0),
  ];
}
