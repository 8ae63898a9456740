import { expect, test } from 'vitest';
import {
  Between2,
  Between3,
  defineEdge,
  defineVertex,
  DirectionPrior3,
  Graph,
  IncrementalSolver,
  Observation2,
  optimize,
  Pose2,
  Pose3,
  SolveError,
} from '../../../src/index.ts';
import { expectClose } from '../../factor/systems.ts';

/** Poses 0 and 1, which both see the landmarks 10 and 11. Nothing is fixed. */
function pair() {
  const slam = new IncrementalSolver();
  slam.addVertex(Pose2, 0, [0, 0, 0]);
  const odometry = slam.addEdge(Between2, [0, 1], [1, 0, 0]);
  const sightings = [0, 1].map((pose) => [
    slam.addEdge(Observation2, [pose, 10], [-pose, 1]),
    slam.addEdge(Observation2, [pose, 11], [2 - pose, 1]),
  ]);
  slam.update();
  return { slam, odometry, sightings };
}

test('a held pose that loses its last edge waits', () => {
  const { slam, odometry, sightings } = pair();
  for (const edge of [odometry, ...sightings[0]]) slam.removeEdge(edge);
  expect(slam.update().waiting).toEqual([0]);
  expect(() => slam.covariance(0)).toThrow(SolveError);
});

test('a part that hung on landmarks alone gets a gauge of its own when it is cut off', () => {
  const { slam, odometry, sightings } = pair();
  slam.removeEdge(odometry);
  slam.addEdge(Between2, [1, 2], [1, 0, 0]);
  slam.update();
  for (const edge of sightings[1]) slam.removeEdge(edge);
  expect(slam.update().waiting).toEqual([]);
  expectClose(slam.covariance(2).values.flat(), [1, 0, 0, 0, 1, 0, 0, 0, 1]);
});

test('the held pose is let go when another is fixed in the update that removes the edge between them', () => {
  const { slam, odometry } = pair();
  slam.removeEdge(odometry);
  slam.fix(1);
  slam.setEstimate(1, [1, 5, 0]);
  slam.update();
  expectClose(slam.estimate(0), [0, 5, 0], 1e-6);
});

test('a failed update keeps the held pose', () => {
  const slam = new IncrementalSolver();
  slam.addVertex(Pose2, 5, [0, 0, 0]);
  for (const id of [6, 2]) {
    slam.addEdge(Between2, [5, id], [1, 0, 0]);
    slam.update();
  }
  const before = slam.covariance(2).values.flat();
  slam.setEstimate(6, [1e200, 0, 0]);
  expect(() => slam.update()).toThrow(SolveError);
  expectClose(slam.covariance(2).values.flat(), before);
});

test('a pose is held before a larger vertex that is none, as in a batch solve', () => {
  const Wide = defineVertex({
    name: 'Wide',
    identity: [0, 0, 0, 0],
    dimension: 4,
    view: (values) => values,
    retract: (values, increment) => [...increment].map((entry, at) => entry.add(values[at])),
  });
  const Offset = defineEdge({
    name: 'Offset',
    vertices: [Wide, Pose2],
    measurement: 0,
    residual: ([[x, y, ...rest], { translation }]) => [x.sub(translation.x), y.sub(translation.y), ...rest],
  });
  const graph = new Graph();
  graph.addVertex(Wide, 0, [5, 5, 5, 5]);
  graph.addVertex(Pose2, 1, [1, 2, 0]);
  graph.addEdge(Offset, [0, 1], []);
  const slam = new IncrementalSolver(graph);
  expect(slam.update().waiting).toEqual([]);
  optimize(graph, { init: 'file' });
  for (const id of [0, 1]) expectClose(slam.estimate(id), graph.estimate(id), 1e-6);
});

test('among many parts that gravity leaves free to turn, the one that is tipped over is held about its new vertical', () => {
  const slam = new IncrementalSolver();
  const parameters = [[0, 0, 1]];
  for (let id = 0; id < 40; id += 2) {
    slam.addVertex(Pose3, id, [id, 0, 0, 0, 0, 0, 1]);
    slam.addEdge(Between3, [id, id + 1], [1, 0, 0, 0, 0, 0, 1]);
    slam.addEdge(DirectionPrior3, [id], [0, 0, 1], { parameters });
  }
  slam.update();
  slam.addEdge(DirectionPrior3, [6], [1, 0, 0.3], { parameters, sigmas: [0.1, 0.1, 0.1] });
  slam.update();
  const turns = slam.marginals.gauge.map(({ held }) => held.at(-1));
  expect(turns).toEqual(new Array(20).fill('qz').with(3, 'qx'));
});
