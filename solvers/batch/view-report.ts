/** What the summary says of the views in a graph. */

import { depthOf } from '../../graph/bundle/positions.ts';
import { CAMERA, isView, POINT } from '../../graph/bundle/reprojection.ts';
import { located } from '../../graph/errors.ts';
import { residualOf } from '../../graph/residual.ts';
import type { Objective } from '../linear/objective.ts';

/** The root mean square of the views' distances in pixels, whatever their information, or nothing if there are none. */
export function reprojectionRms(objective: Objective): number | undefined {
  const { store } = objective;
  const batches = objective.batches.filter(({ table }) => isView(table.type));
  if (batches.length === 0) return undefined;
  objective.evaluate();
  let [sum, count] = [0, 0];
  for (const batch of batches) {
    const { values, rowLength, constantCount } = batch.table;
    for (let at = 0; at < batch.edges.length; at++, count++) {
      const information = store.edges.row(batch.edges[at]) * rowLength + constantCount;
      const weight = values[information];
      const isRound = weight > 0 && values[information + 1] === 0 && values[information + 2] === weight;
      sum += isRound ? batch.chi2(at) / weight : Math.hypot(...residualOf(store, batch.edges[at])) ** 2;
    }
  }
  return Math.sqrt(sum / count);
}

/** A point and its mirror image in a camera's centre have the same pixel, so a low cost does not rule this out. */
export function behindWarnings({ store, batches }: Objective): string[] {
  const { vertices, edges } = store;
  let [first, count] = [0, 0];
  for (const { edges: own } of batches.filter(({ table }) => isView(table.type))) {
    for (let at = 0; at < own.length; at++) {
      const depth = depthOf(vertices, edges.end(own[at], POINT), edges.end(own[at], CAMERA));
      if (depth < 0 && count++ === 0) first = own[at];
    }
  }
  if (count === 0) return [];
  const [point, camera] = [POINT, CAMERA].map((end) => store.describeVertex(edges.end(first, end)));
  const others = count === 1 ? '' : ` (${count} views are like this)`;
  return [located(`${point} is behind ${camera}, which sees it${others}.`, store.placeOfEdge(first))];
}
