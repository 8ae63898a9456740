import { triangleIndex } from '../../blockmatrix/dense/symmetric.ts';
import { sizeOf, type EdgeType } from '../../graph/edge-type.ts';
import type { EdgeBatch } from '../linear/edge-batch.ts';
import type { Objective } from '../linear/objective.ts';
import { measuredAxes } from './align.ts';
import { isLink } from './pose-graph.ts';

/** An error of this share of a typical measurement takes a turn of half a radian to mend. */
const FAR = 0.5;
/** Fewer edges than this share that are so far off are more likely false than a sign of a bad start. */
const TELLING_SHARE = 0.002;

/** Whether the map is far from its position priors. */
export function isMisplaced(objective: Objective): boolean {
  return someAreFar(objective, (type) => measuredAxes(type) > 0);
}

/** Whether those priors, or other edges that chordal relaxation cannot use, such as those to landmarks, are far off. */
export function hasMisfit(objective: Objective): boolean {
  return someAreFar(
    objective,
    (type) => measuredAxes(type) > 0 || (type.vertices.length === 2 && !type.marginal && !isLink(type)),
  );
}

/** It compares errors with measurements, so it does not depend on how honest the information is. */
function someAreFar({ batches, store, states }: Objective, isTelling: (type: EdgeType) => boolean): boolean {
  return batches.some((batch) => {
    const { type, values, rowLength, constantCount, dimension } = batch.table;
    if (!isTelling(type)) return false;
    batch.evaluate(states.current);
    const firsts = batch.edges.map((edge) => store.edges.row(edge) * rowLength);
    const far = FAR ** 2 * typicalSquare(batch, firsts);
    let count = 0;
    for (let at = 0; at < firsts.length; at++) {
      let trace = 0;
      for (let row = 0; row < dimension; row++)
        trace += values[firsts[at] + constantCount + triangleIndex(dimension, row, row)];
      if (!(batch.chi2(at) * dimension <= far * trace)) count++;
    }
    return count > TELLING_SHARE * firsts.length;
  });
}

/** The mean square of the measurements. Positions in the world are taken from their centre. */
function typicalSquare({ table }: EdgeBatch, firsts: Int32Array): number {
  const { values, type, arity } = table;
  let total = 0;
  for (let entry = 0; entry < sizeOf(type.measurement); entry++) {
    const center = arity === 1 ? firsts.reduce((sum, first) => sum + values[first + entry], 0) / firsts.length : 0;
    for (let at = 0; at < firsts.length; at++) total += (values[firsts[at] + entry] - center) ** 2;
  }
  return total / firsts.length;
}
