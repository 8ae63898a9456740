import { readFileSync } from 'node:fs';
import { determinant, inverse, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import {
  Bearing2,
  Between2,
  Between3,
  Graph,
  InputError,
  marginals,
  Observation2,
  optimize,
  Point2,
  Pose2,
  Pose3,
  simulate,
  SolveError,
  type CovarianceBlock,
} from '../../../src/index.ts';
import { loadGraph } from '../../../src/node.ts';
import { dataPath, dataTest, referencePath } from '../../data.ts';
import { DenseCovariance, derivative, expectClose, randomGraph, residual, retract } from './oracle.ts';

const SIGMAS = [0.1, 0.2, 0.03];

/** Poses from `first` on, a step apart. The first is fixed if it is 0. */
function addChain(graph: Graph, first: number, count: number): Graph {
  for (let at = 0; at < count; at++) {
    graph.addVertex(Pose2, first + at, [at, 0, 0], { fixed: first + at === 0 });
    if (at > 0) graph.addEdge(Between2, [first + at - 1, first + at], [1, 0, 0], { sigmas: SIGMAS });
  }
  return graph;
}

/** Of the pose at the end of a straight chain. */
function chainCovariance(steps: number): number[][] {
  const [x, y, angle] = SIGMAS.map((sigma) => sigma ** 2);
  const [levers, squares] = [(steps * (steps - 1)) / 2, ((steps - 1) * steps * (2 * steps - 1)) / 6];
  return [
    [steps * x, 0, 0],
    [0, steps * y + squares * angle, levers * angle],
    [0, levers * angle, steps * angle],
  ];
}

describe('against a dense inverse', () => {
  test.each([1, 2, 3, 4, 5, 6])('every kind of block, with mixed types and robust weights: seed %i', (seed) => {
    const graph = randomGraph(seed);
    const dense = new DenseCovariance(graph);
    const answers = marginals(graph);
    const ids = [3, 52, 0, 107, 7, 155, 101];
    const blocks = [
      ...ids.flatMap((row) => ids.map((column) => answers.cross(row, column))),
      ...answers.column(5),
      ...answers.column(153),
      ...answers.covariances(),
    ];
    expect(blocks).toHaveLength(ids.length ** 2 + 3 * graph.vertexCount);
    for (const { row, column, values } of blocks) expectClose(values, dense.block(row, column), 1e-9);
    const joint = answers.joint(ids);
    expectClose(joint.values, dense.joint(ids), 1e-9);
    expect(joint.vertices.map(({ start }) => start)).toEqual([0, 3, 5, 8, 14, 17, 20]);
  });

  test('a candidate edge has the distance of its innovation, and the gain that adding it gives', () => {
    const graph = randomGraph(7);
    const dense = new DenseCovariance(graph);
    const [ids, measurement, sigmas] = [
      [102, 107],
      [1, 0, 0.5, 0, 0, 0.6, 0.8],
      [0.1, 0.2, 0.3, 0.04, 0.05, 0.06],
    ];
    const found = marginals(graph).candidate(Between3, ids, measurement, { sigmas });

    const errorAt = (step: number[]) =>
      residual(
        Between3,
        ids.map((id, at) => retract(Pose3, graph.estimate(id), step.slice(6 * at, 6 * at + 6))),
        measurement,
      );
    const jacobian = derivative(12, errorAt);
    const predicted = jacobian.mmul(dense.joint(ids)).mmul(jacobian.transpose());
    expectClose(found.covariance, predicted, 1e-9);
    const error = Matrix.columnVector(errorAt(new Array(12).fill(0)));
    const innovation = predicted.add(Matrix.diag(sigmas.map((sigma) => sigma ** 2)));
    expect(found.mahalanobis).toBeCloseTo(Math.sqrt(error.dot(inverse(innovation).mmul(error))), 8);
    expect(found.chi2).toBeCloseTo(found.mahalanobis ** 2, 12);

    graph.addEdge(Between3, ids, measurement, { sigmas });
    const growth = new DenseCovariance(graph).information.mmul(dense.covariance);
    expect(found.informationGain).toBeCloseTo(Math.log(determinant(growth)) / 2, 7);
  });
});

test('a candidate that measures only some entries has as many degrees of freedom', () => {
  const answers = marginals(addChain(new Graph(), 0, 2));
  const found = answers.candidate(Between2, [0, 1], [1.3, 9, 0], { sigmas: [0.1, Infinity, Infinity] });
  expect(found.degreesOfFreedom).toBe(1);
  expect(found.chi2).toBeCloseTo(0.3 ** 2 / (2 * 0.1 ** 2), 10);
  expect(found.informationGain).toBeCloseTo(Math.log(2) / 2, 12);
});

dataTest("the blocks equal g2o's", async () => {
  const reference: Record<string, { fixed: number; blocks: CovarianceBlock[] }> = JSON.parse(
    readFileSync(referencePath('marginals.json'), 'utf8'),
  );
  for (const [file, { fixed, blocks }] of Object.entries(reference)) {
    const graph = await loadGraph(dataPath(file));
    graph.fix(fixed);
    optimize(graph);
    const answers = marginals(graph);
    for (const { row, column, values } of blocks) expectClose(answers.cross(row, column).values, values, 1e-3);
    const all = new Map(answers.covariances().map(({ row, values }) => [row, values]));
    for (const { row, column, values } of blocks) if (row === column) expectClose(all.get(row) ?? [], values, 1e-3);
  }
});

test('over 500 noisy simulations, the normalised error squared averages to the dimension', () => {
  const RUNS = 500;
  const sigmas = [0.01, 0.02, 0.03, 0.004, 0.001, 0.002];
  const motion = [1, 0.2, 0.1, 0.05, 0.1, 0.3];
  const step = retract(Pose3, [...Pose3.identity], motion);
  const random = new Random(5);
  const chain = (noise: () => number[]) => {
    const graph = new Graph();
    for (let id = 0, pose = [1, 2, 3, 0.5, 0.5, 0.5, 0.5]; id < 5; id++, pose = retract(Pose3, pose, motion)) {
      graph.addVertex(Pose3, id, pose, { fixed: id === 0 });
    }
    for (const from of [0, 1, 2, 3, 1]) {
      graph.addEdge(Between3, [from, from + 1], retract(Pose3, step, noise()), { sigmas });
    }
    optimize(graph);
    return graph;
  };
  const truth = chain(() => sigmas.map(() => 0)).estimate(4);
  let sum = 0;
  for (let run = 0; run < RUNS; run++) {
    const graph = chain(() => sigmas.map((sigma) => sigma * random.normal()));
    const error = Matrix.columnVector(residual(Between3, [graph.estimate(4), truth], [...Pose3.identity]));
    sum += error.dot(inverse(marginals(graph).covariance(4).values).mmul(error));
  }
  expect(Math.abs(sum / RUNS - 6)).toBeLessThan(3 * Math.sqrt((2 * 6) / RUNS));
});

test('a chain of 50,000 poses has the covariance of the closed form, and its neighbours keep theirs', () => {
  const answers = marginals(addChain(new Graph(), 0, 50_000));
  expectClose(answers.covariance(49_999).values, chainCovariance(49_999), 1e-6);
  expectClose(answers.relative(49_998, 49_999).values, chainCovariance(1), 1e-6);
  expectClose(answers.covariances()[30_000].values, chainCovariance(30_000), 1e-6);
});

test('one question does not compute all blocks, but a loop over all does', () => {
  const answers = marginals(simulate('manhattan', { poses: 400 }).graph);
  const source = answers.current();
  const alone = answers.covariance(200).values;
  answers.joint([10, 399]);
  answers.relative(5, 300);
  expect(source.hasDiagonal).toBe(false);
  for (let id = 0; id < 400; id++) answers.covariance(id);
  expect(source.hasDiagonal).toBe(true);
  expectClose(answers.covariance(200).values, alone, 1e-10);
});

test('later changes to the graph, and later solves, do not affect the answers', () => {
  const graph = addChain(new Graph(), 0, 4);
  const answers = marginals(graph, { convention: 'gtsam' });
  graph.setEstimate(3, [0, 0, 1]);
  graph.removeVertex(2);
  expectClose(answers.covariance(3).values, chainCovariance(3), 1e-12);
  optimize(randomGraph(1));
  expectClose(answers.covariance(3).values, chainCovariance(3), 1e-12);
});

describe("the last solve's robust option", () => {
  const { graph: noisy, outliers } = simulate('manhattan', { poses: 150, outliers: 0.1 });
  const expectSame = (one: Graph, other: Graph) =>
    expectClose(marginals(one).covariance(149).values, marginals(other).covariance(149).values, 1e-9);
  const plainCopy = (graph: Graph) => {
    const copy = noisy.clone();
    for (const { id } of graph.vertices()) copy.setEstimate(id, graph.estimate(id));
    return copy;
  };

  test('weighs the edges as a kernel of their own would, until a plain solve', () => {
    const graph = noisy.clone();
    const { robustWidth: width } = optimize(graph, { robust: 'cauchy', robustWidth: 'auto' });
    const weighted = plainCopy(graph);
    weighted.setRobust(Between2, { kernel: 'cauchy', width });
    expectSame(graph, weighted);
    optimize(graph);
    expectSame(graph, plainCopy(graph));
  });

  test('leaves out the edges that gnc has', () => {
    const graph = noisy.clone();
    const rejected = optimize(graph, { robust: 'gnc' }).outliers ?? [];
    expect(rejected.length).toBeGreaterThan(outliers.length / 2);
    const cleaned = plainCopy(graph);
    for (const { edge } of rejected) cleaned.removeEdge(edge);
    expectSame(graph, cleaned);
  });
});

describe('vertices without a covariance', () => {
  test('a fixed vertex gives zeros, also where all are fixed', () => {
    const graph = addChain(new Graph(), 0, 2);
    expect(marginals(graph).covariance(0).values).toEqual(Matrix.zeros(3, 3).to2DArray());
    graph.fix(1);
    expect(
      marginals(graph)
        .covariances()
        .flatMap(({ values }) => values.flat()),
    ).toEqual(new Array(18).fill(0));
    expect(marginals(new Graph()).covariances()).toEqual([]);
  });

  test('an unknown id, an unknown convention and a missing estimate are errors', () => {
    const graph = addChain(new Graph(), 0, 2);
    const answers = marginals(graph);
    expect(() => answers.covariance(9)).toThrow(InputError);
    expect(() => answers.candidate(Between2, [1, 9], [1, 0, 0])).toThrow('There is no vertex 9');
    expect(() => answers.covariance(1, { convention: 'tf' as never })).toThrow('g2o, gtsam, ros');
    graph.addEdge(Between2, [1, 2], [1, 0, 0]);
    expect(() => marginals(graph)).toThrow('Pose2 2 has no estimate');
  });

  const FREEDOMS: Record<string, (graph: Graph) => number[]> = {
    'no edge': (graph) => (graph.addVertex(Pose2, 10, [0, 0, 0]), [10]),
    'one bearing'(graph) {
      graph.addVertex(Point2, 10, [3, 2]);
      graph.addEdge(Bearing2, [2, 10], [Math.atan2(2, 1)]);
      return [10];
    },
    'a hinge'(graph) {
      addChain(graph, 10, 3).addEdge(Between2, [2, 10], [-2, 0, 0], { sigmas: [0.1, 0.1, Infinity] });
      return [10, 11, 12];
    },
    'a rejected edge'(graph) {
      addChain(graph, 10, 2).addEdge(Between2, [2, 10], [50, 0, 0], { robust: { kernel: 'tukey' } });
      return [10, 11];
    },
    'information that underflows'(graph) {
      graph.addVertex(Point2, 10, [3, 2]);
      graph.addEdge(Observation2, [2, 10], [1, 2], { information: [4e-310, 0, 4e-310] });
      return [10];
    },
  };

  test.each(Object.keys(FREEDOMS))('with %s they are undetermined, and the others still get theirs', (name) => {
    const graph = addChain(new Graph(), 0, 4);
    const free = FREEDOMS[name](graph);
    const answers = marginals(graph);
    expect(answers.undetermined).toEqual(free);
    expect(answers.warnings.join()).toContain(' 10');
    expect(() => answers.covariance(10)).toThrow(SolveError);
    expect(() => answers.joint([1, 10])).toThrow('undetermined');
    const blocks = answers.covariances();
    expect(blocks.map(({ row }) => row)).toEqual([0, 1, 2, 3]);
    blocks.forEach(({ values }, id) => expectClose(values, chainCovariance(id), 1e-10));
  });

  test('separate maps each have their gauge, and no covariance relative to each other', () => {
    const answers = marginals(addChain(addChain(new Graph(), 0, 3), 10, 3));
    expectClose(answers.covariance(12).values, chainCovariance(2), 1e-12);
    expect(answers.warnings.join()).toContain('separate parts');
    expect(() => answers.relative(2, 12)).toThrow('no edges connect them');
    expect(() => answers.candidate(Between2, [2, 12], [0, 0, 0])).toThrow(SolveError);
  });
});
