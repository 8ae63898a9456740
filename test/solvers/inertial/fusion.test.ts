import { describe, expect, test } from 'vitest';
import { odometryMask } from '../../../graph/odometry.ts';
import { SPATIAL } from '../../../graph/poses/algebra.ts';
import {
  Between3,
  chi2,
  Graph,
  Imu,
  ImuBias,
  ImuBiasPrior,
  IncrementalSolver,
  marginals,
  OffsetPositionPrior3,
  optimize,
  Pose3,
  PositionPrior3,
  preintegrate,
  readGraph,
  simulate,
  Velocity3,
  VelocityPrior3,
  writeGraph,
} from '../../../src/index.ts';
import { dataTest } from '../../data.ts';
import { contents } from '../../datasets/contents.ts';
import { FIX, flight, NOISE } from './euroc.ts';

const POSITION_AND_YAW = { gauge: [{ held: ['x', 'y', 'z', 'qz'] }], undetermined: [] };

const idsOf = (state) => [3 * state, 3 * state + 1, 3 * state + 2];

function addImu(target, state, samples, bias?) {
  const { measurement, covariance } = preintegrate(samples, { ...NOISE, bias });
  target.addEdge(Imu, [...idsOf(state - 1), ...idsOf(state)], measurement, { covariance });
}

function rmsBetween(poses, positions) {
  const squares = positions.flatMap((own, at) => [0, 1, 2].map((axis) => (poses[at][axis] - own[axis]) ** 2));
  return Math.sqrt(squares.reduce((sum, square) => sum + square) / positions.length);
}

const posesOf = (graph) => [...graph.vertices()].filter(({ type }) => type === Pose3).map(({ estimate }) => estimate);

/** The edges that are wanted, and no estimates. */
function edgesOnly(source, isWanted = () => true) {
  const graph = new Graph();
  for (const edge of source.edges()) {
    const { type, vertices, measurement, information, parameters } = edge;
    if (isWanted(edge)) graph.addEdge(type, vertices, measurement, { information, parameters });
  }
  return graph;
}

describe.each([
  ['at the origin', 1, [0, 0, 0]],
  ['500 km away', 2, [400_000, 300_000, 100]],
])('a real flight %s', (_, seed, origin) => {
  dataTest('is within 0.06 m in batch, with no start and no options', () => {
    const states = flight(seed, origin);
    const graph = new Graph();
    states.forEach(({ samples, fix }, state) => {
      if (state > 0) addImu(graph, state, samples);
      graph.addEdge(PositionPrior3, [3 * state], fix, FIX);
    });
    expect(optimize(graph)).toMatchObject({ status: 'converged', freeVertices: [] });
    const positions = states.map(({ position }) => position);
    expect(rmsBetween(posesOf(graph), positions)).toBeLessThan(0.06);
  });

  dataTest('has its newest pose within 0.12 m in a window of 10 s', () => {
    const WINDOW = 50;
    const states = flight(seed, origin);
    const slam = new IncrementalSolver();
    slam.addVertex(Pose3, 0, [...states[0].fix, ...states[0].rotation]);
    slam.addEdge(VelocityPrior3, [1], Velocity3.identity, { sigmas: [0.1, 0.1, 0.1] });
    slam.addEdge(ImuBiasPrior, [2], ImuBias.identity, { sigmas: [0.1, 0.1, 0.1, 0.2, 0.2, 0.2] });
    const newest = states.map(({ samples, fix }, state) => {
      if (state > 0) addImu(slam, state, samples, slam.estimate(3 * state - 1));
      slam.addEdge(PositionPrior3, [3 * state], fix, FIX);
      if (state > WINDOW) slam.marginalize(idsOf(state - WINDOW - 1));
      slam.update();
      return slam.estimate(3 * state);
    });
    expect(slam.toGraph().vertexCount).toBe(3 * (WINDOW + 1));
    const positions = states.map(({ position }) => position);
    expect(rmsBetween(newest, positions)).toBeLessThan(0.12);
  });
});

