/**
 * The passes of the lifted relaxation, which ../lifted.ts describes. Each side has four numbers x for each pose: a row of
 * [R t] in space, and (cos θ, sin θ, x, y) in the plane. A link asks for x(to) = A·x(from) in every side, with
 *
 *     A = ⎡ Zᵀ 0 ⎤ in space,   A = ⎡ Z 0 ⎤ in the plane,
 *         ⎣ mᵀ 1 ⎦                 ⎣ M I ⎦
 *
 * where Z and m are its rotation and translation, and M multiplies by m as by a complex number.
 */

import { doubles, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { NearestRotation } from '../../../graph/poses/assembly/nearest-rotation.ts';
import { from, matrixInto, multiplyInto, poseAt, rotationAt } from '../../../graph/poses/assembly/packed.ts';
import { geometricMean, KNOWN, tempered, type System } from './chordal.ts';
import type { Links } from './pose-graph.ts';

/** Each step of Newton and Schulz gains half as much again on a short axis, and then doubles the digits. */
const MOST_POLAR_STEPS = 20;
const ORTHONORMAL = 1e-6;

/** The iterates. A *frame* is a pose's lifted rotation: `space` numbers for each side. */
class Lifted {
  /** By variable, now and a step ago. */
  frames!: Doubles;
  previous!: Doubles;
  /** By variable, three numbers: the sum of its measured positions, each times its weight. */
  pulls!: Doubles;
}

/** Makes the `pulls`, and Q in units of a rotation's typical weight. The variables of `pinned` are held at the origin. */
export function addLifted(links: Links, system: System, lifted: Lifted, pinned: Ints): void {
  const space = links.space;
  const turns = tempered(links.rotationWeights, links.count);
  const shifts = tempered(links.translationWeights, links.count);
  // ‖R − R′‖² is 8·sin²(θ/2), and a link in space weighs sin²(θ/2).
  const typicalTurn = geometricMean(links.rotationWeights, links.count) / (space === 3 ? 8 : 1);
  const typicalShift = geometricMean(links.translationWeights, links.count) / typicalTurn;
  const transition = doubles(16);
  const rotation = doubles(9);
  const weights = doubles(4);
  let origin = -1;
  for (let link = 0, block = system.unknowns.count; link < links.count; link++) {
    const first = system.unknowns.variableOf[links.from[link]];
    const second = system.unknowns.variableOf[links.to[link]];
    const measured = poseAt(links.measured, link);
    const shift = typicalShift * shifts[link];
    if (first === KNOWN) {
      if (origin < 0) origin = link;
      addToDiagonal(system, second, space, 4, shift);
      for (let axis = 0; axis < space; axis++)
        lifted.pulls[3 * second + axis] += shift * (measured[axis] - poseAt(links.measured, origin)[axis]);
      continue;
    }
    for (let row = 0; row < 4; row++) weights[row] = row < space ? turns[link] : shift;
    matrixInto(rotation, rotationAt(links.measured, link));
    transitionInto(transition, space, rotation, measured);
    addTransition(system, first, second, block++, transition, weights);
  }
  for (let at = 0; at < pinned.length; at++)
    addToDiagonal(system, system.unknowns.variableOf[pinned[at]], space, 4, typicalShift);
}

function addToDiagonal(system: System, variable: i32, begin: i32, end: i32, weight: f64): void {
  const entries = changetype<Doubles>(system.addresses[variable]);
  for (let at = begin; at < end; at++) entries[5 * at] += weight;
}

/** A, by rows. */
function transitionInto(transition: Doubles, space: i32, rotation: Doubles, translation: Doubles): void {
  for (let row = 0; row < space; row++) {
    for (let column = 0; column < space; column++)
      transition[4 * row + column] = space === 2 ? rotation[3 * row + column] : rotation[3 * column + row];
  }
  transition[15] = 1;
  if (space === 3) {
    for (let axis = 0; axis < 3; axis++) transition[12 + axis] = translation[axis];
    return;
  }
  transition[10] = 1;
  transition[8] = transition[13] = translation[0];
  transition[12] = translation[1];
  transition[9] = -translation[1];
}

/** Adds AᵀWA and W to the diagonal blocks of the two variables, and −WA to the block between them. */
function addTransition(system: System, first: i32, second: i32, block: i32, a: Doubles, weights: Doubles): void {
  const own = changetype<Doubles>(system.addresses[first]);
  const between = changetype<Doubles>(system.addresses[block]);
  for (let row = 0; row < 4; row++) {
    addToDiagonal(system, second, row, row + 1, weights[row]);
    for (let column = 0; column < 4; column++) {
      const weighted = weights[row] * a[4 * row + column];
      between[4 * column + row] -= weighted;
      for (let other = 0; other < 4; other++) own[4 * column + other] += weighted * a[4 * row + other];
    }
  }
}

/** Puts the poses' rotations into the first sides. The others keep the numbers that they have. */
export function startFrames(links: Links, system: System, lifted: Lifted): void {
  const space = links.space;
  const rotation = doubles(9);
  const gram = doubles(9);
  for (let node = 0; node < links.world; node++) {
    const variable = system.unknowns.variableOf[node];
    if (variable === KNOWN) continue;
    const frame = frameAt(lifted.frames, space, variable);
    matrixInto(rotation, rotationAt(links.poses, node));
    for (let at = 0; at < (space === 2 ? 2 : 9); at++) frame[at] = rotation[space === 2 ? 3 * at : at];
    orthonormalize(frame, space, gram);
    for (let at = 0; at < frameSize(space); at++) frameAt(lifted.previous, space, variable)[at] = frame[at];
  }
}

/** Projects the solutions to frames. Returns the largest square of a frame's change. */
export function advanceFrames(links: Links, system: System, lifted: Lifted): f64 {
  const space = links.space;
  const gram = doubles(9);
  let largest: f64 = 0;
  for (let variable = 0; variable < system.unknowns.count; variable++) {
    const frame = frameAt(lifted.frames, space, variable);
    const previous = frameAt(lifted.previous, space, variable);
    for (let side = 0, at = 0; side < system.sides.length; side++) {
      for (let axis = 0; axis < space; axis++, at++) {
        previous[at] = frame[at];
        frame[at] = system.side(side, variable)[axis];
      }
    }
    orthonormalize(frame, space, gram);
    let change: f64 = 0;
    for (let at = 0; at < frameSize(space); at++) change += (frame[at] - previous[at]) * (frame[at] - previous[at]);
    largest = max(largest, change);
  }
  return largest;
}

/** For a rotation ρ times its frame, carried on by the momentum, and for a translation its pull. */
export function makeSides(links: Links, system: System, lifted: Lifted, penalty: f64, momentum: f64): void {
  const space = links.space;
  for (let variable = 0; variable < system.unknowns.count; variable++) {
    const frame = frameAt(lifted.frames, space, variable);
    const previous = frameAt(lifted.previous, space, variable);
    for (let side = 0, at = 0, pulled = 0; side < system.sides.length; side++) {
      const entries = system.side(side, variable);
      for (let axis = 0; axis < space; axis++, at++)
        entries[axis] = penalty * (frame[at] + momentum * (frame[at] - previous[at]));
      for (let axis = space; axis < 4; axis++)
        entries[axis] = pulled < space ? lifted.pulls[3 * variable + pulled++] : 0;
    }
  }
}

function frameSize(space: i32): i32 {
  return space === 2 ? 4 : 15;
}

function frameAt(frames: Doubles, space: i32, variable: i32): Doubles {
  return from(frames, frameSize(space) * variable);
}

/** To the nearest unit vector in the plane. In space, to the nearest 5×3 Y with YᵀY = I, by Y ← Y·(3·I − YᵀY)/2. */
function orthonormalize(frame: Doubles, space: i32, gram: Doubles): void {
  let squared: f64 = 0;
  for (let at = 0; at < frameSize(space); at++) squared += frame[at] * frame[at];
  const scale = squared > 0 ? sqrt((space === 2 ? 1.0 : 3.0) / squared) : 0;
  for (let at = 0; at < frameSize(space); at++) frame[at] *= scale;
  for (let step = 0; space === 3 && step < MOST_POLAR_STEPS; step++) {
    let error: f64 = 0;
    for (let row = 0; row < 3; row++) {
      for (let column = 0; column <= row; column++) {
        let excess: f64 = row === column ? -1 : 0;
        for (let at = 0; at < 15; at += 3) excess += frame[at + row] * frame[at + column];
        gram[3 * row + column] = gram[3 * column + row] = excess / 2;
        error += excess * excess;
      }
    }
    if (error < ORTHONORMAL) return;
    for (let at = 0; at < 15; at += 3) {
      const x = frame[at],
        y = frame[at + 1],
        z = frame[at + 2];
      for (let axis = 0; axis < 3; axis++) frame[at + axis] -= x * gram[axis] + y * gram[3 + axis] + z * gram[6 + axis];
    }
  }
}

/** An entry of a frame as a matrix Y of space + 2 rows. In the plane, its second column is the first turned by a right angle. */
function entryOf(frame: Doubles, space: i32, row: i32, column: i32): f64 {
  if (space === 3) return frame[3 * row + column];
  return column === 0 ? frame[row] : row & 1 ? frame[row - 1] : -frame[row + 1];
}

/** Σ Y·Yᵀ. */
export function scatterOfFrames(links: Links, system: System, lifted: Lifted): Doubles {
  const space = links.space;
  const rows = space + 2;
  const scatter = doubles(rows * rows);
  for (let variable = 0; variable < system.unknowns.count; variable++) {
    const frame = frameAt(lifted.frames, space, variable);
    for (let at = 0; at < rows * rows; at++) {
      for (let axis = 0; axis < space; axis++)
        scatter[at] += entryOf(frame, space, at / rows, axis) * entryOf(frame, space, at % rows, axis);
    }
  }
  return scatter;
}

/** Gives each pose the rotation that is nearest to B·Y, or to its mirror image if most of those are reflections. */
export function roundFrames(links: Links, system: System, lifted: Lifted, basis: Doubles): void {
  const space = links.space;
  const m = doubles(9);
  const nearestRotation = new NearestRotation();
  let handedness: f64 = 0;
  m[8] = 1;
  for (let variable = 0; variable < system.unknowns.count; variable++) {
    projectInto(m, space, basis, frameAt(lifted.frames, space, variable));
    handedness +=
      m[0] * (m[4] * m[8] - m[5] * m[7]) - m[1] * (m[3] * m[8] - m[5] * m[6]) + m[2] * (m[3] * m[7] - m[4] * m[6]);
  }
  for (let at = 0; handedness < 0 && at < space + 2; at++) basis[at] = -basis[at];
  for (let node = 0; node < links.world; node++) {
    const variable = system.unknowns.variableOf[node];
    if (variable === KNOWN) continue;
    projectInto(m, space, basis, frameAt(lifted.frames, space, variable));
    nearestRotation.findInto(rotationAt(links.poses, node), space, m);
  }
}

function projectInto(matrix: Doubles, space: i32, basis: Doubles, frame: Doubles): void {
  for (let row = 0; row < space; row++) {
    for (let column = 0; column < space; column++) {
      let sum: f64 = 0;
      for (let at = 0; at < space + 2; at++) sum += basis[(space + 2) * row + at] * entryOf(frame, space, at, column);
      matrix[3 * row + column] = sum;
    }
  }
}

/** Makes each link between two poses measure the rotation R(from)⁻¹·R(to) that they have among some other `poses`. */
export function measureRotations(links: Links, poses: Doubles): void {
  const inverse = doubles(4);
  for (let link = 0; link < links.count; link++) {
    if (links.from[link] === links.world) continue;
    for (let at = 0; at < 4; at++) inverse[at] = (at < 3 ? -1 : 1) * rotationAt(poses, links.from[link])[at];
    multiplyInto(rotationAt(links.measured, link), inverse, rotationAt(poses, links.to[link]));
  }
}
