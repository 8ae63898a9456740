/**
 * Maps operands whose layouts differ onto one layout (Polok's thesis, algorithm 5.3). How the empty stretches of a
 * matrix are cut does not matter. Layouts clash only where block rows or columns that both hold blocks overlap in part.
 */

import { ShapeError } from '../errors.ts';
import { Layout } from '../layout.ts';
import { checkFinite } from './convert.ts';
import { Pattern, sameLayout, type Packed } from './pattern.ts';

type Axis = 'rows' | 'columns';

/** The operands of A·B, with A's columns cut like B's rows. No value is copied. */
export function alignForProduct(a: Packed, b: Packed): [Packed, Packed] {
  if (a.pattern.columns.length === b.pattern.rows.length) return align(a, 'columns', b, 'rows');
  throw new ShapeError(`A ${a.pattern.shape} matrix cannot be multiplied by a ${b.pattern.shape} one.`);
}

/** The operands of A + B, cut alike. No value is copied. */
export function alignForSum(a: Packed, b: Packed): [Packed, Packed] {
  if (a.pattern.shape !== b.pattern.shape) {
    throw new ShapeError(`A ${a.pattern.shape} matrix cannot be added to a ${b.pattern.shape} one.`);
  }
  const [first, second] = align(a, 'rows', b, 'rows');
  return align(first, 'columns', second, 'columns');
}

/** Refuses a matrix whose diagonal does not run through square blocks. */
export function checkSquare({ rows, columns, shape }: Pattern): void {
  if (rows.length !== columns.length) throw new ShapeError(`The matrix must be square, and is ${shape}.`);
  for (let block = 1; block <= rows.count; block++) {
    if (rows.start(block) === columns.start(block)) continue;
    const boundary = Math.min(rows.start(block), columns.start(block));
    throw new ShapeError(`Rows and columns must be cut alike, but only one has a boundary at ${boundary}.`, boundary);
  }
}

/** Refuses A·x = b unless A is square and b fits it. */
export function checkSystem({ pattern }: Packed, b: ArrayLike<number>): void {
  checkSquare(pattern);
  checkVector(b, pattern.rows.length, pattern);
  checkFinite(b, 'the right-hand side');
}

export function checkVector(vector: ArrayLike<number>, length: number, { shape }: Pattern): void {
  if (vector.length === length) return;
  throw new ShapeError(`The vector has ${vector.length} entries, but the ${shape} matrix calls for ${length}.`);
}

function align(a: Packed, aAxis: Axis, b: Packed, bAxis: Axis): [Packed, Packed] {
  if (sameLayout(a.pattern[aAxis], b.pattern[bAxis])) return [a, b];
  const common = commonLayout(sideOf('first', a.pattern, aAxis), sideOf('second', b.pattern, bAxis));
  return [recut(a, aAxis, common), recut(b, bAxis, common)];
}

interface Side {
  readonly operand: string;
  readonly axis: Axis;
  readonly layout: Layout;
  /** For each block row or column, whether it holds a block. */
  readonly isUsed: Uint8Array;
}

function sideOf(operand: string, pattern: Pattern, axis: Axis): Side {
  const { start, blockRows } = pattern;
  const isUsed = new Uint8Array(pattern[axis].count);
  if (axis === 'rows') for (let entry = 0; entry < blockRows.length; entry++) isUsed[blockRows[entry]] = 1;
  else
    for (let column = 0; column < isUsed.length; column++) isUsed[column] = start[column + 1] > start[column] ? 1 : 0;
  return { operand, axis, layout: pattern[axis], isUsed };
}

/** Has each boundary of either side, except those that would cut a block row or column in use. O(blocks of both). */
function commonLayout(first: Side, second: Side): Layout {
  const common = new Layout();
  for (let i = 0, j = 0; i < first.layout.count;) {
    const firstEnd = first.layout.start(i + 1);
    const secondEnd = second.layout.start(j + 1);
    const end = Math.min(firstEnd, secondEnd);
    if (first.isUsed[i] && second.isUsed[j]) checkMatch(first, i, second, j);
    const cutsBlocks = (end < firstEnd && first.isUsed[i]) || (end < secondEnd && second.isUsed[j]);
    if (!cutsBlocks) common.append(end - common.length);
    if (firstEnd === end) i++;
    if (secondEnd === end) j++;
  }
  return common;
}

function checkMatch(first: Side, i: number, second: Side, j: number): void {
  const [firstBegin, firstEnd] = [first.layout.start(i), first.layout.start(i + 1)];
  const [secondBegin, secondEnd] = [second.layout.start(j), second.layout.start(j + 1)];
  if (firstBegin === secondBegin && firstEnd === secondEnd) return;
  const boundary = firstBegin === secondBegin ? Math.min(firstEnd, secondEnd) : Math.max(firstBegin, secondBegin);
  const firstCuts = boundary === firstBegin || boundary === firstEnd;
  const [cutter, other, block] = firstCuts ? [first, second, j] : [second, first, i];
  const span = `${other.axis} ${other.layout.start(block)} to ${other.layout.start(block + 1) - 1}`;
  throw new ShapeError(
    `The ${cutter.operand} operand has a block boundary at ${cutter.axis.slice(0, -1)} ${boundary}, inside the ` +
      `${other.operand} operand's block of ${span}. Cut both alike with reblock.`,
    boundary,
  );
}

function recut({ pattern, values }: Packed, axis: Axis, layout: Layout): Packed {
  const { rows, columns, start, blockRows } = pattern;
  const moved = (block: number) => layout.blockOf(pattern[axis].start(block));
  if (axis === 'rows') return { pattern: new Pattern(layout, columns, start, blockRows.map(moved)), values };
  const newStart = new Int32Array(layout.count + 1);
  for (let column = 0; column < columns.count; column++)
    newStart[moved(column) + 1] += start[column + 1] - start[column];
  for (let column = 0; column < layout.count; column++) newStart[column + 1] += newStart[column];
  return { pattern: new Pattern(rows, layout, newStart, blockRows), values };
}
