/**
 * A function under one link's chi2 that is quadratic in the poses' matrices, and touches chi2 at the estimates.
 *
 * With D = diag(τ·I, κ·I) ≤ Ω and the error e₀ at the estimates, eᵀ(Ω − D)e is convex and lies above its tangent:
 *
 *     eᵀΩe ≥ eᵀDe + 2·gᵀe − gᵀe₀,   g = (Ω − D)·e₀.
 *
 * With the gap u = tⱼ + Rⱼ·b − tᵢ − Rᵢ·a between the origins of B and A, the translation's share of that is
 * τ·|u|² + 2·(Rᵢ·A·g)ᵀu. The rotation's share is above a constant less 2·⟨W, RᵢᵀRⱼ⟩, where for R₀ = RᵢᵀRⱼ at the estimates
 *
 *     W = w·A·Bᵀ + R₀·(k·I + [l]×).
 *
 * The *chordal* cost τ·|u|² + w·‖Rⱼ·B − Rᵢ·A‖² is the case with no g, k and l. It is under chi2 too, but need not touch it.
 */

import { doubles, type Doubles } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { atan2 } from '../../../blockmatrix/wasm/assembly/host.ts';
import { from, multiplyInto, poseAt, rotationAt } from '../../../graph/poses/assembly/packed.ts';
import { LOOSE, type Links } from './links.ts';
import { betweenInto, dot3, rotateInto } from './rigid.ts';

/** The tangents grow without bound towards a half turn. A link that is off by more than this angle gets the chordal cost. */
const WIDEST_ANGLE: f64 = 2;
/** The sine of half of it. */
const WIDEST_SINE: f64 = 0.84;

export class Minorant {
  /** At the estimates. */
  value: f64 = 0;
  tau: f64 = 0;
  /** The chordal cost's w, and the minorant's. */
  chordalWeight: f64 = 0;
  w: f64 = 0;
  k: f64 = 0;
  readonly l: Doubles = doubles(3);
  /** In the frame of i: tⱼ − tᵢ, u, and A·g. */
  readonly span: Doubles = doubles(3);
  readonly gap: Doubles = doubles(3);
  readonly tilt: Doubles = doubles(3);
  /** R₀, as a quaternion. */
  readonly relative: Doubles = doubles(4);
  private readonly turn: Doubles = doubles(4);
  private readonly error: Doubles = doubles(6);
  private readonly excess: Doubles = doubles(6);

  touch(links: Links, link: i32): void {
    const space = links.space;
    const size = links.sizes[link];
    const kappa = links.rotationWeights[link];
    this.tau = links.translationWeights[link];
    this.findError(links, link);
    const chi2 = this.findExcess(changetype<Doubles>(links.information[link]), space, size, kappa);

    // In the plane, θ² ≥ 4·sin²(θ/2). In space, g2o's error has the length sin(θ/2). ‖R − I‖² is 8·sin²(θ/2) in both.
    const squaredSine = dot3(this.turn, this.turn);
    this.w = this.chordalWeight = kappa / (space === 2 ? 2 : 8);
    this.k = 0;
    for (let axis = 0; axis < 3; axis++) {
      this.l[axis] = 0;
      this.tilt[axis] = axis < space ? this.excess[axis] : 0;
    }
    // Between parts that are free to drift apart, a tangent would fall without end.
    let touches = !(links.flags[link] & LOOSE) || dot3(this.tilt, this.tilt) === 0;
    if (touches && size > space) touches = space === 2 ? this.touchAngle(kappa) : this.touchQuaternion(squaredSine);
    this.value = touches ? chi2 : this.tau * dot3(this.gap, this.gap) + 8 * this.w * squaredSine;
    if (!touches) for (let axis = 0; axis < 3; axis++) this.tilt[axis] = 0;
    rotateInto(this.tilt, rotationAt(links.fromOffsets, link), this.tilt);
    rotateInto(this.l, rotationAt(links.toOffsets, link), this.l);
  }

