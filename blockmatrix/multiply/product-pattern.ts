import { withRoom } from '../wasm/growth.ts';
import { Pattern } from '../packed/pattern.ts';

/** Up to this length, sorting by insertion beats a call of the built-in sort. */
const SHORT_LIST = 48;

/**
 * The blocks of A·B, for aligned operands. A column's rows are gathered in a bitmap, 32 to a word, so only the words
 * that it touches need sorting. O(block products) at worst.
 */
export function productPattern(a: Pattern, b: Pattern): Pattern {
  const { start: wordStart, words, masks } = asBitmaps(a);
  const bitmap = new Int32Array((a.rows.count >>> 5) + 1);
  const touched = new Int32Array(bitmap.length + 1);
  const start = new Int32Array(b.columns.count + 1);
  let blockRows: Int32Array = new Int32Array(2 * (a.blockCount + b.blockCount));
  for (let column = 0, to = 0; column < b.columns.count; start[++column] = to) {
    let count = 0;
    for (let entry = b.start[column], end = b.start[column + 1]; entry < end; entry++) {
      const inner = b.blockRows[entry];
      for (let at = wordStart[inner], last = wordStart[inner + 1]; at < last; at++) {
        const word = words[at];
        const before = bitmap[word];
        touched[count] = word;
        count += +(before === 0);
        bitmap[word] = before | masks[at];
      }
    }
    sortFirst(touched, count);
    blockRows = withRoom(blockRows, to + 32 * count);
    for (let at = 0; at < count; at++) {
      const word = touched[at];
      for (let bits = bitmap[word]; bits !== 0; bits &= bits - 1)
        blockRows[to++] = 32 * word + 31 - Math.clz32(bits & -bits);
      bitmap[word] = 0;
    }
  }
  const used = blockRows.subarray(0, start[b.columns.count]);
  // A view keeps all of its buffer alive.
  return new Pattern(a.rows, b.columns, start, 2 * used.length < blockRows.length ? used.slice() : used);
}

/** Each column as the words of its bitmap that are not zero. */
function asBitmaps(pattern: Pattern): { start: Int32Array; words: Int32Array; masks: Int32Array } {
  const { columns, blockRows } = pattern;
  const start = new Int32Array(columns.count + 1);
  const words = new Int32Array(blockRows.length);
  const masks = new Int32Array(blockRows.length);
  for (let column = 0, to = 0; column < columns.count; start[++column] = to) {
    for (let entry = pattern.start[column], word = -1; entry < pattern.start[column + 1]; entry++) {
      if (blockRows[entry] >> 5 !== word) words[to++] = word = blockRows[entry] >> 5;
      masks[to - 1] |= 1 << (blockRows[entry] & 31);
    }
  }
  return { start, words, masks };
}

function sortFirst(list: Int32Array, count: number): void {
  if (count > SHORT_LIST) return void list.subarray(0, count).sort();
  for (let next = 1; next < count; next++) {
    const item = list[next];
    let at = next;
    for (; at > 0 && list[at - 1] > item; at--) list[at] = list[at - 1];
    list[at] = item;
  }
}
