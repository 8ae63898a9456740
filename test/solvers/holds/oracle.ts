/** A graph's slopes and covariances with some entries held, the slow way: by finite differences, and dense algebra. */

import { inverse, Matrix, solve, SVD } from 'ml-matrix';
import type { Graph, VertexId } from '../../../src/index.ts';
import { derivative, residual, retract } from '../marginals/oracle.ts';

/** An entry of a vertex's increment that is not held. */
interface Column {
  readonly id: VertexId;
  readonly entry: number;
  readonly value: number;
  readonly lower: number;
  readonly upper: number;
}

/** The normal equations H·s = b at a graph's estimates, without the columns that are held. */
export class DenseProblem {
  readonly columns: Column[] = [];
  readonly hessian: Matrix;
  readonly rhs: Matrix;
  chi2 = 0;
  private readonly graph: Graph;

  constructor(graph: Graph) {
    this.graph = graph;
    for (const { id, type, fixed, held, lower, upper, estimate = [] } of graph.vertices()) {
      for (let entry = 0; entry < type.dimension; entry++) {
        const limits = { lower: lower?.[entry] ?? -Infinity, upper: upper?.[entry] ?? Infinity };
        if (!fixed && !held?.[entry]) this.columns.push({ id, entry, value: estimate[entry], ...limits });
      }
    }
    this.hessian = Matrix.zeros(this.columns.length, this.columns.length);
    this.rhs = Matrix.zeros(this.columns.length, 1);
    for (const { type, vertices, measurement, parameters, information } of graph.edges()) {
      const estimates = vertices.map((id) => graph.estimate(id));
      const errorAt = (values: number[][]) => residual(type, values, [...measurement, ...parameters.flat()]);
      const blocks = type.vertices.map((own, at) =>
        derivative(own.dimension, (step) => errorAt(estimates.with(at, retract(own, estimates[at], step)))),
      );
      const places = this.where(({ id }) => vertices.includes(id));
      if (places.length === 0) continue;
      const slopes = new Matrix(
        places.map((at) => blocks[vertices.indexOf(this.columns[at].id)].getColumn(this.columns[at].entry)),
      );
      const omega = Matrix.from1DArray(type.dimension, type.dimension, information);
      const error = Matrix.columnVector(errorAt(estimates));
      const [square, pull] = [slopes.transpose(), error].map((right) => slopes.mmul(omega).mmul(right));
      this.chi2 += error.dot(omega.mmul(error));
      places.forEach((row, one) => {
        this.rhs.set(row, 0, this.rhs.get(row, 0) - pull.get(one, 0));
        places.forEach((at, other) => this.hessian.set(row, at, this.hessian.get(row, at) + square.get(one, other)));
      });
    }
  }

  get isInside(): boolean {
    return this.columns.every(({ value, lower, upper }) => !(value < lower || value > upper));
  }

  get onBounds(): number {
    return this.where(({ value, lower, upper }) => value === lower || value === upper).length;
  }

  /** How many directions no edge resists. */
  get freedoms(): number {
    const roots = this.hessian.diag().map(Math.sqrt);
    const { diagonal } = new SVD(this.hessian.clone().divRowVector(roots).divColumnVector(roots));
    return diagonal.filter((value) => value < 1e-11 * diagonal[0]).length;
  }

  /** What a Gauss-Newton step would gain, by all entries but those that b presses against a bound. It is zero at a KKT point. */
  get gain(): number {
    const isPressed = ({ value, lower, upper }: Column, at: number) =>
      (value === lower && this.rhs.get(at, 0) <= 0) || (value === upper && this.rhs.get(at, 0) >= 0);
    const free = this.where((column, at) => !isPressed(column, at));
    if (free.length === 0) return 0;
    const [hessian, rhs] = [this.hessian.selection(free, free), this.rhs.selection(free, [0])];
    free.forEach((_, at) => hessian.set(at, at, hessian.get(at, at) * (1 + 1e-11) + 1e-300));
    return rhs.dot(solve(hessian, rhs));
  }

  /** For linear edges: the estimates, in the order of `columns`, with the least chi2 among all choices of active bounds. */
  bestOfAllActiveSets(): { values: number[]; chi2: number } {
    const { columns, hessian, rhs } = this;
    let best = { values: [] as number[], chi2: Infinity };
    const choices = columns.map(({ lower, upper }) => [undefined, ...[lower, upper].filter(Number.isFinite)]);
    for (let code = choices.reduce((count, { length }) => count * length, 1) - 1; code >= 0; code--) {
      let rest = code;
      const targets = choices.map((own) => own[[rest % own.length, (rest = Math.floor(rest / own.length))][0]]);
      const step = Matrix.columnVector(targets.map((target, at) => (target ?? columns[at].value) - columns[at].value));
      const free = this.where((_, at) => targets[at] === undefined);
      if (free.length > 0) {
        const solution = solve(hessian.selection(free, free), Matrix.sub(rhs, hessian.mmul(step)).selection(free, [0]));
        free.forEach((row, at) => step.set(row, 0, solution.get(at, 0)));
      }
      const values = columns.map(({ value }, at) => targets[at] ?? value + step.get(at, 0));
      const chi2 = this.chi2 - 2 * rhs.dot(step) + step.dot(hessian.mmul(step));
      const isInside = columns.every(({ lower, upper }, at) => values[at] >= lower && values[at] <= upper);
      if (isInside && chi2 < best.chi2) best = { values, chi2 };
    }
    return best;
  }

  /** Of some vertices together, without the entries on a bound, nor those that `marginals.gauge` lists. */
  joint(ids: readonly VertexId[], gauge: readonly { vertex: VertexId; held: string[] }[] = []): number[][] {
    const nameOf = ({ id, entry }: Column) => this.graph.vertex(id).type.increment?.order[entry] ?? `d${entry}`;
    const isGauge = (column: Column) =>
      gauge.some(({ vertex, held }) => vertex === column.id && held.includes(nameOf(column)));
    const free = this.where((own) => own.value !== own.lower && own.value !== own.upper && !isGauge(own));
    const covariance = free.length > 0 ? inverse(this.hessian.selection(free, free)) : undefined;
    const places = ids.flatMap((id) =>
      Array.from({ length: this.graph.vertex(id).type.dimension }, (_, entry) =>
        free.findIndex((at) => this.columns[at].id === id && this.columns[at].entry === entry),
      ),
    );
    return places.map((row) => places.map((at) => (row < 0 || at < 0 ? 0 : (covariance?.get(row, at) ?? 0))));
  }

  private where(test: (column: Column, at: number) => boolean): number[] {
    return this.columns.flatMap((column, at) => (test(column, at) ? [at] : []));
  }
}
