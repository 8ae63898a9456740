/** Matrices that force a layout's special path. `layouts.test.ts` shows that each does. */

import { Random } from '../../../datasets/simulate/random.ts';
import type { Matrix } from '../../../src/matrix.ts';
import { byColumns, distinct, LONG_SIDE, run } from './inputs.ts';

function byRows(rows: number, columns: number, columnsOf: (row: number, random: Random) => number[]): () => Matrix {
  let made: Matrix | undefined;
  const random = new Random(rows);
  return () => (made ??= byColumns(random, columns, rows, (row) => columnsOf(row, random)).transpose());
}

export const LAYOUT_CASES = {
  /** Row 0 ends with a tile, row 2 covers three, and row 1 is empty. */
  'rows across tiles': byRows(5, 2000, (row) => run(row, [512, 0, 1500, 3, 40][row])),
  'every class of length': byRows(200, 90, (row, random) => distinct(random, row % 50, 90)),
  'a class too small': byRows(23, 40, (row, random) => distinct(random, row < 3 ? 2 : 12, 40)),
  'a stencil behind strays': byRows(96, 400, (row, random) => [
    random.below(40),
    ...[0, 1, 5, 17, 18].map((offset) => 60 + row + offset),
    250 + random.below(150),
  ]),
  'no shared pattern': byRows(40, 50, (row) => [row]),
  /** The last row has the most words, few values, and a run up to the last column. */
  'runs and lone entries': byRows(4, 12, (row) => [run(0, 12), [3], [], [0, 2, 3, 5, 7, 10, 11]][row]),
  /** Row 0 crosses into the second strip in mid-span, and row 1 ends in mid-span at the last column. */
  'spans at the edges': byRows(40, LONG_SIDE, (row) => [run(2 ** 16 - 3, 8), [LONG_SIDE - 2]][row] ?? run(9 * row, 8)),
  'an empty strip': byRows(3, 3 * 2 ** 16, (row) => [row, 2 ** 17 + row]),
  'more than 65,536 rows': byRows(LONG_SIDE, 60, (row, random) =>
    row % 500 ? [] : distinct(random, 1 + (row % 7), 60),
  ),
};
