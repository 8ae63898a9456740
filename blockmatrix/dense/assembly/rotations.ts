import { emptyDoubles, emptyInts, ints, type Doubles, type Ints } from '../../wasm/assembly/arrays.ts';

/** So many columns of a thousand rows fit in a second-level cache. */
const STRIP = 48;

/**
 * Rotates `count` entries of two rows, which are pairs of a value and a square. Values a and b become c·a + s·b and
 * c·b − s·a, and their squares A and B become c²·A + s²·B and c²·B + s²·A, in the other lane.
 */
export function rotatePairs(entries: Doubles, first: i32, second: i32, count: i32, cos: f64, sin: f64): void {
  const own = f64x2(cos, cos * cos);
  const up = f64x2(sin, sin * sin);
  const down = f64x2(-sin, sin * sin);
  let one = changetype<usize>(entries) + (usize(first) << 3);
  let other = changetype<usize>(entries) + (usize(second) << 3);
  const end = one + (usize(count) << 4);
  for (; one + 48 < end; one += 64, other += 64) {
    rotatePair(one, other, own, up, down);
    rotatePair(one + 16, other + 16, own, up, down);
    rotatePair(one + 32, other + 32, own, up, down);
    rotatePair(one + 48, other + 48, own, up, down);
  }
  for (; one < end; one += 16, other += 16) rotatePair(one, other, own, up, down);
}

function rotatePair(one: usize, other: usize, own: v128, up: v128, down: v128): void {
  const above = load<v128>(one);
  const below = load<v128>(other);
  store<v128>(one, f64x2.add(f64x2.mul(own, above), f64x2.mul(up, below)));
  store<v128>(other, f64x2.add(f64x2.mul(own, below), f64x2.mul(down, above)));
}

/** Rotations that a matrix's later columns have yet to get. They get all at once, a strip at a time, within the cache. */
@unmanaged
export class Rotations {
  /** For each, two rows, and a cosine and a sine. */
  private rows: Ints;
  private factors: Doubles;
  /** By row, in the present strip: 0 if it has only zeros, 1 if not, and −1 until that is known. */
  private isFilled: Ints;

  constructor(room: i32, height: i32) {
    this.rows = emptyInts(2 * room);
    this.factors = emptyDoubles(2 * room);
    this.isFilled = ints(height);
  }

  add(upper: i32, lower: i32, cos: f64, sin: f64): void {
    this.rows.push(upper);
    this.rows.push(lower);
    this.factors.push(cos);
    this.factors.push(sin);
  }

  /** To the columns from `first` on, and forgets them. Below a staircase, both rows are zeros, and nothing is to be done. */
  apply(entries: Doubles, columns: i32, first: i32): void {
    const rows = this.rows;
    const isFilled = this.isFilled;
    for (let column = first; column < columns; column += STRIP) {
      const count = min(STRIP, columns - column);
      isFilled.fill(-1);
      for (let at = 0; at < rows.length; at += 2) {
        const upper = 2 * (columns * rows[at] + column);
        const lower = 2 * (columns * rows[at + 1] + column);
        if (isFilled[rows[at]] < 0) isFilled[rows[at]] = i32(hasValue(entries, upper, count));
        if (isFilled[rows[at + 1]] < 0) isFilled[rows[at + 1]] = i32(hasValue(entries, lower, count));
        if (isFilled[rows[at]] + isFilled[rows[at + 1]] === 0) continue;
        isFilled[rows[at]] = isFilled[rows[at + 1]] = 1;
        rotatePairs(entries, upper, lower, count, this.factors[at], this.factors[at + 1]);
      }
    }
    rows.length = this.factors.length = 0;
  }
}

function hasValue(entries: Doubles, first: i32, count: i32): bool {
  for (let at = 0; at < count; at++) if (entries[first + 2 * at] !== 0) return true;
  return false;
}
