import { leastSquares, triangularize, type Echelon } from '../../../blockmatrix/dense/assembly/givens.ts';
import { doubles, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Charts } from './charts.ts';

/** What the members are free to do about their joints. */
@unmanaged
export class Twists {
  /** By member: how many orthonormal twists it has, and how many of its first coordinates those are over. */
  counts!: Ints;
  sizes!: Ints;
  /** All twists, end to end. */
  values!: Doubles;
}

/**
 * Takes rows over the members' increments δ to a triangle over their coordinates y. A member's block R becomes R·A⁺, and its
 * leader's loses R·A⁺·B. What a block then says about its member's joint is rounding, and is taken out. Each of the `rows`
 * has `length` numbers, with the members' δ at `starts` and the right-hand side last. They are overwritten.
 */
export function inCoordinates(rows: Doubles, length: i32, starts: Ints, charts: Charts, twists: Twists): Echelon {
  const count = rows.length / length;
  const width = charts.rows[starts.length];
  const result = doubles(count * (width + 1));
  for (let member = 0, slope = 0, twist = 0; member < starts.length; member++) {
    const height = charts.heightOf(member);
    const size = charts.sizeOf(member);
    const leader = charts.leaders[member];
    const stride = size + charts.sizeOf(leader);
    const inverse = pseudoInverse(charts.slopes, slope, height, size, stride);
    for (let row = 0; row < count; row++) {
      const from = row * length + starts[member];
      const to = row * (width + 1) + charts.rows[member];
      for (let own = 0; own < height; own++) {
        let sum: f64 = 0;
        for (let at = 0; at < size; at++) sum += rows[from + at] * inverse[at * height + own];
        result[to + own] = sum;
      }
      for (let at = size; at < stride; at++) {
        let sum: f64 = 0;
        for (let own = 0; own < height; own++) sum += result[to + own] * charts.slopes[slope + own * stride + at];
        rows[row * length + starts[leader] + at - size] -= sum;
      }
      if (twists.counts[member] > 0) takeOut(twists, member, twist, result, to);
    }
    slope += height * stride;
    twist += twists.counts[member] * twists.sizes[member];
  }
  for (let row = 1; row <= count; row++) result[row * (width + 1) - 1] = rows[row * length - 1];
  return triangularize(result, width);
}

/** Of a matrix whose rows start at `first`, and are `stride` apart. */
function pseudoInverse(values: Doubles, first: i32, height: i32, width: i32, stride: i32): Doubles {
  const columns = width + height;
  const system = doubles(height * columns);
  for (let row = 0; row < height; row++) {
    for (let at = 0; at < width; at++) system[row * columns + at] = values[first + row * stride + at];
    system[row * columns + width + row] = 1;
  }
  return leastSquares(system, width, columns);
}

/** Makes the entries of a row from `to` on orthogonal to a member's twists, which start at `first`. */
function takeOut(twists: Twists, member: i32, first: i32, rows: Doubles, to: i32): void {
  const size = twists.sizes[member];
  const count = twists.counts[member];
  for (let from = first; from < first + count * size; from += size) {
    let share: f64 = 0;
    for (let at = 0; at < size; at++) share += rows[to + at] * twists.values[from + at];
    for (let at = 0; at < size; at++)
      rows[to + at] = count === size ? 0 : rows[to + at] - share * twists.values[from + at];
  }
}
