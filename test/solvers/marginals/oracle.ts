/** Covariances the slow way, from finite differences and a dense inverse. */

import { inverse, Matrix } from 'ml-matrix';
import { expect } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { RobustKernel } from '../../../graph/robust.ts';
import { edgeFormula, retractFormula, type Formula } from '../../../graph/trace/formulas.ts';
import { Interpreter } from '../../../graph/trace/interpret.ts';
import * as slam from '../../../src/index.ts';
import type { Edge, EdgeType, Graph, VertexId, VertexType } from '../../../src/index.ts';

const STEP = 1e-3;

const interpreters = new Map<VertexType | EdgeType, Interpreter>();

function run(type: VertexType | EdgeType, formula: () => Formula, inputs: number[]): number[] {
  const interpreter = interpreters.get(type) ?? new Interpreter(formula());
  interpreters.set(type, interpreter);
  interpreter.inputs.set(inputs);
  return Array.from(interpreter.run());
}

export function retract(type: VertexType, estimate: number[], increment: number[]): number[] {
  return run(type, () => retractFormula(type), [...estimate, ...increment]);
}

export function residual(type: EdgeType, estimates: number[][], constants: number[]): number[] {
  return run(type, () => edgeFormula(type, type.trace.residual), [...estimates.flat(), ...constants]);
}

/** The derivative at zero, by differences of the fourth order. */
export function derivative(size: number, of: (increment: number[]) => number[]): Matrix {
  const columns = Array.from({ length: size }, (_, column) => {
    const at = (steps: number) => of(Array.from({ length: size }, (_, own) => (own === column ? steps * STEP : 0)));
    const [a, b, c, d] = [-2, -1, 1, 2].map(at);
    return a.map((_, row) => (a[row] - 8 * b[row] + 8 * c[row] - d[row]) / (12 * STEP));
  });
  return new Matrix(columns).transpose();
}

export class DenseCovariance {
  readonly information: Matrix;
  readonly covariance: Matrix;
  private readonly graph: Graph;
  private readonly indices = new Map<VertexId, number[]>();

  constructor(graph: Graph, invert: (information: Matrix) => Matrix = inverse) {
    this.graph = graph;
    let size = 0;
    for (const { id, type, fixed } of graph.vertices()) {
      if (!fixed)
        this.indices.set(
          id,
          Array.from({ length: type.dimension }, () => size++),
        );
    }
    this.information = Matrix.zeros(size, size);
    for (const edge of graph.edges()) this.add(edge);
    this.covariance = invert(this.information);
  }

  block(row: VertexId, column: VertexId): number[][] {
    const [rows, columns] = [row, column].map((id) => this.indices.get(id));
    if (rows && columns) return this.covariance.selection(rows, columns).to2DArray();
    return Matrix.zeros(this.graph.vertex(row).type.dimension, this.graph.vertex(column).type.dimension).to2DArray();
  }

  joint(ids: readonly VertexId[]): Matrix {
    const rowsOf = (row: VertexId) => this.block(row, row).map((_, at) => ids.flatMap((id) => this.block(row, id)[at]));
    return new Matrix(ids.flatMap(rowsOf));
  }

  private add({ type, vertices, measurement, parameters, information, robust }: Edge): void {
    const estimates = vertices.map((id) => this.graph.estimate(id));
    const errorAt = (values: number[][]) => residual(type, values, [...measurement, ...parameters.flat()]);
    const omega = Matrix.from1DArray(type.dimension, type.dimension, information);
    const error = Matrix.columnVector(errorAt(estimates));
    if (robust) omega.mul(new RobustKernel(robust).weight(error.dot(omega.mmul(error))));
    const jacobians = type.vertices.map((own, at) =>
      derivative(own.dimension, (increment) => errorAt(estimates.with(at, retract(own, estimates[at], increment)))),
    );
    vertices.forEach((row, first) =>
      vertices.forEach((column, second) => {
        const block = jacobians[first].transpose().mmul(omega).mmul(jacobians[second]);
        this.indices
          .get(row)
          ?.forEach((i, a) =>
            this.indices
              .get(column)
              ?.forEach((j, b) => this.information.set(i, j, this.information.get(i, j) + block.get(a, b))),
          );
      }),
    );
  }
}

/** To within a share of the largest entry, or of `scale`. */
export function expectClose(found: number[][], expected: number[][] | Matrix, share: number, scale?: number): void {
  const wanted = new Matrix(expected);
  const error = new Matrix(found).sub(wanted).norm('frobenius');
  expect(error).toBeLessThanOrEqual(share * (scale ?? wanted.abs().max()));
}

/** A map in the plane and one in space, each of poses and points, with a fixed pose and noisy, correlated edges. */
export function randomGraph(seed: number, poses = 8): Graph {
  const random = new Random(seed);
  const graph = new slam.Graph();
  const noise = (count: number, sigma: number) => Array.from({ length: count }, () => sigma * random.normal());
  const addEdge = (type: EdgeType, ids: number[]) => {
    const kind = type.measurement as VertexType;
    const root = new Matrix(Array.from({ length: type.dimension }, () => noise(type.dimension, 1)));
    const information = root.mmul(root.transpose()).add(Matrix.eye(type.dimension)).to2DArray();
    const robust = random.below(3) === 0 ? ({ kernel: 'cauchy', width: 5 } as const) : undefined;
    graph.addEdge(type, ids, retract(kind, [...kind.identity], noise(kind.dimension, 0.1)), { information, robust });
  };
  const maps = [
    [0, slam.Between2, slam.Observation2],
    [100, slam.Between3, slam.Observation3],
  ] as const;
  for (const [first, between, observation] of maps) {
    const [pose, point] = observation.vertices;
    for (let at = 0; at < poses; at++) {
      const estimate = retract(pose, [...pose.identity], noise(pose.dimension, 0.25));
      graph.addVertex(pose, first + at, estimate, { fixed: at === 0 });
      graph.addVertex(point, first + 50 + at, noise(point.dimension, 2));
      if (at > 0) addEdge(between, [first + at - 1, first + at]);
      if (at > 1 && random.below(2) === 0) addEdge(between, [first + at, first + random.below(at - 1)]);
      for (const seer of [at, random.below(at + 1)]) addEdge(observation, [first + seer, first + 50 + at]);
    }
  }
  return graph;
}
