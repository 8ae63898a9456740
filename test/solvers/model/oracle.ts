/** A problem's answers the slow way: a Jacobian by finite differences, and its SVD. */

import { Matrix } from 'ml-matrix';
import { derivative, retract } from '../marginals/oracle.ts';
import { countedEdges, SIGMA, vertexOf, whitenedError } from './problem.ts';
import { combination, dot, isNonzero, nullSpace, singularPairs, Unclear } from './subspaces.ts';

export function entryNames({ increment, dimension }) {
  return increment?.order ?? Array.from({ length: dimension }, (_, at) => `d${at}`);
}

/** A problem linearised at its estimates. Each entry of a free vertex's increment has a column. */
export class Linearization {
  size = 0;
  private readonly columns = new Map();

  constructor(problem) {
    this.problem = problem;
    for (const { id, kind, fixed } of problem.vertices) {
      this.columns.set(id, fixed ? [] : entryNames(kind.type).map(() => this.size++));
    }
    // Whitened, and then times SIGMA, which brings the entries to about 1.
    this.rows = countedEdges(problem).flatMap((edge) =>
      this.jacobianOf(edge.ids, (estimates) => whitenedError(edge, estimates).map((entry) => entry * SIGMA)),
    );
  }

  columnsOf(id) {
    return this.columns.get(id);
  }

  /** The columns of what `marginals.gauge` lists. */
  heldColumns(gauge) {
    return gauge.flatMap(({ vertex, held }) => {
      const names = entryNames(vertexOf(this.problem, vertex).kind.type);
      return held.map((name) => this.columnsOf(vertex)[names.indexOf(name)]);
    });
  }

  /** Of a function of some vertices' estimates, by rows over all columns. */
  jacobianOf(ids, formula) {
    const vertices = ids.map((id) => vertexOf(this.problem, id));
    const estimates = vertices.map(({ estimate }) => estimate);
    const rows = formula(estimates).map(() => new Array(this.size).fill(0));
    vertices.forEach(({ id, kind: { type }, estimate, fixed }, at) => {
      if (fixed) return;
      const block = derivative(type.dimension, (step) => formula(estimates.with(at, retract(type, estimate, step))));
      rows.forEach((row, own) => row.splice(this.columnsOf(id)[0], type.dimension, ...block.getRow(own)));
    });
    return rows;
  }

  /** The directions that the edges leave free, with only the fixed vertices held. */
  get freedoms() {
    return (this.knownFreedoms ??= nullSpace(this.rows, this.size));
  }

  /** Whether a function with this Jacobian has the same covariance in every gauge. */
  isGaugeFree(jacobian) {
    return !isNonzero(Math.hypot(...this.freedoms.flatMap((freedom) => jacobian.map((row) => dot(row, freedom)))));
  }

  /** With the gauge held too: which vertices a null vector moves, and the covariance of a function by its Jacobian. */
  holding(gauge) {
    const held = this.heldColumns(gauge);
    const withoutHeld = (row) => row.map((entry, column) => (held.includes(column) ? 0 : entry));
    const pairs = singularPairs(this.rows.map(withoutHeld), this.size);
    const free = pairs.filter(({ value }) => !isNonzero(value)).map(({ vector }) => withoutHeld(vector));
    const isMoved = (id) =>
      isNonzero(Math.hypot(...free.flatMap((vector) => this.columnsOf(id).map((at) => vector[at]))));
    const determined = pairs.filter(({ value }) => isNonzero(value));
    return {
      undetermined: this.problem.vertices.map(({ id }) => id).filter(isMoved),
      covarianceOf(jacobian) {
        const roots = jacobian.map((row) => determined.map(({ value, vector }) => (SIGMA * dot(row, vector)) / value));
        return roots.map((row) => roots.map((column) => dot(row, column)));
      },
    };
  }

  /** The Jacobian of a vertex's own increment. */
  incrementOf(id) {
    const rows = Matrix.zeros(vertexOf(this.problem, id).kind.type.dimension, this.size);
    this.columnsOf(id).forEach((column, row) => rows.set(row, column, 1));
    return rows.to2DArray();
  }
}

export function errorsOf(problem) {
  const estimatesOf = ({ ids }) => ids.map((id) => vertexOf(problem, id).estimate);
  return countedEdges(problem).flatMap((edge) => whitenedError(edge, estimatesOf(edge)));
}

/** A step longer than this has left the start's basin, or slides along a valley that only the noise has tilted. */
const LONGEST_STEP = 0.3;

/** The chi2 of the minimum next to a problem's estimates, by Gauss-Newton steps of the least length. */
export function minimumOf(problem) {
  for (let iteration = 0; iteration < 10; iteration++) {
    const linear = new Linearization(problem);
    const errors = errorsOf(problem);
    const gradient = combination(linear.rows, errors, linear.size);
    const pairs = singularPairs(linear.rows, linear.size).filter(({ value }) => value > 1e-8);
    const gains = pairs.map(({ value, vector }) => dot(vector, gradient) / value);
    if (dot(gains, gains) < 1e-7) return dot(errors, errors);
    const weights = pairs.map(({ value }, at) => (-SIGMA * gains[at]) / value);
    if (Math.hypot(...weights) > LONGEST_STEP) break;
    const step = combination(
      pairs.map(({ vector }) => vector),
      weights,
      linear.size,
    );
    const stepped = ({ id, kind, estimate }) =>
      retract(
        kind.type,
        estimate,
        linear.columnsOf(id).map((at) => step[at]),
      );
    const vertices = problem.vertices.map((vertex) =>
      vertex.fixed ? vertex : { ...vertex, estimate: stepped(vertex) },
    );
    problem = { ...problem, vertices };
  }
  throw new Unclear('Gauss-Newton finds no minimum near the start.');
}