  private findError(links: Links, link: i32): void {
    const first = poseAt(links.poses, links.from[link]);
    const second = poseAt(links.poses, links.to[link]);
    const fromOffset = poseAt(links.fromOffsets, link);
    const toOffset = poseAt(links.toOffsets, link);
    for (let axis = 0; axis < 3; axis++) this.span[axis] = second[axis] - first[axis];
    rotateInto(this.span, rotationAt(first, 0), this.span, -1);
    betweenInto(this.relative, rotationAt(first, 0), rotationAt(second, 0));
    rotateInto(this.gap, this.relative, toOffset);
    for (let axis = 0; axis < 3; axis++) this.gap[axis] += this.span[axis] - fromOffset[axis];
    rotateInto(this.error, rotationAt(fromOffset, 0), this.gap, -1);

    const turn = this.turn;
    betweenInto(turn, rotationAt(fromOffset, 0), this.relative);
    multiplyInto(turn, turn, rotationAt(toOffset, 0));
    if (turn[3] < 0) for (let at = 0; at < 4; at++) turn[at] = -turn[at];
    if (links.space === 2) this.error[2] = 2 * atan2(turn[2], turn[3]);
    else for (let axis = 0; axis < 3; axis++) this.error[3 + axis] = turn[axis];
  }

  /** Finds g, and returns chi2. */
  private findExcess(information: Doubles, space: i32, size: i32, kappa: f64): f64 {
    const error = this.error;
    const excess = this.excess;
    for (let row = 0; row < size; row++) excess[row] = 0;
    let chi2: f64 = 0;
    for (let row = 0, at = 0; row < size; row++) {
      const weight = row < space ? this.tau : kappa;
      let sum = excess[row] + (information[at++] - weight) * error[row];
      for (let column = row + 1; column < size; column++, at++) {
        sum += information[at] * error[column];
        excess[column] += information[at] * error[row];
      }
      excess[row] = sum;
      chi2 += (sum + weight * error[row]) * error[row];
    }
    return chi2;
  }

  /**
   * κ·θ² + 2·g·θ is κ·ψ² and a constant, with ψ = θ + g/κ. That is convex in cos ψ, so for a further turn by ω,
   *
   *     κ·ψ² ≥ κ·ψ₀² + 2·κ·ψ₀·sin ω + 2·κ·ψ₀·cot ψ₀·(1 − cos ω),   where ψ·cot ψ ≥ 1 − (ψ²/3) / (1 − ψ²/π²).
   */
  private touchAngle(kappa: f64): bool {
    const angle = this.excess[2] === 0 ? this.error[2] : this.error[2] + this.excess[2] / kappa;
    if (!(abs(angle) < WIDEST_ANGLE)) return false;
    const squared = angle * angle;
    this.w = 0;
    this.k = (kappa / 2) * (1 - squared / 3 / (1 - squared / (Math.PI * Math.PI)));
    this.l[2] = (-kappa / 2) * angle;
    return true;
  }

  /**
   * κ·|v|² is the chordal cost itself. Let the error's quaternion be (v₀, w₀) with |v₀| = s, and turn further by
   * (y, cos φ) with |y| = sin φ. Then, also where w changes its sign and v with it,
   *
   *     gᵀ(v − v₀) ≥ mᵀy·cos φ − |g|·(1 + 2·s)/w₀²·sin²φ,   m = w₀·g + g × v₀,
   *
   * and both y·cos φ and sin²φ are linear in the matrix of that turn.
   */
  private touchQuaternion(squaredSine: f64): bool {
    const g = from(this.excess, 3);
    const turn = this.turn;
    const slope = sqrt(dot3(g, g));
    if (slope === 0) return true;
    if (!(squaredSine < WIDEST_SINE * WIDEST_SINE)) return false;
    this.k = (-slope * (1 + 2 * sqrt(squaredSine))) / (4 * (1 - squaredSine));
    this.l[0] = -(turn[3] * g[0] + g[1] * turn[2] - g[2] * turn[1]) / 4;
    this.l[1] = -(turn[3] * g[1] + g[2] * turn[0] - g[0] * turn[2]) / 4;
    this.l[2] = -(turn[3] * g[2] + g[0] * turn[1] - g[1] * turn[0]) / 4;
    return true;
  }
}
