import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { PinholeBetween, PinholeCamera } from '../../../graph/pinhole.ts';
import {
  Between2,
  Between3,
  defineEdge,
  defineVertex,
  Graph,
  marginals,
  Vector,
  type Vertex,
  Pose2,
  Pose3,
  readGraph,
  type Convention,
  type Rigid2,
  type Scalar,
} from '../../../src/index.ts';
import { expectClose, randomGraph, residual } from './oracle.ts';

const QUARTER_TURN = [1, 2, 3, 0, 0, Math.SQRT1_2, Math.SQRT1_2];
/** Of x, y, z and the quaternion's three, in the frame of the second pose, whose x is the world's y. */
const SIGMAS = [0.1, 0.2, 0.3, 0.04, 0.05, 0.06];

function expectSigmas(graph: Graph, expected: Record<Convention, number[]>): void {
  for (const [convention, sigmas] of Object.entries(expected) as [Convention, number[]][]) {
    const wanted = Matrix.diag(sigmas.map((sigma) => sigma ** 2));
    const answers = marginals(graph, { convention });
    for (const block of [answers.covariance(1), answers.covariances()[1]]) {
      expectClose(block.values, wanted, 1e-12);
      expect(block.convention).toBe(convention);
      expect(block.order).toHaveLength(sigmas.length);
    }
  }
}

const SPATIAL = { g2o: SIGMAS, gtsam: [0.08, 0.1, 0.12, 0.1, 0.2, 0.3], ros: [0.2, 0.1, 0.3, 0.1, 0.08, 0.12] };

test('one edge and a quarter turn in space', () => {
  const graph = new Graph();
  graph.addVertex(Pose3, 0, Pose3.identity, { fixed: true });
  graph.addVertex(Pose3, 1, QUARTER_TURN);
  graph.addEdge(Between3, [0, 1], QUARTER_TURN, { sigmas: SIGMAS });
  expectSigmas(graph, SPATIAL);
  expect(marginals(graph).covariance(1, { convention: 'gtsam' })).toMatchObject({
    order: ['rx', 'ry', 'rz', 'x', 'y', 'z'],
    frame: 'rotation vector and translation in the body frame',
  });
});

test('one edge and a quarter turn in the plane', () => {
  const graph = new Graph();
  graph.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  graph.addVertex(Pose2, 1, [1, 2, Math.PI / 2]);
  graph.addEdge(Between2, [0, 1], [1, 2, Math.PI / 2], { sigmas: [0.1, 0.2, 0.03] });
  expectSigmas(graph, { g2o: [0.2, 0.1, 0.03], gtsam: [0.1, 0.2, 0.03], ros: [0.2, 0.1, 0, 0, 0, 0.03] });
});

test("g2o's camera and its inverted pose differ from a Pose3 only in g2o's convention", () => {
  const graph = new Graph();
  graph.addVertex(PinholeCamera, 0, PinholeCamera.identity, { fixed: true });
  graph.addVertex(PinholeCamera, 1, [...QUARTER_TURN, ...PinholeCamera.identity.slice(7)]);
  graph.addEdge(PinholeBetween, [0, 1], QUARTER_TURN, { sigmas: SIGMAS });
  expectSigmas(graph, { ...SPATIAL, g2o: [0.2, 0.1, 0.3, 0.04, 0.05, 0.06] });

  const inverted = readGraph(`VERTEX_SE3:EXPMAP 0 0 0 0 0 0 0 1\nVERTEX_SE3:EXPMAP 1 ${QUARTER_TURN.join(' ')}\n`);
  inverted.addEdge(Between3, [0, 1], QUARTER_TURN, { sigmas: SIGMAS });
  expectSigmas(inverted, { ...SPATIAL, g2o: SPATIAL.gtsam });
});

