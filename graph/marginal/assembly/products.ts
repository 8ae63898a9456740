/** The dense work of a marginal prior. `triangle` is its rows [R d], end to end, and each `y` is followed by −1. */

import { doubles, ints, type Doubles } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Charts } from './charts.ts';

/** [R d] times each of some vectors of this `length`. For a `y`, that is the residual e = R·y − d. */
export function times(triangle: Doubles, vectors: Doubles, length: i32): Doubles {
  const rank = triangle.length / length;
  const products = doubles(rank * (vectors.length / length));
  for (let first = 0, to = 0; first < vectors.length; first += length) {
    for (let row = 0; row < rank; row++, to++) {
      let sum = triangle[(row + 1) * length - 1] * vectors[first + length - 1];
      for (let at = row; at < length - 1; at++) sum += triangle[row * length + at] * vectors[first + at];
      products[to] = sum;
    }
  }
  return products;
}

/** The rows of [J −e], where J = R·∂y/∂δ. */
export function linearize(triangle: Doubles, y: Doubles, charts: Charts): Doubles {
  const residual = times(triangle, y, y.length);
  const length = charts.columns[charts.leaders.length] + 1;
  const rows = doubles(residual.length * length);
  const slopes = charts.slopes;
  for (let row = 0; row < residual.length; row++) {
    for (let member = 0, slope = 0; member < charts.leaders.length; member++) {
      const leader = charts.leaders[member];
      const size = charts.sizeOf(member);
      const stride = size + charts.sizeOf(leader);
      const toOwn = row * length + charts.columns[member];
      const toLeader = row * length + charts.columns[max(leader, 0)] - size;
      for (let own = charts.rows[member]; own < charts.rows[member + 1]; own++, slope += stride) {
        const factor = triangle[row * y.length + own];
        if (factor === 0) continue;
        for (let at = 0; at < size; at++) rows[toOwn + at] += factor * slopes[slope + at];
        for (let at = size; at < stride; at++) rows[toLeader + at] += factor * slopes[slope + at];
      }
    }
    rows[(row + 1) * length - 1] = -residual[row];
  }
  return rows;
}

/** [J −e]ᵀ·[J −e], which holds JᵀJ, −Jᵀe and eᵀe. */
export function normalEquations(triangle: Doubles, y: Doubles, charts: Charts): Doubles {
  const rows = linearize(triangle, y, charts);
  const rank = triangle.length / y.length;
  const length = rows.length / rank;
  // Columns are taken in pairs. J is triangular but for the leaders' columns, so most pairs end early.
  const pairCount = (length + 1) >> 1;
  const pairs = doubles(2 * pairCount * rank);
  const heights = ints(pairCount);
  for (let row = 0; row < rank; row++) {
    for (let column = 0; column < length; column++) {
      const entry = rows[row * length + column];
      if (entry === 0) continue;
      pairs[2 * ((column >> 1) * rank + row) + (column & 1)] = entry;
      heights[column >> 1] = row + 1;
    }
  }
  const products = doubles(length * length);
  for (let one = 0; one < pairCount; one++) {
    for (let other = 0; other <= one; other++) {
      setTile(products, length, pairs, rank, one, other, min(heights[one], heights[other]));
    }
  }
  return products;
}

/** The four products of two pairs of columns, over their first `height` rows. */
function setTile(products: Doubles, length: i32, pairs: Doubles, rank: i32, one: i32, other: i32, height: i32): void {
  let left = changetype<usize>(pairs) + (usize(one * rank) << 4);
  let right = changetype<usize>(pairs) + (usize(other * rank) << 4);
  let even = f64x2.splat(0);
  let odd = f64x2.splat(0);
  for (const end = left + (usize(height) << 4); left < end; left += 16, right += 16) {
    const pair = load<v128>(left);
    even = f64x2.add(even, f64x2.mul(pair, f64x2.splat(load<f64>(right))));
    odd = f64x2.add(odd, f64x2.mul(pair, f64x2.splat(load<f64>(right, 8))));
  }
  setSymmetric(products, length, 2 * one, 2 * other, f64x2.extract_lane(even, 0));
  setSymmetric(products, length, 2 * one + 1, 2 * other, f64x2.extract_lane(even, 1));
  setSymmetric(products, length, 2 * one, 2 * other + 1, f64x2.extract_lane(odd, 0));
  setSymmetric(products, length, 2 * one + 1, 2 * other + 1, f64x2.extract_lane(odd, 1));
}

function setSymmetric(matrix: Doubles, size: i32, row: i32, column: i32, value: f64): void {
  if (row < size && column < size) matrix[row * size + column] = matrix[column * size + row] = value;
}
