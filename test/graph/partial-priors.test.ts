import { describe, expect, test } from 'vitest';
import {
  chi2,
  defineEdge,
  DirectionPrior3,
  Graph,
  IncrementalSolver,
  InputError,
  marginals,
  optimize,
  Point3,
  Pose3,
  PositionPrior3,
  readGraph,
  RotationPrior3,
  Vector,
  writeGraph,
} from '../../src/index.ts';

const SCALES = [1, 1.001, 9.81, 1e-3, 1e-300, 1e300];
const POSE_LINE = 'VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1\n';
const INFORMATION = '1 0 0 1 0 1';

const scaled = (values, scale) => values.map((value) => value * scale);

function withPose(target) {
  target.addVertex(Pose3, 0, Pose3.identity);
  return target;
}

describe.each(SCALES)('at a scale of %d', (scale) => {
  test.each([1, -1])('a quaternion of sign %d is the same rotation, and is stored as given', (sign) => {
    const graph = withPose(new Graph());
    const quaternion = scaled([0, 0, 0.6, 0.8], sign * scale);
    graph.addEdge(PositionPrior3, [0], [0, 0, 0]);
    const edge = graph.addEdge(RotationPrior3, [0], quaternion);
    expect(graph.edge(edge).measurement).toEqual(quaternion);
    expect(chi2(graph)).toBeCloseTo(0.6 ** 2, 14);
    optimize(graph);
    expect(graph.estimate(0)).toEqual([0, 0, 0, 0, 0, 0.6, 0.8].map((entry) => expect.closeTo(entry, 6)));
  });

  test('directions are the same directions, and are stored as given', () => {
    const graph = withPose(new Graph());
    const [measurement, inWorld] = [scaled([0.6, 0, 0.8], scale), scaled([0, 0, 1], 1 / scale)];
    const edge = graph.addEdge(DirectionPrior3, [0], measurement, { parameters: [inWorld] });
    expect(graph.edge(edge)).toMatchObject({ measurement, parameters: [inWorld] });
    expect(chi2(graph)).toBeCloseTo(0.6 ** 2 + 0.2 ** 2, 14);
  });

  test('the lines of a file mean the same, and are saved unchanged', () => {
    const text =
      POSE_LINE +
      `EDGE_SE3_PRIORQUAT 0 ${scaled([0.8, 0, 0, 0.6], scale).join(' ')} ${INFORMATION}\n` +
      `EDGE_SE3_PRIORVEC 0 ${scaled([0, 0, 1, 0.6, 0, 0.8], scale).join(' ')} ${INFORMATION}\n`;
    const graph = readGraph(text, { strict: true });
    expect(chi2(graph)).toBeCloseTo(0.36 + 0.4, 14);
    for (const tidy of [false, true]) expect(new TextDecoder().decode(writeGraph(graph, { tidy }))).toBe(text);
  });
});

describe.each(Object.entries({ Graph, IncrementalSolver }))('%s', (_, Target) => {
  test.each([
    ['the measured quaternion is zero', RotationPrior3, [0, 0, -0, 0], []],
    ['the measured direction is zero', DirectionPrior3, [0, 0, 0], [[0, 0, 1]]],
    ['the direction of parameter 0 is zero', DirectionPrior3, [0, 0, 1], [[0, 0, 0]]],
  ])('refuses an edge where %s', (cause, type, measurement, parameters) => {
    const target = withPose(new Target());
    const add = () => target.addEdge(type, [0], measurement, { parameters });
    expect(add).toThrow(InputError);
    expect(add).toThrow(`${type.name} edge (0): ${cause}`);
    expect(target.edgeCount).toBe(0);
  });
});

test.each([
  ['the measured quaternion is zero', 'EDGE_SE3_PRIORQUAT', '0 0 0 0'],
  ['the measured direction is zero', 'EDGE_SE3_PRIORVEC', '0 0 1 0 0 0'],
  ['the direction of parameter 0 is zero', 'EDGE_SE3_PRIORVEC', '0 0 0 0 0 1'],
])('a line where %s is refused', (cause, tag, fields) => {
  expect(() => readGraph(`${POSE_LINE}${tag} 0 ${fields} ${INFORMATION}\n`)).toThrow(
    expect.objectContaining({ name: 'InputError', line: 2, message: expect.stringContaining(`in ${tag}, ${cause}`) }),
  );
});

describe('a type of your own that declares its directions', () => {
  const definition = {
    name: 'Ray',
    tag: 'EDGE_RAY',
    vertices: [Point3],
    measurement: 3,
    parameters: [Point3, 1, 2],
    unit: ['measurement', 2],
    residual: ([point], ray, [from, [range], [cos]]) => point.sub(from).sub(new Vector(ray).scale(range.mul(cos))),
    place: [(_, ray, [from, [range], [cos]]) => from.add(new Vector(ray).scale(range.mul(cos)))],
  };
  const Ray = defineEdge(definition);
  const options = (pair) => ({ parameters: [[1, 1, 1], [10], pair] });

  test('sees them at unit length, and its other constants as they are', () => {
    const graph = new Graph();
    graph.addEdge(Ray, [0], [0, 0, 7], options([3, 4]));
    optimize(graph);
    expect(graph.estimate(0)).toEqual([1, 1, 7].map((entry) => expect.closeTo(entry, 12)));
  });

  test('has a zero one refused as an edge, as a candidate and in a file', () => {
    const graph = new Graph();
    graph.addVertex(Point3, 0, [0, 0, 0], { fixed: true });
    const cause = 'the direction of parameter 2 is zero';
    expect(() => graph.addEdge(Ray, [0], [0, 0, 1], options([0, 0]))).toThrow(`Ray edge (0): ${cause}`);
    expect(() => marginals(graph).candidate(Ray, [0], [0, 0, 1], options([0, 0]))).toThrow(`Ray edge (0): ${cause}`);
    expect(() => readGraph(`\nEDGE_RAY 0 0 0 1 1 1 1 10 0 0 ${INFORMATION}\n`, { types: [Ray] })).toThrow(
      expect.objectContaining({ line: 2, message: expect.stringContaining(cause) }),
    );
  });

  test.each([['measurement'], [[0]], [[3]], [[-1]], [['ray']]])('cannot give %j for them', (unit) => {
    expect(() => defineEdge({ ...definition, unit })).toThrow('Ray: unit is a list of');
  });
});
