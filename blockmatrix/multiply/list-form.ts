/** How the scalar product reads A's columns, its *lists*. The figures come from the `products` benchmark. */

import type { Pattern } from '../packed/pattern.ts';

/** Entry by entry; or marked a word of rows at a time; or that, and summed two adjacent rows at a time. */
export const FORM = { rows: 0, words: 1, pairs: 2 };

/** So many entries of B are looked at. */
const SAMPLES = 64;
/** From this mean length on, the lists repay finding their words. */
const LONG_LISTS = 8;
/** That is a pass over all of A, which fewer terms than this share of its entries cannot repay. */
const USED_SHARE = 0.5;
/** Pairs gain a fifth if most entries have a partner, and lose as much if few do. */
const PAIRED_SHARE = 0.5;
/** Pairs are a second copy of A's values, for which a huge A leaves no room. */
const MOST_PAIRED_ENTRIES = 2 ** 25;

/** The `FORM` that suits a sample of the lists that B picks. O(1). */
export function listForm({ start, blockRows }: Pattern, { blockRows: picks }: Pattern): number {
  const samples = Math.min(SAMPLES, picks.length);
  let terms = 0;
  let pairedTerms = 0;
  for (let sample = 0; sample < samples; sample++) {
    const inner = picks[Math.floor(((sample + 0.5) / samples) * picks.length)];
    const length = start[inner + 1] - start[inner];
    terms += length;
    if (length < 3) continue;
    const entry = start[inner] + 1 + (sample % (length - 2));
    const partner = blockRows[entry] ^ 1;
    if (blockRows[entry - 1] === partner || blockRows[entry + 1] === partner) pairedTerms += length;
  }
  const meanLength = terms / Math.max(1, samples);
  if (meanLength < LONG_LISTS || meanLength * picks.length < USED_SHARE * blockRows.length) return FORM.rows;
  return pairedTerms >= PAIRED_SHARE * terms && blockRows.length <= MOST_PAIRED_ENTRIES ? FORM.pairs : FORM.words;
}
