/** What `Graph` and `IncrementalSolver` tell of their vertices and edges. */

import { copied } from '../blockmatrix/dense/rows.ts';
import { unpack } from '../blockmatrix/dense/symmetric.ts';
import type { EdgeHandle } from './edge-store.ts';
import { sizeOf, type EdgeType } from './edge-type.ts';
import { InputError } from './errors.ts';
import { compareIds, type VertexId } from './ids.ts';
import { residualOf } from './linearize.ts';
import type { Robust } from './robust.ts';
import type { GraphStore } from './store.ts';
import type { VertexType } from './vertex-type.ts';

/** A copy of what a graph holds about a vertex. */
export interface Vertex {
  readonly id: VertexId;
  readonly type: VertexType;
  readonly estimate: number[] | undefined;
  /** Whether it is held as a whole. */
  readonly fixed: boolean;
  /** For each entry of its increment, if only some are held. */
  readonly held?: boolean[];
  readonly lower?: number[];
  readonly upper?: number[];
  /** In seconds. */
  readonly time?: number;
}

/** A copy of what a graph holds about an edge. */
export interface Edge {
  readonly handle: EdgeHandle;
  readonly type: EdgeType;
  readonly vertices: VertexId[];
  readonly measurement: number[];
  readonly parameters: number[][];
  /** The whole matrix, by rows. Where a file gave an indefinite one, this is the clamped one that is solved with. */
  readonly information: number[];
  /** Its own kernel, or else the one that the last `optimize` gave to all edges. */
  readonly robust: Robust | undefined;
  /** Present if `gnc` has rejected it as false. Covariances and an `IncrementalSolver` then leave it out. */
  readonly rejected?: true;
  /** The line of the file that it was read from. */
  readonly line: number | undefined;
  /**
   * eᵀΩe at the estimates, if its vertices have any, and what its kernel makes of that: from 1 down to 0, which a rejected edge has.
   * These two are not enumerable, so copies of an edge from before and after a solve are equal.
   */
  readonly chi2?: number;
  readonly weight?: number;
}

/** The estimates of some vertices of one type, in ascending order of id. */
export interface Estimates {
  readonly ids: VertexId[];
  /** The numbers of each, end to end. */
  readonly values: Float64Array;
}

export function vertexCopy({ vertices }: GraphStore, vertex: number): Vertex {
  const type = vertices.type(vertex);
  const [held, bounds, time] = [vertices.held.get(vertex), vertices.bounds.get(vertex), vertices.times.get(vertex)];
  return {
    id: vertices.ids[vertex],
    type,
    estimate: vertices.hasEstimate(vertex) ? copied(vertices.estimate(vertex)) : undefined,
    fixed: vertices.isFixed(vertex),
    ...(held && { held: Array.from({ length: type.dimension }, (_, at) => held.includes(at)) }),
    ...(bounds && { lower: [...bounds.lower], upper: [...bounds.upper] }),
    ...(time !== undefined && { time }),
  };
}

export function edgeCopy(store: GraphStore, edge: number): Edge {
  const { edges } = store;
  const copy = measurementCopy(store, edge);
  const chi2 = edgeChi2(store, edge);
  const weight = chi2 === undefined ? undefined : (edges.kernels.get(edge)?.weight(chi2) ?? 1);
  return Object.defineProperties(copy, { chi2: { value: chi2 }, weight: { value: copy.rejected ? 0 : weight } });
}

/** An `Edge` without what depends on the estimates. */
export function measurementCopy(store: GraphStore, edge: number): Edge {
  const { vertices, edges } = store;
  const { type, constantCount, dimension } = edges.table(edge);
  const values = copied(edges.values(edge));
  const information = copied(unpack(values, constantCount, dimension));
  const kernel = edges.kernels.get(edge);
  return {
    handle: edges.handle(edge),
    type,
    vertices: Array.from(edges.ends(edge), (vertex) => vertices.ids[vertex]),
    measurement: values.splice(0, sizeOf(type.measurement)),
    parameters: type.parameters.map((parameter) => values.splice(0, sizeOf(parameter))),
    information,
    robust: kernel && { kernel: kernel.kernel, width: kernel.width },
    ...(edges.rejected.has(edge) && { rejected: true }),
    line: store.placeOfEdge(edge).line,
  };
}

/** Nothing unless all its vertices have estimates. */
export function edgeChi2(store: GraphStore, edge: number): number | undefined {
  const { vertices, edges } = store;
  if (!edges.ends(edge).every((vertex) => vertices.hasEstimate(vertex))) return undefined;
  const [residual, values] = [residualOf(store, edge), edges.values(edge)];
  let chi2 = 0;
  for (let row = 0, at = edges.table(edge).constantCount; row < residual.length; row++) {
    for (let column = row; column < residual.length; column++)
      chi2 += (column === row ? 1 : 2) * residual[row] * values[at++] * residual[column];
  }
  return Math.max(0, chi2);
}

/** Those of the vertices `among` that are of the type and have an estimate. */
export function ofType(
  { vertices }: GraphStore,
  type: VertexType,
  among: ArrayLike<number> = vertices.all(),
): number[] {
  if (typeof type?.retract !== 'function') throw new InputError('Estimates are read by vertex type, such as Pose2.');
  return copied(among).filter((vertex) => vertices.type(vertex) === type && vertices.hasEstimate(vertex));
}

/** It sorts the `chosen` vertices. */
export function estimatesOf({ vertices }: GraphStore, type: VertexType, chosen: number[]): Estimates {
  const size = type.identity.length;
  const values = new Float64Array(size * chosen.length);
  chosen.sort((one, other) => compareIds(vertices.ids[one], vertices.ids[other]));
  chosen.forEach((vertex, at) => vertices.estimateInto(values, size * at, vertex));
  return { ids: chosen.map((vertex) => vertices.ids[vertex]), values };
}

export function sortedIds({ vertices }: GraphStore): VertexId[] {
  return Array.from(vertices.all(), (vertex) => vertices.ids[vertex]).sort(compareIds);
}
