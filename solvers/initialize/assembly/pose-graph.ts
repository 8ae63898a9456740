/** The arrays of a `PoseGraph`, which describes them. */

import type { Bytes, Doubles, Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { from, liftInto, lowerInto, poseAt } from '../../../graph/poses/assembly/packed.ts';

/** What a node is. */
export const NO_POSE = 0;
export const FREE_POSE = 1;
export const FIXED_POSE = 2;

export class Links {
  space!: i32;
  world!: i32;
  count!: i32;
  kinds!: Bytes;
  poses!: Doubles;
  from!: Ints;
  to!: Ints;
  measured!: Doubles;
  rotationWeights!: Doubles;
  translationWeights!: Doubles;
}

/** Some vertices of one table: `offsets` are their store's, and `values` the table's. */
class Poses {
  vertices!: Ints;
  offsets!: Ints;
  values!: Doubles;
}

export function liftPoses(links: Links, table: Poses, free: Ints): void {
  for (let at = 0; at < table.vertices.length; at++) {
    const vertex = table.vertices[at];
    links.kinds[vertex] = FIXED_POSE;
    liftInto(poseAt(links.poses, vertex), links.space, from(table.values, table.offsets[vertex]));
  }
  for (let at = 0; at < free.length; at++) if (links.kinds[free[at]] !== NO_POSE) links.kinds[free[at]] = FREE_POSE;
}

/** Returns the table's values, with the poses of those that are free. */
export function lowerPoses(links: Links, table: Poses): Doubles {
  for (let at = 0; at < table.vertices.length; at++) {
    const vertex = table.vertices[at];
    if (links.kinds[vertex] !== FREE_POSE) continue;
    lowerInto(from(table.values, table.offsets[vertex]), links.space, poseAt(links.poses, vertex));
  }
  return table.values;
}

/** Some edges of one table. `rowOf` is their store's. */
class Edges {
  edges!: Ints;
  rowOf!: Ints;
  arity!: i32;
  ends!: Ints;
  values!: Doubles;
  rowLength!: i32;
  /** Where in a row the information has its diagonal entries for the rotation, and for the translation. */
  turns!: Ints;
  shifts!: Ints;
  /** For each of `edges`, the relative pose that it measures, unless its row starts with that. */
  placed!: Doubles | null;
}

/** Returns the new number of links. */
export function addLinks(links: Links, table: Edges): i32 {
  for (let at = 0; at < table.edges.length; at++) if (addLink(links, table, at)) links.count++;
  return links.count;
}

function addLink(links: Links, table: Edges, at: i32): bool {
  const link = links.count;
  const row = table.rowOf[table.edges[at]];
  const values = from(table.values, row * table.rowLength);
  links.rotationWeights[link] = harmonicMean(values, table.turns.length > 0 ? table.turns : table.shifts);
  if (!(links.rotationWeights[link] > 0)) return false;
  links.translationWeights[link] = harmonicMean(values, table.shifts);
  links.from[link] = table.arity === 1 ? links.world : table.ends[row * table.arity];
  links.to[link] = table.ends[(row + 1) * table.arity - 1];
  const placed = table.placed;
  const measured = placed ? from(placed, at * (placed.length / table.edges.length)) : values;
  liftInto(poseAt(links.measured, link), links.space, measured);
  return true;
}

/** The weight of the mean variance, so that an axis with little information counts for much. */
function harmonicMean(values: Doubles, offsets: Ints): f64 {
  let variance: f64 = 0;
  for (let at = 0; at < offsets.length; at++) variance += 1 / abs(values[offsets[at]]);
  return variance > 0 ? f64(offsets.length) / variance : 0;
}
