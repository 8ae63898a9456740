/** A stage for graphs whose weights span more than a factorisation in double precision can resolve. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { EdgeTable } from '../../graph/edge-store.ts';
import { GraphStore } from '../../graph/store.ts';
import { triangleIndex } from '../../blockmatrix/dense/symmetric.ts';
import type { LossOf } from '../linear/objective.ts';
import { draftOf, improve } from './draft.ts';
import { startPasses } from './passes.ts';

/** Beside a weight this many times larger, the pivot that a weak edge leaves has hardly a digit right. */
const RESOLVABLE = 1e13;
/** The range that the stage keeps. Stiff edges then still give way a billion times less than weak ones. */
const SOFTENED = 1e9;
/** So that the copy that a pass reads takes no memory to speak of. */
const ROWS_AT_A_TIME = 4096;
const LIMITS = { iterations: 50, tolerance: 1e-12 };

/**
 * Nothing if the weights are in range. Otherwise a draft that is solved with the largest ones capped, which settles what
 * only the weak edges decide, and then with the true ones, which leaves that alone.
 */
export function softenedStart(
  arena: Arena,
  store: GraphStore,
  edges: Int32Array,
  lossOf?: LossOf,
): GraphStore | undefined {
  const { least, most } = weightRange(arena, store);
  if (!(most > RESOLVABLE * least)) return undefined;
  const draft = draftOf(store);
  const softened = new GraphStore(draft.vertices, store.edges.clone());
  for (const table of softened.edges.tables) cap(table, SOFTENED * least);
  improve(arena, softened, edges, LIMITS, lossOf);
  improve(arena, draft, edges, LIMITS, lossOf);
  return draft;
}

function weightRange(arena: Arena, { edges }: GraphStore): { least: number; most: number } {
  let range = { least: Infinity, most: 0 };
  for (const { values, rows, rowLength, constantCount, dimension } of edges.tables) {
    const diagonal = new Int32Array(dimension).map((_, row) => constantCount + triangleIndex(dimension, row, row));
    for (let row = 0; row < rows.end; row += ROWS_AT_A_TIME) {
      const some = values.subarray(row * rowLength, Math.min(row + ROWS_AT_A_TIME, rows.end) * rowLength);
      range = startPasses.weightRange(arena, range, some, rowLength, diagonal);
    }
  }
  return range;
}

/** Scales rows and columns of each information matrix alike, which keeps it semidefinite. */
function cap({ values, rows, rowLength, constantCount, dimension }: EdgeTable, limit: number): void {
  const scales = new Float64Array(dimension);
  for (let first = constantCount; first < rows.end * rowLength; first += rowLength) {
    for (let row = 0; row < dimension; row++) {
      scales[row] = Math.sqrt(limit / Math.max(limit, values[first + triangleIndex(dimension, row, row)]));
    }
    for (let row = 0, at = first; row < dimension; row++) {
      for (let column = row; column < dimension; column++) values[at++] *= scales[row] * scales[column];
    }
  }
}
