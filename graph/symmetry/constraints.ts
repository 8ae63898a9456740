/** What edges say of their vertices' increments at the estimates, with no regard to how firmly. */

import { orthonormal } from '../../blockmatrix/dense/qr.ts';
import { divided, norm, scaled, times, type Rows } from '../../blockmatrix/dense/rows.ts';
import { ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import { linearize, measuredPart, numbersOf } from '../linearize.ts';
import type { GraphStore } from '../store.ts';
import { ignoresShifts, invarianceOf } from './invariance.ts';
import { entryKinds } from './motions.ts';
import type { VertexType } from '../vertex-type.ts';

/** A sum this small beside its terms has cancelled. Their rounding grows with the length of a chain. */
export const CANCELLED = 1e-9;

export function significant(row: readonly number[]): number[] {
  return row.map((entry) => (Math.abs(entry) < CANCELLED ? 0 : entry));
}

/**
 * For each of an edge's vertices, its part of the Jacobian. Rows that the information ignores, or that are zero or not
 * finite, are left out, and the others have length 1.
 */
export function constraintsOf(store: GraphStore, edge: number): number[][][] {
  const type = store.edges.type(edge);
  const { jacobian } = linearize(type, numbersOf(store, edge));
  const measured = store.edges.isDefinite(edge)
    ? jacobian
    : times(measuredPart(type, store.edges.values(edge)), jacobian);
  const least = ROUNDING * Math.max(0, ...measured.map(norm).filter(Number.isFinite));
  const rows = measured
    .filter((row) => norm(row) > least && norm(row) < Infinity)
    .map((row) => scaled(row, 1 / norm(row)));
  const isGeometric = ignoresShifts(invarianceOf(type));
  let first = 0;
  return type.vertices.map((vertex) => {
    const start = (first += vertex.dimension) - vertex.dimension;
    // The units of a plain unknown may be anything, also in a point that holds a curve's parameters, so only rounding is too small to count.
    const floors = entryKinds(vertex).map((kind) =>
      kind === 'other' || !(isGeometric || vertex.pose) ? ROUNDING : CANCELLED,
    );
    return rows.map((row) => floors.map((floor, at) => (Math.abs(row[start + at]) > floor ? row[start + at] : 0)));
  });
}

/** The rows that say that these entries are zero. */
export function pinRows(entries: readonly number[] | undefined, dimension: number): number[][] {
  return (entries ?? []).map((entry) => Array.from({ length: dimension }, (_, at) => Number(at === entry)));
}

/**
 * What to divide the columns of some rows over a vertex's increment by, so that units do not matter. A pose's lengths share a
 * scale, and so do its angles, so that the direction of the axes does not matter either.
 */
export function columnScales(type: VertexType, rows: Rows): number[] {
  const kinds = entryKinds(type);
  const lengths = kinds.map((_, at) => Math.sqrt(rows.reduce((sum, row) => sum + row[at] ** 2, 0)));
  const largest = (kind: string) => Math.max(0, ...lengths.filter((_, at) => kinds[at] === kind));
  const shared = { shift: largest('shift'), turn: Math.max(largest('shift'), largest('turn')) };
  return kinds.map((kind, at) => (kind === 'other' || !type.pose ? lengths[at] : shared[kind]) || 1);
}

/** The rank of some rows over a vertex's increment. */
export function rankOf(type: VertexType, rows: Rows): number {
  const scales = columnScales(type, rows);
  return orthonormal(rows.map((row) => divided(row, scales))).length;
}