describe('a simulated flight', () => {
  const POSES = 100;
  const { graph: noisy, truth } = simulate('inertial', { poses: POSES });

  test('has times, and the noise that its information states', () => {
    expect([0, 7, POSES + 7, 2 * POSES + 7].map((id) => noisy.vertex(id).time)).toEqual([0, 1.4, 1.4, 1.4]);
    const expectChi2 = (graph, freedom) =>
      expect(Math.abs(chi2(graph) - freedom)).toBeLessThan(3 * Math.sqrt(2 * freedom));
    // The truth's edges miss only by the walk of the bias.
    expectChi2(truth, 6 * (POSES - 1));
    const atTruth = noisy.clone();
    for (const { id, estimate } of truth.vertices()) atTruth.setEstimate(id, estimate);
    expectChi2(atTruth, 15 * (POSES - 1) + 3 * POSES + 6);
  });

  test('is solved from its edges alone, with a lever arm, to the minimum next to the truth', () => {
    const [graph, fromTruth] = [edgesOnly(noisy), noisy.clone()];
    for (const { id, estimate } of truth.vertices()) fromTruth.setEstimate(id, estimate);
    expect(optimize(graph).chi2).toBeCloseTo(optimize(fromTruth, { init: 'file' }).chi2, 2);
    expect(rmsBetween(posesOf(graph), posesOf(truth))).toBeLessThan(0.07);
  });

  test('with odometry and no fixes, has just position and yaw free', () => {
    const { truth: graph } = simulate('inertial', { poses: 10 });
    for (const { type, handle } of [...graph.edges()]) if (type === OffsetPositionPrior3) graph.removeEdge(handle);
    expect(marginals(graph).undetermined).toContain(10);
    for (let id = 1; id < 10; id++) {
      graph.addEdge(
        Between3,
        [id - 1, id],
        SPATIAL.compose(SPATIAL.inverse(graph.estimate(id - 1)), graph.estimate(id)),
      );
    }
    expect(marginals(graph)).toMatchObject(POSITION_AND_YAW);
  });

  test('under gnc loses its false fixes, and never an IMU edge', () => {
    const { graph, outliers } = simulate('inertial', { poses: 40, outliers: 0.1 });
    const rejected = optimize(graph, { robust: 'gnc' }).outliers.map(({ edge }) => edge);
    expect(rejected).toEqual(outliers);
  });

  test('has its IMU edges as odometry, but not one that skips a pose', () => {
    const graph = edgesOnly(noisy);
    const { measurement } = [...graph.edges()].find(({ type }) => type === Imu);
    graph.addEdge(Imu, [0, POSES, 2 * POSES, 2, POSES + 2, 2 * POSES + 2], measurement);
    const { edges } = graph.store;
    const mask = odometryMask(graph.store, edges.all());
    expect([...edges.all()].filter((edge) => edges.type(edge) === Imu).map((edge) => mask[edge])).toEqual([
      ...new Array(POSES - 1).fill(1),
      0,
    ]);
  });

  test.each(['g2o', 'json'])('is saved and loaded as %s', (format) => {
    const { graph } = simulate('inertial', { poses: 4 });
    graph.addEdge(VelocityPrior3, [4], [1, 2, 3]);
    const loaded = readGraph(writeGraph(graph, { format }));
    expect(contents(loaded).edges).toEqual(contents(graph).edges);
    expect(chi2(loaded)).toBe(chi2(graph));
  });
});

test('at a standstill with no fixes, just position and yaw are free, in batch and in a window', () => {
  const [graph, slam] = [new Graph(), new IncrementalSolver()];
  const samples = [0, 0.1, 0.2].map((time) => [time, 0, 0, 0, 0, 0.981, 9.81 * Math.sqrt(0.99)]);
  for (const target of [graph, slam]) {
    target.addVertex(Pose3, 0, Pose3.identity);
    target.addEdge(ImuBiasPrior, [2], ImuBias.identity, { sigmas: new Array(6).fill(0.01) });
  }
  for (let state = 0; state < 8; state++) {
    for (const target of [graph, slam]) {
      if (state > 0) addImu(target, state, samples);
      target.addEdge(VelocityPrior3, [3 * state + 1], Velocity3.identity, { sigmas: [0.01, 0.01, 0.01] });
    }
    if (state > 3) slam.marginalize(idsOf(state - 4));
    slam.update();
  }
  optimize(graph);
  for (const [solved, answers] of [
    [graph, marginals(graph)],
    [slam, slam.marginals],
  ]) {
    expect(answers).toMatchObject(POSITION_AND_YAW);
    const [, , , x, y, z, w] = solved.estimate(21);
    expect(2 * (y * z + w * x), 'the sine of the roll').toBeCloseTo(0.1, 3);
  }
});
