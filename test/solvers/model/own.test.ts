/** Users' own types, and the priors and verdicts that a graph carries. */

import { describe, expect, test } from 'vitest';
import { replay } from '../../../solvers/incremental/replay.ts';
import {
  Between2,
  Between3,
  chi2,
  defineEdge,
  defineVertex,
  Graph,
  IncrementalSolver,
  InputError,
  marginals,
  optimize,
  Point2,
  Point3,
  PointBetween2,
  Pose2,
  Pose3,
  PositionPrior2,
  PositionPrior3,
  Prior2,
  RadialCamera,
  readGraph,
  simulate,
  Vector,
  writeGraph,
} from '../../../src/index.ts';
import { expectClose } from '../../factor/systems.ts';

const ODOMETRY = { sigmas: [0.1, 0.1, 0.02] };

/** The same graph, with other types. */
function retyped(source: Graph, vertexType, edgeType, order = (ids) => ids): Graph {
  const graph = new Graph();
  for (const { type, id, estimate } of source.vertices()) graph.addVertex(vertexType(type), id, estimate);
  for (const { vertices, measurement, information } of source.edges()) {
    graph.addEdge(edgeType, order(vertices), measurement, { information });
  }
  return graph;
}

describe("a bundle of a user's own types", () => {
  const source = () => simulate('bundle', { poses: 8, points: 300, seed: 2 }).graph;
  const project = ({ pose, lens }, point, pixel) => lens.project(pose.inverseTransform(point)).sub(pixel);

  test('with the camera first and a plain point, takes the same steps in a batch and incrementally', () => {
    const Plain = defineVertex({ ...Point3, name: 'Plain', act: undefined });
    const View = defineEdge({
      name: 'View',
      vertices: [RadialCamera, Plain],
      measurement: 2,
      residual: ([camera, point], pixel) => project(camera, point, pixel),
    });
    const graphs = [
      source(),
      retyped(
        source(),
        (type) => (type === Point3 ? Plain : type),
        View,
        (ids) => ids.toReversed(),
      ),
    ];
    const [built, own] = graphs.map((graph) => {
      const slam = new IncrementalSolver();
      const steps = [...replay(graph.store, slam)].map(({ iterations }) => iterations);
      const { iterations, chi2, linear, warnings } = optimize(graph);
      return { exact: [iterations, linear, warnings, steps, marginals(graph).gauge], costs: [chi2, slam.chi2()] };
    });
    expect(own.exact).toEqual(built.exact);
    expectClose(own.costs, built.costs, 1e-6);
  });

  test('with a camera that declares nothing, holds nothing and reaches the same minimum', () => {
    const Camera = defineVertex({ ...RadialCamera, name: 'Camera', pose: undefined });
    const View = defineEdge({
      name: 'View',
      vertices: [Point3, Camera],
      measurement: 2,
      residual: ([point, camera], pixel) => project(camera, point, pixel),
    });
    const graph = retyped(source(), (type) => (type === Point3 ? type : Camera), View);
    expect(optimize(graph).chi2 / optimize(source()).chi2).toBeCloseTo(1, 4);
  });
});

test('a pose graph of a type that declares nothing gets the gauge of a built-in one, at every step', () => {
  const Own = defineVertex({ ...Pose2, name: 'Own', pose: undefined });
  const Odometry = defineEdge({
    name: 'Odometry',
    vertices: [Own, Own],
    measurement: Pose2,
    residual: ([a, b], aFromB) => aFromB.between(a.between(b)).toMinimal(),
    place: [undefined, ([a], aFromB) => a.compose(aFromB)],
  });
  const { graph: source } = simulate('manhattan', { poses: 400 });
  source.free(0);
  const graph = retyped(source, () => Own, Odometry);
  const slam = new IncrementalSolver();
  expect([...replay(graph.store, slam)].slice(1).flatMap(({ waiting }) => waiting)).toEqual([]);
  const least = optimize(source).chi2;
  expect([optimize(graph).chi2 / least, slam.chi2() / least]).toEqual([expect.closeTo(1, 6), expect.closeTo(1, 2)]);
  for (const answers of [marginals(graph), slam.marginals]) expect(answers.gauge).toEqual(marginals(source).gauge);
});

