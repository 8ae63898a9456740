/** The two linear problems of chordal relaxation. Each link asks for to = M·from + b, with an orthogonal M. */

import { doubles, ints, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { NearestRotation } from '../../../graph/poses/assembly/nearest-rotation.ts';
import { from, matrixInto, multiplyInto, poseAt, rotationAt, rowTimes } from '../../../graph/poses/assembly/packed.ts';
import { WEIGHT_RANGE } from '../weight-range.ts';
import { FREE_POSE, type Links } from './pose-graph.ts';

export const KNOWN = -1;

class Unknowns {
  /** By node, its variable, or `KNOWN`. */
  variableOf!: Ints;
  count!: i32;
}

/** The free poses but for the `anchors`. They get their places in `variables`, if that is given, or else new numbers. */
export function chooseUnknowns(links: Links, anchors: Ints, variables: Ints | null): Unknowns {
  const variableOf = ints(links.world + 1, KNOWN);
  for (let node = 0; node < links.world; node++) if (links.kinds[node] === FREE_POSE) variableOf[node] = 0;
  for (let at = 0; at < anchors.length; at++) variableOf[anchors[at]] = KNOWN;
  let count = 0;
  if (variables) {
    for (; count < variables.length; count++)
      if (variableOf[variables[count]] !== KNOWN) variableOf[variables[count]] = count;
  } else {
    for (let node = 0; node < links.world; node++) if (variableOf[node] !== KNOWN) variableOf[node] = count++;
  }
  return { variableOf, count };
}

class Coordinates {
  rows!: Ints;
  columns!: Ints;
}

/** The diagonal blocks, and then a block for each link between two unknowns, with the rows of `to`. */
export function linkCoordinates(links: Links, unknowns: Unknowns): Coordinates {
  const rows = ints(unknowns.count + links.count);
  const columns = ints(rows.length);
  let blocks = 0;
  for (; blocks < unknowns.count; blocks++) rows[blocks] = columns[blocks] = blocks;
  for (let link = 0; link < links.count; link++) {
    rows[blocks] = unknowns.variableOf[links.to[link]];
    columns[blocks] = unknowns.variableOf[links.from[link]];
    if (rows[blocks] !== KNOWN && columns[blocks] !== KNOWN) blocks++;
  }
  rows.length = blocks;
  columns.length = blocks;
  return { rows, columns };
}

/** Normal equations, which start as zeros, with `size` numbers for each variable. */
export class System {
  unknowns!: Unknowns;
  size!: i32;
  /** Of the blocks at the `linkCoordinates`. */
  addresses!: Ints;
  /** The addresses of the right-hand sides, which become the solutions. */
  sides!: Ints;

  side(index: i32, variable: i32): Doubles {
    return from(changetype<Doubles>(this.sides[index]), this.size * variable);
  }

  /** Adds a link to the matrix, and returns whether it has used `block`. `transposed` is Mᵀ, as 3×3 by rows. */
  addLink(first: i32, second: i32, block: i32, weight: f64, transposed: Doubles): bool {
    if (first !== KNOWN) this.addToDiagonal(first, weight);
    if (second !== KNOWN) this.addToDiagonal(second, weight);
    if (first === KNOWN || second === KNOWN) return false;
    const entries = changetype<Doubles>(this.addresses[block]);
    for (let column = 0, size = this.size; column < size; column++) {
      for (let row = 0; row < size; row++) entries[size * column + row] -= weight * transposed[3 * column + row];
    }
    return true;
  }

  private addToDiagonal(variable: i32, weight: f64): void {
    const entries = changetype<Doubles>(this.addresses[variable]);
    for (let at = 0, size = this.size; at < size; at++) entries[at * (size + 1)] += weight;
  }
}

/** Each row of R(to) = R(from)·Z is a problem of its own, with its own side. In the plane, the first says it all. */
export function addRotations(links: Links, system: System): void {
  const weights = tempered(links.rotationWeights, links.count);
  const matrix = doubles(9);
  for (let link = 0, block = system.unknowns.count; link < links.count; link++) {
    const first = system.unknowns.variableOf[links.from[link]];
    const second = system.unknowns.variableOf[links.to[link]];
    matrixInto(matrix, rotationAt(links.measured, link));
    if (system.addLink(first, second, block, weights[link], matrix)) block++;
    if ((first === KNOWN) === (second === KNOWN)) continue;
    const known = rotationAt(links.poses, first === KNOWN ? links.from[link] : links.to[link]);
    multiplyInto(matrix, known, rotationAt(links.measured, link), first === KNOWN ? 1 : -1);
    matrixInto(matrix, matrix);
    for (let row = 0; row < system.sides.length; row++) {
      const side = system.side(row, max(first, second));
      for (let at = 0; at < links.space; at++) side[at] += weights[link] * matrix[3 * row + at];
    }
  }
}

/** Projects the solutions to rotations. */
export function takeRotations(links: Links, system: System): void {
  const matrix = doubles(9);
  const nearestRotation = new NearestRotation();
  for (let node = 0; node < links.world; node++) {
    const variable = system.unknowns.variableOf[node];
    if (variable === KNOWN) continue;
    for (let row = 0; row < system.sides.length; row++) {
      for (let at = 0; at < links.space; at++) matrix[3 * row + at] = system.side(row, variable)[at];
    }
    nearestRotation.findInto(rotationAt(links.poses, node), links.space, matrix);
  }
}

/** Each axis is a scalar problem of its own, with its own side. */
export function addTranslations(links: Links, system: System): void {
  const weights = tempered(links.translationWeights, links.count);
  const rotation = doubles(9);
  const identity = doubles(1);
  identity[0] = 1;
  for (let link = 0, block = system.unknowns.count; link < links.count; link++) {
    const first = system.unknowns.variableOf[links.from[link]];
    const second = system.unknowns.variableOf[links.to[link]];
    if (system.addLink(first, second, block, weights[link], identity)) block++;
    matrixInto(rotation, rotationAt(links.poses, links.from[link]));
    for (let axis = 0; axis < links.space; axis++) {
      let gap = rowTimes(rotation, axis, poseAt(links.measured, link));
      if (first === KNOWN) gap += poseAt(links.poses, links.from[link])[axis];
      if (second === KNOWN) gap -= poseAt(links.poses, links.to[link])[axis];
      const side = system.side(axis, 0);
      if (first !== KNOWN) side[first] -= weights[link] * gap;
      if (second !== KNOWN) side[second] += weights[link] * gap;
    }
  }
}

export function takeTranslations(links: Links, system: System): void {
  for (let node = 0; node < links.world; node++) {
    const variable = system.unknowns.variableOf[node];
    if (variable === KNOWN) continue;
    for (let axis = 0; axis < links.space; axis++) poseAt(links.poses, node)[axis] = system.side(axis, variable)[0];
  }
}

/** Of the weights that are positive, or 1 if none is. */
export function geometricMean(weights: Doubles, count: i32): f64 {
  // The bits of a positive double are nearly linear in its logarithm.
  let logarithms: f64 = 0;
  let positive = 0;
  for (let at = 0; at < count; at++) {
    if (!(weights[at] > 0)) continue;
    logarithms += f64(reinterpret<i64>(weights[at]));
    positive++;
  }
  return positive > 0 ? reinterpret<f64>(i64(logarithms / f64(positive))) : 1;
}

/** The weights over their geometric mean, and within the `WEIGHT_RANGE`. */
export function tempered(weights: Doubles, count: i32): Doubles {
  const mean = geometricMean(weights, count);
  const result = doubles(count);
  for (let at = 0; at < count; at++) result[at] = min(WEIGHT_RANGE, max(1 / WEIGHT_RANGE, weights[at] / mean));
  return result;
}
