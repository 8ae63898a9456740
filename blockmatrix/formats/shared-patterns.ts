/** Gathers rows into groups that have a pattern of column offsets in common, for CoD-SELL. */

import type { Rows } from './rows.ts';
import { SLICE } from './slices.ts';

/** How many of the following groups are tried as a partner. The time to build grows in proportion. */
const CANDIDATES = 8;

/** Each of the rows has an entry at its base plus each of the offsets, which ascend from 0. */
export interface Group {
  readonly rows: readonly number[];
  readonly bases: readonly number[];
  readonly offsets: readonly number[];
}

/** Where two groups' offsets are laid on each other, and how many of them then agree. */
interface Match {
  readonly own: number;
  readonly theirs: number;
  readonly count: number;
}

/** Sorts by length, and merges in pairs until a group fills a slice. */
export function groupRows(rows: Rows): Group[] {
  let groups = rows.byLength().map((row): Group => {
    const columns = [...rows.columnsOf(row)];
    return { rows: [row], bases: [columns[0] ?? 0], offsets: columns.map((column) => column - columns[0]) };
  });
  for (let size = 1; size < SLICE; size *= 2) groups = pairUp(groups);
  return groups;
}

function pairUp(groups: readonly Group[]): Group[] {
  const waiting = groups.toReversed();
  const pairs = [];
  for (let group = waiting.pop(); group; group = waiting.pop()) {
    let best: (Match & { at: number }) | undefined;
    for (let at = waiting.length - 1; at >= Math.max(0, waiting.length - CANDIDATES); at--) {
      const match = bestMatch(group.offsets, waiting[at].offsets);
      if (!best || match.count > best.count) best = { ...match, at };
      if (best.count === group.offsets.length) break;
    }
    pairs.push(best ? merge(group, waiting.splice(best.at, 1)[0], best) : group);
  }
  return pairs;
}

/** Only the first log₂(length) offsets of either side are tried as its base. */
function bestMatch(first: readonly number[], second: readonly number[]): Match {
  const [owns, others] = [first, second].map(({ length }) => 32 - Math.clz32(length));
  let best = { own: 0, theirs: 0, count: 0 };
  for (let own = 0; own < owns; own++) {
    for (let theirs = 0; theirs < others; theirs++) {
      if (Math.min(first.length - own, second.length - theirs) <= best.count) break;
      const count = countShared(first, own, second, theirs);
      if (count > best.count) best = { own, theirs, count };
    }
  }
  return best;
}

/** The offsets that are shared also go to `shared`, if that is given. */
function countShared(
  first: readonly number[],
  own: number,
  second: readonly number[],
  theirs: number,
  shared?: number[],
): number {
  let count = 0;
  for (let i = own, j = theirs; i < first.length && j < second.length;) {
    const gap = first[i] - first[own] - (second[j] - second[theirs]);
    if (gap === 0) count++;
    if (gap === 0) shared?.push(first[i] - first[own]);
    if (gap <= 0) i++;
    if (gap >= 0) j++;
  }
  return count;
}

function merge(first: Group, second: Group, { own, theirs }: Match): Group {
  const offsets: number[] = [];
  countShared(first.offsets, own, second.offsets, theirs, offsets);
  const moved = (group: Group, at: number) => group.bases.map((base) => base + (group.offsets[at] ?? 0));
  return { rows: [...first.rows, ...second.rows], bases: [...moved(first, own), ...moved(second, theirs)], offsets };
}
