/**
 * A problem is plain data: `vertices` are `{ id, kind, estimate, fixed }` in ascending order of id, and `edges` are
 * `{ type, ids, measurement, parameters, whitener }`. A whitener's rows W give the information WᵀW.
 */

import { Matrix } from 'ml-matrix';
import { Graph, IncrementalSolver } from '../../../src/index.ts';
import { residual } from '../marginals/oracle.ts';

/** About the noise of every entry of a residual. */
export const SIGMA = 1e-3;

export function vertexOf({ vertices }, id) {
  return vertices.find((vertex) => vertex.id === id);
}

/** An edge whose vertices are all fixed does not count. */
export function countedEdges(problem) {
  return problem.edges.filter(({ ids }) => ids.some((id) => !vertexOf(problem, id).fixed));
}

export function errorOf({ type, measurement, parameters }, estimates) {
  return residual(type, estimates, [...measurement, ...parameters.flat()]);
}

export function whitenedError(edge, estimates) {
  const error = errorOf(edge, estimates);
  return edge.whitener.map((row) => row.reduce((sum, weight, at) => sum + weight * error[at], 0));
}

/** The problems that no counted edge joins, through vertices for which `joins` holds. */
export function partsOf(problem, joins = (id) => id >= 0) {
  const edges = countedEdges(problem);
  let groups = problem.vertices.map(({ id }) => [id]);
  for (const { ids } of edges) {
    const isTouched = (group) => ids.some((id) => joins(id) && group.includes(id));
    groups = [...groups.filter((group) => !isTouched(group)), groups.filter(isTouched).flat()];
  }
  return groups.map((group) => ({
    vertices: problem.vertices.filter(({ id }) => group.includes(id)),
    edges: edges.filter(({ ids }) => group.includes(ids[0])),
  }));
}

/** As `sigmas` where the entries are independent. */
function noiseOf({ whitener }) {
  const root = new Matrix(whitener);
  const information = root.transpose().mmul(root);
  const isDiagonal = whitener.every((row) => row.filter(Boolean).length === 1);
  if (isDiagonal) return { sigmas: information.diag().map((weight) => 1 / Math.sqrt(weight)) };
  return { information: information.to2DArray() };
}

/** Adds to a `Graph` or an `IncrementalSolver`. */
export function addTo(target, { vertices, edges }) {
  for (const { id, kind, estimate, fixed } of vertices) target.addVertex(kind.type, id, estimate, { fixed });
  for (const edge of edges) {
    target.addEdge(edge.type, edge.ids, edge.measurement, { parameters: edge.parameters, ...noiseOf(edge) });
  }
  return target;
}

export function graphOf(problem) {
  return addTo(new Graph(), problem);
}

export function tightSolver() {
  return new IncrementalSolver(undefined, { tolerance: 1e-9 });
}

/**
 * Feeds the edges to an incremental solver in three updates. A vertex comes with its first edge, or else last. Gives,
 * after each update, the solver, its summary and the problem so far.
 */
export function* updatesOf(problem) {
  const UPDATES = 3;
  const slam = tightSolver();
  let before = { vertices: [], edges: [] };
  for (let update = 1; update <= UPDATES; update++) {
    const edges = problem.edges.slice(0, Math.ceil((problem.edges.length * update) / UPDATES));
    const vertices = problem.vertices.filter(
      ({ id }) => update === UPDATES || edges.some(({ ids }) => ids.includes(id)),
    );
    addTo(slam, {
      vertices: vertices.filter((vertex) => !before.vertices.includes(vertex)),
      edges: edges.slice(before.edges.length),
    });
    before = { vertices, edges };
    yield { slam, summary: slam.update(), soFar: before };
  }
}

export function describeProblem({ vertices, edges }) {
  const list = (values) => `[${values.map((value) => Number(value.toPrecision(4))).join(', ')}]`;
  const describeVertex = ({ id, kind, estimate, fixed }) =>
    `${id}: ${kind.name} ${list(estimate)}${fixed ? ' fixed' : ''}`;
  function describeEdge({ type, ids, whitener }) {
    const unused = whitener[0].map((_, at) => at).filter((at) => whitener.every((row) => row[at] === 0));
    return `${type.name} (${ids.join(', ')})${unused.length > 0 ? ` without entries ${list(unused)}` : ''}`;
  }
  return [...vertices.map(describeVertex), ...edges.map(describeEdge)].map((line) => `  ${line}`).join('\n');
}
