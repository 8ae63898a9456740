/**
 * Tests the edges of a revisit together, for an *offset*: an error that they have in common, as if the later stretch had been
 * taken for another place. It is Baarda's test for a bias of several dimensions (1968). With r and J the edges' whitened errors
 * and Jacobians, C an orthonormal basis of the changes that an offset makes in r, and Σ the map's covariance:
 *
 *   g = Cᵀr      P = CᵀJ Σ JᵀC
 *
 * Adding the edges to the map raises chi2 by gᵀ(I + P)⁻¹g or more. If it has them, setting their offset free lowers chi2 by
 * gᵀ(I − P)⁻¹g. Either way that is the misfit against all other edges, however well the map has bent to hide it.
 */

import { orthonormal } from '../../blockmatrix/dense/qr.ts';
import { addMultiple, dot, identity, norm, times, timesTransposed, transposed } from '../../blockmatrix/dense/rows.ts';
import { eigensystem } from '../../blockmatrix/dense/symmetric.ts';
import type { FrontTree } from '../../factor/covariance/front-tree.ts';
import { timesInverse, type SparseRows } from '../../factor/covariance/lanes.ts';
import type { Linearization } from '../../graph/edge-type.ts';
import { columnsOf } from '../../graph/linearize.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Actions } from '../../graph/symmetry/actions.ts';
import { TWIST } from '../../graph/symmetry/motions.ts';
import { NOT_FREE } from '../linear/normal-equations.ts';
import type { TimeOf } from './revisits.ts';

/** No other edge checks an offset with less redundancy than this, which is what a factor's rounding can leave of none. */
export const UNCHECKED = 1e-7;

/** A map at its minimum, with a factor of its normal equations. */
export interface FactoredMap {
  readonly store: GraphStore;
  readonly tree: FrontTree;
  readonly actions: Actions;
  readonly timeOf: TimeOf;
  /** `NOT_FREE` for a vertex that is not in the factor. */
  variableOf(vertex: number): number;
  /** Whitened: the error at the minimum, and the Jacobian where the factor has its own. */
  linearize(edge: number): Linearization;
}

/** CᵀJ, with g and P. */
export interface Offset extends SparseRows {
  readonly errors: readonly number[];
  /** P. */
  readonly covariance: number[][];
}

export interface Misfit {
  readonly chi2: number;
  /** Its degrees of freedom. */
  readonly dimension: number;
  /** The least share of an offset that shows as errors once the edges are in the map. The map absorbs the rest. */
  readonly redundancy: number;
  /** (I ± P)⁻¹g, with which the edges pull at the map. */
  readonly force: readonly number[];
}

export function offsetOf(map: FactoredMap, group: readonly number[]): Offset {
  const { store } = map;
  const linear = group.map((edge) => map.linearize(edge));
  const modes = modesOf(map, group, linear);
  const variables: number[] = [];
  const rows = modes.map((): number[] => []);
  const errors = modes.map(() => 0);
  let first = 0;
  group.forEach((edge, at) => {
    const { residual, jacobian } = linear[at];
    const own = modes.map((mode) => mode.slice(first, first + residual.length));
    first += residual.length;
    own.forEach((mode, index) => (errors[index] += dot(mode, residual)));
    const slopes = times(own, jacobian);
    store.edges.ends(edge).forEach((vertex, position) => {
      if (map.variableOf(vertex) === NOT_FREE) return;
      variables.push(map.variableOf(vertex));
      columnsOf(store, edge, position, slopes).forEach((row, index) => rows[index].push(...row));
    });
  });
  return { variables, rows, errors, covariance: covarianceBetween(map, { variables, rows }, { variables, rows }) };
}

/** For edges that the map does not have. */
export function innovation(offset: Offset): Misfit {
  return misfitOf(offset.errors, offset.covariance, 1);
}

/** For edges that it has. Redundancies count as at least `least`, which bounds what an inexact minimum does to the result. */
export function strain(offset: Offset, least = 0): Misfit {
  return misfitOf(offset.errors, offset.covariance, -1, least);
}

/**
 * The innovation of one offset if the map were to set another free, whose own error is taken as zero. With K the covariance
 * between them, its P becomes P + K (I − P_freed)⁻¹ Kᵀ.
 */
export function innovationWithout(map: FactoredMap, offset: Offset, freed: Offset): Misfit {
  const { values, modes } = modesOfCovariance(freed.covariance);
  const across = timesTransposed(covarianceBetween(map, offset, freed), modes);
  const weighted = across.map((row) => row.map((entry, at) => entry / Math.max(UNCHECKED, 1 - values[at])));
  const added = timesTransposed(weighted, across);
  const covariance = offset.covariance.map((row, at) => row.map((entry, column) => entry + added[at][column]));
  return misfitOf(offset.errors, covariance, 1);
}

function covarianceBetween({ tree }: FactoredMap, one: SparseRows, other: SparseRows): number[][] {
  return timesTransposed(timesInverse(tree, one, other.variables), other.rows);
}

/** gᵀ(I + sign·P)⁻¹g, over the directions that other edges check. */
function misfitOf(errors: readonly number[], covariance: number[][], sign: 1 | -1, least = 0): Misfit {
  const { values, modes } = modesOfCovariance(covariance);
  let [chi2, dimension, redundancy] = [0, 0, 1];
  const force = errors.map(() => 0);
  modes.forEach((mode, at) => {
    const variance = 1 + sign * Math.max(0, values[at]);
    redundancy = Math.min(redundancy, Math.max(UNCHECKED, variance ** -sign));
    if (variance <= UNCHECKED) return;
    const error = dot(mode, errors);
    chi2 += error ** 2 / Math.max(least, variance);
    addMultiple(force, error / Math.max(least, variance), mode);
    dimension++;
  });
  return { chi2: Number.isNaN(chi2) ? Infinity : chi2, dimension, redundancy, force };
}

function modesOfCovariance(covariance: number[][]): { values: Float64Array; modes: number[][] } {
  const size = covariance.length;
  const { values, vectors } = eigensystem(covariance.flat(), size);
  return { values, modes: covariance.map((row, mode) => row.map((_, at) => vectors[mode * size + at])) };
}

/**
 * Cᵀ: what the rigid motions of each edge's latest vertex do to the errors, end to end. For one edge, or vertices that do not
 * move with the world, an offset is the same change of each edge's error.
 */
function modesOf(
  { store, actions, timeOf }: FactoredMap,
  group: readonly number[],
  linear: Linearization[],
): number[][] {
  const { edges } = store;
  const { length } = linear[0].residual;
  if (group.length === 1) return identity(length);
  const latest = group.map((edge) =>
    edges.ends(edge).reduce((one, other) => (timeOf(other) > timeOf(one) ? other : one)),
  );
  const center = actions.locate(latest[0]) ?? [0, 0, 0];
  const slopes = group.flatMap((edge, at) =>
    times(
      columnsOf(store, edge, edges.positionOf(edge, latest[at]), linear[at].jacobian),
      actions.generators(latest[at], center),
    ),
  );
  const byTwist = transposed(slopes).slice(0, TWIST.scale);
  const modes = orthonormal(byTwist, Math.max(...byTwist.map(norm)));
  if (modes.length > 0) return modes;
  return orthonormal(
    identity(length).map((unit) => linear.flatMap(({ residual }) => residual.map((_, at) => unit[at] ?? 0))),
  );
}
