/** Selects from the columns of a store. */

import { ints, type Bytes, type Ints } from '../../blockmatrix/wasm/assembly/arrays.ts';
import { FIXED } from './flags.ts';

/** In ascending order, the indices whose flags under the `mask` are those `wanted`. */
export function withFlags(flags: Bytes, mask: i32, wanted: i32): Ints {
  const indices = ints(flags.length);
  let count = 0;
  for (let at = 0; at < flags.length; at++) if ((flags[at] & mask) === wanted) indices[count++] = at;
  indices.length = count;
  return indices;
}

/** The edges but for those of one table whose vertices are all fixed. */
export function withoutFixed(
  edges: Ints,
  tableOf: Ints,
  rowOf: Ints,
  table: i32,
  ends: Ints,
  arity: i32,
  vertexFlags: Bytes,
): Ints {
  let count = 0;
  for (let at = 0; at < edges.length; at++) {
    let isFixed = tableOf[edges[at]] === table;
    for (let end = 0; isFixed && end < arity; end++)
      isFixed = (vertexFlags[ends[rowOf[edges[at]] * arity + end]] & FIXED) !== 0;
    if (!isFixed) edges[count++] = edges[at];
  }
  edges.length = count;
  return edges;
}
