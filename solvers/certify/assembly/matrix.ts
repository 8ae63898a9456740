/**
 * The certificate matrix. The links' minorants add up to a constant and tr(X·Q·Xᵀ), where X has the columns [tᵢ Rᵢ] of all
 * nodes. The multipliers of RᵢᵀRᵢ = I at the estimates are Λᵢ = sym(Rᵢᵀ·(X·Q)ᵢ), and both Q and Λ are sums over links.
 * With the chordal cost's matrix M, which is positive semidefinite, the matrix of some *strength* α is
 *
 *     S = α·(Q − Λ) + (1 − α)·M.
 *
 * Blocks are 4×4, by columns. They are assembled as in space, and those of the plane are then made complex.
 */

import { doubles, ints, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { matrixInto, multiplyInto, poseAt, rotationAt } from '../../../graph/poses/assembly/packed.ts';
import { BLOCK } from '../layout.ts';
import type { Links } from './links.ts';
import { Minorant } from './minorant.ts';
import type { Nodes } from './nodes.ts';
import { dot3, norm3, rotateInto } from './rigid.ts';

const BLOCK_BYTES = 8 * BLOCK * BLOCK;

class Coordinates {
  rows!: Ints;
  columns!: Ints;
}

/** The diagonal blocks, and then one for each link, with the rows of `to`. */
export function blockCoordinates(links: Links, nodes: Nodes): Coordinates {
  const rows = ints(nodes.count + links.count);
  const columns = ints(rows.length);
  for (let variable = 0; variable < nodes.count; variable++) rows[variable] = columns[variable] = variable;
  for (let link = 0; link < links.count; link++) {
    rows[nodes.count + link] = nodes.variableOf[links.to[link]];
    columns[nodes.count + link] = nodes.variableOf[links.from[link]];
  }
  return { rows, columns };
}

class Matrix {
  nodes!: Nodes;
  /** Of the blocks at the `blockCoordinates`. */
  addresses!: Ints;
  /** All `blockCount` blocks, end to end. */
  values!: Doubles;
  blockCount!: i32;
  roundingShares!: Doubles;
}

/** Sums over the links, at the estimates. */
export class Sums {
  minorant!: f64;
  /** tr Λ − tr(X·Q·Xᵀ), which is zero where no shift of a node lowers the minorant. */
  imbalance!: f64;
  /** What rounding may have added to tr(X·S·Xᵀ): by the rotations' entries and the errors, and by the translations'. */
  rotationRounding!: f64;
  translationRounding!: f64;
}

export function assemble(links: Links, matrix: Matrix, strength: f64): Sums {
  memory.fill(changetype<usize>(matrix.values), 0, usize(matrix.blockCount) * BLOCK_BYTES);
  const sums: Sums = { minorant: 0, imbalance: 0, rotationRounding: 0, translationRounding: 0 };
  const term = new Term();
  for (let link = 0; link < links.count; link++) term.add(links, link, matrix, strength, sums);
  return sums;
}

/** One link's share of the matrix. */
class Term {
  private readonly minorant: Minorant = new Minorant();
  /** τ·u + A·g, which is half the slope by tⱼ, in the frames of i and of j. */
  private readonly force: Doubles = doubles(3);
  private readonly turnedForce: Doubles = doubles(3);
  private readonly quaternion: Doubles = doubles(4);
  /** A·Bᵀ, R₀ and W, by rows. */
  private readonly measured: Doubles = doubles(9);
  private readonly relative: Doubles = doubles(9);
  private readonly coupling: Doubles = doubles(9);

  add(links: Links, link: i32, matrix: Matrix, strength: f64, sums: Sums): void {
    const minorant = this.minorant;
    minorant.touch(links, link);
    const force = this.force;
    for (let axis = 0; axis < 3; axis++) force[axis] = minorant.tau * minorant.gap[axis] + minorant.tilt[axis];
    rotateInto(this.turnedForce, minorant.relative, force, -1);
    multiplyInto(this.quaternion, rotationAt(links.fromOffsets, link), rotationAt(links.toOffsets, link), -1);
    matrixInto(this.measured, this.quaternion);
    matrixInto(this.relative, minorant.relative);
    this.findCoupling();
    this.addBlocks(links, link, matrix, strength);
    this.addRounding(links, link, matrix, sums);
    sums.minorant += minorant.value;
    sums.imbalance -= dot3(force, minorant.span);
  }

  /** As rounding.ts says, with the sizes of the terms in place of their sum, in which they may cancel. */
  private addRounding(links: Links, link: i32, matrix: Matrix, sums: Sums): void {
    const minorant = this.minorant;
    const first = matrix.roundingShares[matrix.nodes.variableOf[links.from[link]]];
    const second = matrix.roundingShares[matrix.nodes.variableOf[links.to[link]]];
    const fromPosition = poseAt(links.poses, links.from[link]);
    const toPosition = poseAt(links.poses, links.to[link]);
    const fromLever = norm3(poseAt(links.fromOffsets, link)) + norm3(minorant.gap);
    const toLever = norm3(poseAt(links.toOffsets, link));
    const pull = norm3(this.force) + 2 * norm3(minorant.tilt);
    const turning = minorant.chordalWeight + abs(minorant.k) + norm3(minorant.l);
    const fromSize = turning + fromLever * (minorant.tau * fromLever + pull);
    const toSize = turning + toLever * (minorant.tau * toLever + pull);
    sums.rotationRounding += links.space * (first * fromSize + second * toSize);
    // An error is known only to the last digits of the coordinates, in chi2 as here.
    sums.rotationRounding += 8 * Number.EPSILON * pull * matrix.nodes.farthest;
    sums.translationRounding +=
      minorant.tau * (first * dot3(fromPosition, fromPosition) + second * dot3(toPosition, toPosition));
  }

  /** W = w·A·Bᵀ + R₀·(k·I + [l]×) */
  private findCoupling(): void {
    const w = this.minorant.w;
    const k = this.minorant.k;
    const l = this.minorant.l;
    for (let at = 0; at < 9; at += 3) {
      const x = this.relative[at],
        y = this.relative[at + 1],
        z = this.relative[at + 2];
      this.coupling[at] = w * this.measured[at] + k * x + y * l[2] - z * l[1];
      this.coupling[at + 1] = w * this.measured[at + 1] + k * y + z * l[0] - x * l[2];
      this.coupling[at + 2] = w * this.measured[at + 2] + k * z + x * l[1] - y * l[0];
    }
  }

  /**
   * With p = (1, a), q = (1, b), h = (0, A·g) and the force f, and with 0 for the 1 of an anchor:
   *
   *     Qᵢᵢ = τ·p·pᵀ − h·pᵀ − p·hᵀ     Λᵢ = sym(u·hᵀ − f·aᵀ − R₀·Wᵀ)
   *     Qⱼⱼ = τ·q·qᵀ                   Λⱼ = sym(R₀ᵀ·f·bᵀ − R₀ᵀ·W)
   *     Qⱼᵢ = q·(h − τ·p)ᵀ − Wᵀ
   */
  private addBlocks(links: Links, link: i32, matrix: Matrix, strength: f64): void {
    const first = matrix.nodes.variableOf[links.from[link]];
    const second = matrix.nodes.variableOf[links.to[link]];
    const ii = changetype<Doubles>(matrix.addresses[first]);
    const jj = changetype<Doubles>(matrix.addresses[second]);
    const ji = changetype<Doubles>(matrix.addresses[matrix.nodes.count + link]);
    const p = f64(1 - matrix.nodes.isAnchor[first]);
    const q = f64(1 - matrix.nodes.isAnchor[second]);
    const a = poseAt(links.fromOffsets, link);
    const b = poseAt(links.toOffsets, link);
    const tau = this.minorant.tau;
    const tilt = this.minorant.tilt;
    const gap = this.minorant.gap;
    const relative = this.relative;
    const coupling = this.coupling;
    const chordal = (1 - strength) * this.minorant.chordalWeight;
    ii[0] += tau * p;
    jj[0] += tau * q;
    ji[0] -= tau * p * q;
    for (let row = 0, space = links.space; row < space; row++) {
      const lever = tau * a[row] - strength * tilt[row];
      addMirrored(ii, row + 1, 0, p * lever);
      addMirrored(jj, row + 1, 0, q * tau * b[row]);
      ji[row + 1] -= p * tau * b[row];
      ji[BLOCK * (row + 1)] -= q * lever;
      ii[(BLOCK + 1) * (row + 1)] += chordal;
      jj[(BLOCK + 1) * (row + 1)] += chordal;
      for (let column = 0; column < space; column++) {
        let fromMultiplier = gap[row] * tilt[column] - this.force[row] * a[column];
        let toMultiplier = this.turnedForce[row] * b[column];
        for (let at = 0; at < space; at++) {
          fromMultiplier -= relative[3 * row + at] * coupling[3 * column + at];
          toMultiplier -= relative[3 * at + row] * coupling[3 * at + column];
        }
        const fromEntry = (lever - strength * tilt[row]) * a[column] - strength * fromMultiplier;
        addMirrored(ii, row + 1, column + 1, fromEntry / 2);
        addMirrored(jj, row + 1, column + 1, (tau * b[row] * b[column] - strength * toMultiplier) / 2);
        ji[BLOCK * (row + 1) + column + 1] -=
          b[column] * lever + strength * coupling[3 * row + column] + chordal * this.measured[3 * row + column];
      }
    }
  }
}

function addMirrored(block: Doubles, row: i32, column: i32, value: f64): void {
  block[BLOCK * column + row] += value;
  block[BLOCK * row + column] += value;
}

/**
 * Adds `shift` to the diagonal of every rotation, and takes from that of every translation what rounding may add to it.
 * What is no unknown gets a 1.
 */
export function finishMatrix(matrix: Matrix, space: i32, shift: f64): void {
  for (let variable = 0; variable < matrix.nodes.count; variable++) {
    const block = changetype<Doubles>(matrix.addresses[variable]);
    block[0] = matrix.nodes.isAnchor[variable] ? 1 : block[0] * (1 - matrix.roundingShares[variable]);
    for (let row = 1; row <= space; row++) block[(BLOCK + 1) * row] += matrix.nodes.turns[variable] ? shift : 1;
  }
  if (space === 3) return;
  for (let at = 0; at < matrix.blockCount; at++) {
    makeComplex(changetype<Doubles>(changetype<usize>(matrix.values) + usize(at) * BLOCK_BYTES));
  }
}

/** The two rows of [t R] in the plane are the real and the imaginary part of (t, r, i·r), with |r| = 1. */
function makeComplex(block: Doubles): void {
  const shiftTurn = block[BLOCK],
    shiftTurnImaginary = block[2 * BLOCK],
    turnShift = block[1],
    turnShiftImaginary = -block[2],
    turn = block[BLOCK + 1] + block[2 * BLOCK + 2],
    turnImaginary = block[2 * BLOCK + 1] - block[BLOCK + 2];
  setComplex(block, 0, block[0], 0);
  setComplex(block, 2, turnShift, turnShiftImaginary);
  setComplex(block, 2 * BLOCK, shiftTurn, shiftTurnImaginary);
  setComplex(block, 2 * BLOCK + 2, turn, turnImaginary);
}

/** As the real 2×2 matrix that multiplies by it. */
function setComplex(block: Doubles, corner: i32, real: f64, imaginary: f64): void {
  block[corner] = block[corner + BLOCK + 1] = real;
  block[corner + 1] = imaginary;
  block[corner + BLOCK] = -imaginary;
}
