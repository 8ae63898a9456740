import fc from 'fast-check';
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { Bearing2, Between2, Graph, marginals, Observation2, Point2, Pose2 } from '../../../src/index.ts';
import { DenseCovariance, expectClose, residual } from './oracle.ts';

/** Exact edges, of which many measure too little: bearings, and relative poses with an entry left out. */
function looseGraph(random: Random): Graph {
  const graph = new Graph();
  const poses = 2 + random.below(5);
  const errorOf = (type: typeof Between2, ids: number[]) =>
    residual(
      type,
      ids.map((id) => graph.estimate(id)),
      new Array(type.trace.constants.length).fill(0),
    );
  for (let pose = 0; pose < poses; pose++) {
    graph.addVertex(Pose2, pose, [3 * random.normal(), 3 * random.normal(), random.normal() / 2], {
      fixed: pose === 0,
    });
    for (let count = pose === 0 ? 0 : 1 + random.below(2); count > 0; count--) {
      const [ids, blind] = [[random.below(pose), pose], random.below(6)];
      const sigmas = [0.1, 0.1, 0.05].map((sigma, at) => (at === blind ? Infinity : sigma));
      graph.addEdge(Between2, ids, errorOf(Between2, ids), { sigmas });
    }
  }
  for (let point = 10 + random.below(4); point > 10; point--) {
    graph.addVertex(Point2, point, [3 * random.normal(), 3 * random.normal()]);
    for (let count = 1 + random.below(2); count > 0; count--) {
      const ids = [random.below(poses), point];
      if (random.below(3) === 0) graph.addEdge(Observation2, ids, errorOf(Observation2, ids));
      else graph.addEdge(Bearing2, ids, [-errorOf(Bearing2, ids)[0]]);
    }
  }
  return graph;
}

/** Applies a function to a symmetric matrix's eigenvalues. */
function spectral(map: (value: number) => number): (matrix: Matrix) => Matrix {
  return (matrix) => {
    const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
    return eigenvectorMatrix.mmul(Matrix.diag(realEigenvalues.map(map))).mmul(eigenvectorMatrix.transpose());
  };
}

test('just the vertices that a null vector moves are undetermined, and the rest have the pseudo-inverse', () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const graph = looseGraph(new Random(seed));
      const nullSpace = new DenseCovariance(
        graph,
        spectral((value) => Number(value < 1e-9)),
      );
      const dense = new DenseCovariance(
        graph,
        spectral((value) => (value < 1e-9 ? 0 : 1 / value)),
      );
      const ids = Array.from(graph.vertices(), ({ id }) => id);
      const answers = marginals(graph);
      expect(answers.undetermined).toEqual(ids.filter((id) => new Matrix(nullSpace.block(id, id)).trace() > 1e-12));
      for (const { row, values } of answers.covariances()) expectClose(values, dense.block(row, row), 1e-5);
    }),
    { seed: 4, numRuns: 100 },
  );
});
