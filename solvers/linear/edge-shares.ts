import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { resident } from '../../blockmatrix/wasm/pass.ts';
import { bundlePasses } from './bundle-passes.ts';
import type { EdgeBatch } from './edge-batch.ts';

/** The private copies may hold this many doubles for each edge, so that summing them costs next to nothing. */
const MOST_COPIED = 1;

/**
 * Lets the parts of a batch be linearised at the same time. A block that several parts add to gets a private copy in
 * each, and the copies are summed in order afterwards. That is cheap where few vertices have edges all over the batch,
 * as the cameras of a bundle problem do. It is done with any number of threads, so that the sums have the same bits.
 *
 * It points the records at the copies, and returns what adds those to their blocks and clears them. Nothing, and no
 * change, if there would be too many. `ends` are the batch's, among so many `vertices`, and `waste` is never read.
 */
export function shareEdges(batch: EdgeBatch, ends: Int32Array, vertices: number, waste: number): EdgeBatch['shares'] {
  if (batch.parts.length === 1) return undefined;
  const { arena, table, layout, first, count } = batch;
  const parts = {
    ends,
    sizes: Int32Array.from(table.type.vertices, ({ dimension }) => dimension),
    starts: Int32Array.of(...batch.parts.map(([begin]) => begin), count),
  };
  const isShared = bundlePasses.sharedVertices(arena, parts, vertices, MOST_COPIED * count);
  if (!isShared) return undefined;
  const redirectTo = (address: number) =>
    bundlePasses.redirect(arena, parts, { ...layout, first }, isShared, waste, address);
  const { address } = new DenseVector(arena, redirectTo(0).doubles);
  const copies = redirectTo(address);
  const [originals, lengths] = [resident(arena, copies.originals), resident(arena, copies.lengths)];
  return { merge: () => bundlePasses.mergeCopies(arena, originals, lengths, address) };
}