test('full blocks turn by the Jacobians between the conventions, on both sides', () => {
  const graph = randomGraph(3);
  const toRos = (id: number) => {
    const [x, y, z, w] = graph.estimate(id).slice(3);
    const cross = new Matrix([
      [0, -z, y],
      [z, 0, -x],
      [-y, x, 0],
    ]);
    const rotation = Matrix.eye(3)
      .add(Matrix.mul(cross, 2 * w))
      .add(cross.mmul(cross).mul(2));
    return Matrix.zeros(6, 6).setSubMatrix(rotation, 0, 0).setSubMatrix(Matrix.mul(rotation, 2), 3, 3);
  };
  const toGtsam = () =>
    Matrix.zeros(6, 6)
      .setSubMatrix(Matrix.eye(3, 3, 2), 0, 3)
      .setSubMatrix(Matrix.eye(3), 3, 0);
  const answers = marginals(graph);
  for (const [convention, jacobian] of [
    ['ros', toRos],
    ['gtsam', toGtsam],
  ] as const) {
    const turned = (column: number) => jacobian(103).mmul(new Matrix(answers.cross(103, column).values));
    const found = (column: number) => answers.cross(103, column, { convention }).values;
    for (const pose of [103, 106]) expectClose(found(pose), turned(pose).mmul(jacobian(pose).transpose()), 1e-12);
    expectClose(found(154), turned(154), 1e-12);
  }
});

test('a type of your own gets the conventions from its pose', () => {
  const Biased = defineVertex<{ pose: Rigid2; bias: Scalar }>({
    name: 'Biased',
    identity: [0, 0, 0, 0],
    dimension: 4,
    view: (values) => ({ pose: Pose2.view(values), bias: values[3] }),
    pose: ({ pose }) => pose,
    retract: ({ pose, bias }, increment) => [...pose, bias].map((value, at) => value.add(increment.at(at))),
  });
  const Prior = defineEdge({
    name: 'Prior',
    vertices: [Biased],
    measurement: 4,
    residual: ([{ pose, bias }], measured) => [...pose, bias].map((value, at) => value.sub(measured[at])),
  });
  const graph = new Graph();
  for (const id of [0, 1]) {
    graph.addVertex(Biased, id, [0, 0, Math.PI / 2, 0]);
    graph.addEdge(Prior, [id], [0, 0, Math.PI / 2, 0], { sigmas: [1, 2, 3, 4] });
  }
  expectSigmas(graph, { g2o: [1, 2, 3, 4], gtsam: [2, 1, 3, 4], ros: [1, 2, 0, 0, 0, 3, 4] });
});

function seenFrom(pose: Vertex, other: Vertex): number[] {
  const Seen = defineEdge({
    name: 'Seen',
    vertices: [pose.type as typeof Pose2, other.type],
    measurement: 0,
    residual: ([own, seen]) => (seen instanceof Vector ? own.inverseTransform(seen) : own.between(seen as Rigid2)),
  });
  return residual(Seen, [pose.estimate ?? [], other.estimate ?? []], []);
}

test.each([
  [3, 6],
  [3, 55],
  [103, 106],
  [103, 155],
])('relative to pose %i, vertex %i has the covariance that it has with that pose fixed at the origin', (from, to) => {
  const graph = randomGraph(4);
  const moved = graph.clone();
  moved.free(from < 100 ? 0 : 100);
  moved.fix(from);
  for (const { id } of graph.vertices()) {
    if (id < 100 === from < 100) moved.setEstimate(id, seenFrom(graph.vertex(from), graph.vertex(id)));
  }
  for (const convention of ['g2o', 'gtsam', 'ros'] as const) {
    const expected = marginals(moved).covariance(to, { convention }).values;
    expectClose(marginals(graph).relative(from, to, { convention }).values, expected, 1e-9);
  }
});

test('a relative covariance needs a pose first', () => {
  expect(() => marginals(randomGraph(1)).relative(51, 2)).toThrow('not Point2 51 and Pose2 2');
});
