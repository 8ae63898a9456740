/** One edge or vertex at a time, in plain numbers, for what is not worth compiling. */

import { squareRoot } from '../blockmatrix/dense/cholesky.ts';
import { orthonormal } from '../blockmatrix/dense/qr.ts';
import { copied, dot, scaled, tabulate, times, type Rows } from '../blockmatrix/dense/rows.ts';
import { triangleIndex, triangleSize } from '../blockmatrix/dense/symmetric.ts';
import type { EdgeType, Linearization } from './edge-type.ts';
import { SolveError } from './errors.ts';
import { memoized } from './memoized.ts';
import { memoizedOnShelf } from './shelved-types.ts';
import type { GraphStore } from './store.ts';
import { edgeFormula, linearizedFormula, retractFormula } from './trace/formulas.ts';
import { Interpreter } from './trace/interpret.ts';
import type { VertexType } from './vertex-type.ts';

/** Each vertex's numbers, then the edge's constants. Any that follow those are left alone. */
export type Numbers = readonly ArrayLike<number>[];

export function numbersOf({ vertices, edges }: GraphStore, edge: number): Float64Array[] {
  const numbers = [];
  for (let at = 0; at < edges.arity(edge); at++) numbers.push(vertices.estimate(edges.end(edge, at)));
  numbers.push(edges.values(edge));
  return numbers;
}

/** An edge's error at the graph's estimates, with no weight. */
export function residualOf(store: GraphStore, edge: number): number[] {
  return residualAt(store.edges.type(edge), numbersOf(store, edge));
}

export function residualAt(type: EdgeType, numbers: Numbers): number[] {
  return type.marginal?.residualAt(numbers) ?? copied(residualFormula(type).runOn(numbers));
}

export function linearize(type: EdgeType, numbers: Numbers): Linearization {
  if (type.marginal) return type.marginal.linearize(numbers);
  const outputs = jacobianFormula(type).runOn(numbers);
  const rows = type.dimension;
  const columns = outputs.length / rows - 1;
  const jacobian = [];
  for (let from = rows; from < outputs.length; from += columns) jacobian.push(copied(outputs, from, columns));
  return { residual: copied(outputs, 0, rows), jacobian };
}

/** The columns of an edge's Jacobian that belong to the vertex at a position. */
export function columnsOf({ edges }: GraphStore, edge: number, position: number, jacobian: Rows): number[][] {
  const { vertices } = edges.type(edge);
  let first = 0;
  for (let at = 0; at < position; at++) first += vertices[at].dimension;
  return jacobian.map((row) => row.slice(first, first + vertices[position].dimension));
}

/** The error for a number that is not finite, and that an edge is to blame for. */
export function notFiniteError(store: GraphStore, edge: number, cause: string): SolveError {
  const advice = "Check its measurement, its information and its vertices' estimates.";
  return new SolveError(`${cause}. ${advice}`, store.placeOfEdge(edge));
}

/** Throws for the first of the edges that has a derivative by a free vertex that is not finite, if there is one. */
export function requireDerivatives(store: GraphStore, edges: Iterable<number>): void {
  for (const edge of edges) {
    const type = store.edges.type(edge);
    const { jacobian } = linearize(type, numbersOf(store, edge));
    const isFree = type.vertices.flatMap(({ dimension }, at) =>
      new Array<boolean>(dimension).fill(!store.vertices.isFixed(store.edges.end(edge, at))),
    );
    if (jacobian.every((row) => row.every((slope, at) => Number.isFinite(slope * slope) || !isFree[at]))) continue;
    throw notFiniteError(store, edge, `${store.describeEdge(edge)} has derivatives that are not finite`);
  }
}

/** A vertex's numbers after an increment. */
export function retracted(type: VertexType, values: ArrayLike<number>, increment: ArrayLike<number>): number[] {
  return copied(retraction(type).runOn([values, increment]));
}

/** A W with Wᵀ·W = Ω, for the information that ends a row of an `EdgeTable`. */
export function whitener({ dimension }: EdgeType, row: Float64Array): number[][] {
  const first = row.length - triangleSize(dimension);
  return squareRoot(tabulate(dimension, dimension, (one, other) => row[first + triangleIndex(dimension, one, other)]))
    .root;
}

/** W·e and W·J. `row` is as for `whitener`. A marginal prior is white as it is. */
export function whitened(type: EdgeType, row: Float64Array, { residual, jacobian }: Linearization): Linearization {
  if (type.marginal) return { residual, jacobian };
  const roots = diagonalRoots(type, row);
  if (roots) {
    const rows = jacobian.map((slopes, at) => scaled(slopes, roots[at]));
    return { residual: residual.map((entry, at) => entry * roots[at]), jacobian: rows };
  }
  const weights = whitener(type, row);
  return { residual: weights.map((own) => dot(own, residual)), jacobian: times(weights, jacobian) };
}

/** W·e at some numbers. `row` is as for `whitener`. */
export function whitenedResidual(type: EdgeType, row: Float64Array, numbers: Numbers): number[] {
  const residual = residualAt(type, numbers);
  if (type.marginal) return residual;
  const roots = diagonalRoots(type, row);
  if (!roots) return whitener(type, row).map((own) => dot(own, residual));
  for (let at = 0; at < roots.length; at++) residual[at] *= roots[at];
  return residual;
}

/** Orthonormal rows that pick the part of a residual on which the information is not zero. */
export function measuredPart(type: EdgeType, row: Float64Array): number[][] {
  return orthonormal(whitener(type, row));
}

/** Whether the type's Jacobian is the same at all estimates. */
export const isLinear = memoizedOnShelf('linearity', hasFixedJacobian);

function hasFixedJacobian(type: EdgeType): boolean {
  if (type.marginal) return false;
  const { tape, jacobian } = linearizedFormula(type);
  const stateCount = type.trace.states.flat().length;
  const nodes = tape.needed(jacobian.flat()).map((node) => tape.nodes[node]);
  return !nodes.some(({ operation, value }) => operation === 'input' && value < stateCount);
}

const residualFormula = memoized((type: EdgeType) => new Interpreter(edgeFormula(type, type.trace.residual)));
const retraction = memoized((type: VertexType) => new Interpreter(retractFormula(type)));
/** Its outputs are the residual, and then the rows of the Jacobian. */
export const jacobianFormula = memoized((type: EdgeType) => {
  const { tape, outputs, jacobian } = linearizedFormula(type);
  return new Interpreter({ tape, outputs: [...outputs, ...jacobian.flat()] });
});

/** The diagonal of the `whitener`, or nothing if the information is not diagonal. */
export function diagonalRoots({ dimension }: EdgeType, row: Float64Array): number[] | undefined {
  const roots = [];
  for (let width = dimension, at = row.length - triangleSize(dimension); width > 0; at += width--) {
    for (let column = 1; column < width; column++) if (row[at + column] !== 0) return undefined;
    roots.push(Math.sqrt(row[at]));
  }
  return roots;
}