test('a bound that is not active at the start is no freedom to hold', () => {
  const Fence = defineEdge({
    name: 'Fence',
    vertices: [Pose2],
    measurement: 1,
    residual: ([{ translation }], [most]) => [translation.x.ifLess(most, 0, translation.x.sub(most))],
  });
  const graph = new Graph();
  for (const id of [0, 1]) graph.addVertex(Pose2, id, [id, 0, 0]);
  graph.addEdge(Between2, [0, 1], [20, 0, 0], ODOMETRY);
  graph.addEdge(Fence, [1], [10]);
  expect(optimize(graph, { init: 'file' }).chi2).toBeLessThan(1e-9);
});

test.each([
  [Pose2, Between2, PositionPrior2, [1, 0, 0], [500_000, 5_400_000]],
  [Pose3, Between3, PositionPrior3, [1, 0, 0, 0, 0, 0, 1], [4_000_000, 900_000, 4_800_000]],
])('fixes far from the start take over the gauge one by one: %#', (pose, between, prior, step, far) => {
  const slam = new IncrementalSolver();
  slam.addVertex(pose, 0, pose.identity);
  const held = [
    [0, 0],
    [1, 0],
    [1, 1],
  ].map((offset, id) => {
    slam.addEdge(between, [id, id + 1], id === 1 ? step.with(0, 0).with(1, 1) : step);
    slam.addEdge(
      prior,
      [id],
      far.map((entry, axis) => entry + (offset[axis] ?? 0)),
    );
    expect(slam.update().waiting).toEqual([]);
    expect(slam.chi2()).toBeLessThan(1e-6);
    return slam.marginals.gauge.flatMap((own) => own.held).length;
  });
  expect(held).toEqual(pose === Pose2 ? [1, 0, 0] : [3, 1, 0]);
});

test('an act that cannot be traced names its type', () => {
  const Bad = defineVertex({ ...Point2, name: 'Bad', act: (value) => new Vector([value.x]) });
  const graph = new Graph();
  graph.addVertex(Bad, 0, [0, 0]);
  graph.addEdge(
    defineEdge({ name: 'At', vertices: [Bad], measurement: 2, residual: ([value], at) => value.sub(at) }),
    [0],
    [1, 2],
  );
  expect(() => optimize(graph)).toThrow(new InputError('Bad: act cannot be traced. It must return 2 numbers.'));
});

describe('a marginal prior in a graph', () => {
  function windowed() {
    const { graph } = simulate('landmarks', { poses: 30, seed: 4 });
    graph.fix(0);
    optimize(graph, { tolerance: 1e-12 });
    const slam = new IncrementalSolver(graph, { tolerance: 1e-10 });
    slam.marginalize([0, 1, 2, 3, 4, 5, 6, 7]);
    slam.update();
    return { whole: graph, slam, graph: slam.toGraph() };
  }

  test('is kept by toGraph, clone and a new solver, and can be copied like any edge', () => {
    const { whole, graph } = windowed();
    const copy = new Graph();
    for (const { type, id, estimate, fixed } of graph.vertices()) copy.addVertex(type, id, estimate, { fixed });
    for (const { type, vertices, measurement, parameters, information } of graph.edges()) {
      copy.addEdge(type, vertices, measurement, { parameters, information });
    }
    const resumed = new IncrementalSolver(graph.clone());
    resumed.update();
    expectClose(
      [chi2(graph.clone()), optimize(graph, { robust: 'gnc' }).chi2, resumed.chi2()],
      new Array(3).fill(chi2(whole)),
      1e-6,
    );
    for (const answers of [marginals(copy), resumed.marginals]) {
      expectClose(answers.covariance(29).values.flat(), marginals(whole).covariance(29).values.flat(), 1e-4);
    }
  });

  test('keeps what it says of the others when one of its vertices is removed', () => {
    const { slam, graph } = windowed();
    const [first] = [...graph.edges()].find(
      ({ type }) => type.name === 'MarginalPrior' && type.vertices.length > 1,
    ).vertices;
    for (const target of [slam, graph]) target.removeVertex(first);
    slam.update();
    optimize(graph, { tolerance: 1e-12 });
    expect(marginals(graph).gauge).toEqual([]);
    expectClose(marginals(graph).covariance(29).values.flat(), slam.covariance(29).values.flat(), 1e-3);
  });

  test('is written as JSON, and a format that cannot hold it says so', () => {
    const { graph } = windowed();
    const { edges } = JSON.parse(new TextDecoder().decode(writeGraph(graph, { format: 'json' })));
    expect(edges.map(({ measurement }) => measurement)).toEqual(
      Array.from(graph.edges(), ({ measurement }) => measurement.map((entry) => entry + 0)),
    );
    const warnings = [];
    readGraph(writeGraph(graph, { onWarning: (warning) => warnings.push(warning) }));
    expect(warnings).toEqual([expect.stringMatching(/leaves out \d+ MarginalPrior edge/)]);
  });

  test('lets its vertex be moved, and pulls it back', () => {
    const slam = new IncrementalSolver();
    slam.addEdge(Prior2, [0], [3, 4, 1], ODOMETRY);
    slam.addEdge(Between2, [0, 1], [0, 0, 0], ODOMETRY);
    slam.marginalize(0);
    slam.update();
    slam.setEstimate(1, [-5, 0, -1]);
    slam.update();
    expectClose(slam.estimate(1), [3, 4, 1], 1e-6);
  });
});

