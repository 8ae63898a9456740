import { bytes, ints, type Bytes, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { BlockPattern } from './pattern.ts';

/** The `guidedSet` of independent-sets.ts. A kind with a node that is larger than `largest` is not marked. */
export function guidedSet(pattern: BlockPattern, kinds: Ints, largest: i32): Bytes {
  let count = 0;
  for (let node = 0; node < kinds.length; node++) count = max(count, kinds[node] + 1);
  const members = ints(count);
  const isLinked = bytes(count * count);
  for (let node = 0; node < kinds.length; node++) {
    members[kinds[node]]++;
    if (pattern.sizes[node] > largest) isLinked[kinds[node] * (count + 1)] = 1;
  }
  const rows = pattern.rows;
  const columns = pattern.columns;
  for (let block = 0; block < rows.length; block++) {
    if (rows[block] !== columns[block]) isLinked[kinds[rows[block]] * count + kinds[columns[block]]] = 1;
  }

  const isChosen = bytes(count);
  for (let turn = 0; turn < count; turn++) {
    let kind = 0;
    for (let other = 1; other < count; other++) if (members[other] > members[kind]) kind = other;
    members[kind] = -1;
    isChosen[kind] = 1;
    for (let other = 0; other < count; other++) {
      if (isChosen[other] && isLinked[kind * count + other] | isLinked[other * count + kind]) isChosen[kind] = 0;
    }
  }
  const marks = bytes(kinds.length);
  for (let node = 0; node < kinds.length; node++) marks[node] = isChosen[kinds[node]];
  return marks;
}
