/** The map cannot test the edges of a vertex that it does not determine, such as a new camera's views. They test each other. */

import { copied } from '../../../blockmatrix/dense/rows.ts';
import { fitted } from '../../initialize/fit.ts';
import { DenseModel, vertexUnknowns } from '../../linear/dense-model.ts';
import type { Evidence } from './evidence.ts';
import { HELD_VARIANCE } from './relocation.ts';

const FIT_ITERATIONS = 10;

export interface Consensus {
  readonly agreeing: number[];
  /** Candidates that do not fit with those. */
  readonly others: number[];
}

/**
 * Fits the vertex alone to its edges to determined ones, leaves out the worst, and so on until all fit. If any has been left out, the
 * vertex starts from that fit.
 */
export function consensusAt(evidence: Evidence, vertex: number): Consensus {
  const { map, noise, verdicts } = evidence;
  const { store } = map;
  let agreeing = map.incidence
    .of(vertex)
    .filter((edge) => map.onlyOpenEnd(edge) === vertex && (evidence.isCandidate(edge) || !verdicts.isOutlier(edge)));
  const others: number[] = [];
  for (const edge of agreeing) map.publish(edge);
  const start = copied(store.vertices.estimate(vertex));
  const rowsOf = (edges: readonly number[]) => edges.reduce((sum, edge) => sum + store.edges.table(edge).dimension, 0);
  let state: readonly number[] = start;
  while (rowsOf(agreeing) > store.vertices.type(vertex).dimension) {
    ({ state } = fitted(
      new DenseModel(store, agreeing, vertexUnknowns(store, vertex, agreeing), start),
      FIT_ITERATIONS,
    ));
    store.vertices.setEstimate(vertex, state);
    const ratios = agreeing.map((edge) =>
      evidence.isCandidate(edge) ? map.chi2InStore(edge) / noise.gateOf(edge) : 0,
    );
    const worst = ratios.reduce((most, ratio) => Math.max(most, ratio));
    if (worst <= HELD_VARIANCE) break;
    // Few edges share out a gross error almost evenly, so at most a fifth go at a time.
    const order = [...ratios.keys()]
      .filter((at) => 2 * ratios[at] >= worst)
      .sort((one, other) => ratios[other] - ratios[one]);
    const leaving = order.slice(0, Math.ceil(agreeing.length / 5)).map((at) => agreeing[at]);
    others.push(...leaving);
    agreeing = agreeing.filter((edge) => !leaving.includes(edge));
    state = start;
  }
  store.vertices.setEstimate(vertex, start);
  if (others.length > 0) map.restart(new Map([[vertex, state]]));
  return { agreeing, others };
}