test('rejected edges are marked, saved as JSON, and count again in a plain solve, which says so', () => {
  const { graph } = simulate('manhattan', { poses: 200, outliers: 0.2 });
  const { outliers } = optimize(graph, { robust: 'gnc' });
  const rejectedIn = (edges) => edges.flatMap(({ rejected }, at) => (rejected ? [at] : []));
  const expected = outliers.map(({ edge }) => edge);
  expect(rejectedIn([...new IncrementalSolver(graph.clone()).toGraph().edges()])).toEqual(expected);
  expect(rejectedIn(JSON.parse(new TextDecoder().decode(writeGraph(graph, { format: 'json' }))).edges)).toEqual(
    expected,
  );
  expect(optimize(graph).warnings).toEqual([expect.stringContaining(`${outliers.length} edges that gnc had rejected`)]);
  expect(rejectedIn([...graph.edges()])).toEqual([]);
});

test("a user's position prior turns the start onto its fixes, as the built-in one does", () => {
  const Fix = defineEdge({
    name: 'Fix',
    vertices: [Pose2],
    measurement: 2,
    residual: ([{ translation }], fix) => new Vector(fix).sub(translation),
  });
  const [built, own] = [PositionPrior2, Fix].map((type) => {
    const { graph, truth } = simulate('manhattan', { poses: 200 });
    graph.free(0);
    for (let id = 0; id < 200; id += 10)
      graph.addEdge(type, [id], [5e5 - truth.estimate(id)[0], 5e6 - truth.estimate(id)[1]]);
    const { start, iterations, chi2 } = optimize(graph);
    return [start, iterations, chi2.toPrecision(8)];
  });
  expect(own).toEqual(built);
});

test("a point that holds a curve's parameters is determined, however far apart their scales are", () => {
  const Sample = defineEdge({
    name: 'Sample',
    vertices: [Point2],
    measurement: 2,
    residual: ([{ x: most, y: rate }], [time, value]) => [most.sub(most.mul(rate.mul(time).neg().exp())).sub(value)],
  });
  const graph = new Graph();
  graph.addVertex(Point2, 0, [2e5, 4e-7]);
  for (let time = 1e5; time < 5e6; time += 3e5)
    graph.addEdge(Sample, [0], [time, 2.4e5 * (1 - Math.exp(-5e-7 * time))]);
  expect(optimize(graph)).toMatchObject({ status: 'converged', warnings: [] });
  expectClose([graph.estimate(0)[0] / 2.4e5, graph.estimate(0)[1] / 5e-7], [1, 1], 1e-6);
});

test.each([1e-2, 1e-9])('a chain with one edge of σ = %d has the right covariances', (sigma) => {
  const slam = new IncrementalSolver();
  slam.addVertex(Point2, 0, [0, 0], { fixed: true });
  for (let id = 1; id <= 1000; id++) {
    slam.addEdge(PointBetween2, [id - 1, id], [1, 0], { sigmas: new Array(2).fill(id === 900 ? 10 * sigma : 0.1) });
  }
  slam.update();
  const variance = expect.closeTo(9.99 + 100 * sigma ** 2, 8);
  for (const answers of [slam.marginals, marginals(slam.toGraph())])
    expect([answers.covariance(1000).values[0][0], answers.warnings]).toEqual([variance, []]);
});
