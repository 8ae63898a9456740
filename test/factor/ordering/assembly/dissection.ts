/** The stages of nested dissection, each as a pass. */

import type { Ints } from '../../../../blockmatrix/wasm/assembly/arrays.ts';
import { Pieces, type Piece } from '../../../../factor/ordering/assembly/weighted-graph.ts';

export { coreOf } from '../../../../factor/ordering/assembly/core.ts';
export { nestedDissection } from '../../../../factor/ordering/assembly/nested-dissection.ts';
export { findSeparator } from '../../../../factor/ordering/assembly/separator.ts';

/** One of the pieces by its number, if there are that many. */
export function pieceWithout(whole: Piece, removed: Ints, leafSize: i32, index: i32): Piece | null {
  const pieces = new Pieces(whole, removed);
  for (let skipped = 0; skipped < index; skipped++) pieces.next(leafSize);
  return pieces.next(leafSize);
}
