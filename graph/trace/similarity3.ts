import { Quaternion } from './rigid3.ts';
import { Scalar, type ScalarLike } from './scalar.ts';
import { Vector } from './vector.ts';

/**
 * Below this, for the square of an angle or of the logarithm of a scale, the series here are exact to rounding. Just above
 * it, the closed forms' derivatives are off by ε over this square, times the distance from the origin.
 */
const SMALL_SQUARE = 1e-3;
const SERIES_ORDER = 8;

/** A symbolic map p ↦ scale · R p + t: what a residual function sees of a `Sim3`. */
export class Similarity3 {
  readonly translation: Vector;
  readonly rotation: Quaternion;
  readonly logScale: Scalar;

  constructor(translation: Vector, rotation: Quaternion, logScale: ScalarLike = 0) {
    this.translation = translation;
    this.rotation = rotation;
    this.logScale = Scalar.from(logScale);
  }

  /** From a rotation vector, a velocity and the logarithm of a scale: seven numbers. */
  static exp(coordinates: Iterable<ScalarLike>): Similarity3 {
    const all = [...new Vector(coordinates)];
    const [spin, velocity, logScale] = [new Vector(all.slice(0, 3)), new Vector(all.slice(3, 6)), all[6]];
    return new Similarity3(apply(sweep(spin, logScale), spin, velocity), Quaternion.exp(spin), logScale);
  }

  /** Undoes `exp`. */
  log(): Vector {
    const spin = this.rotation.log();
    const velocity = apply(invert(sweep(spin, this.logScale), spin), spin, this.translation);
    return new Vector([...spin, ...velocity, this.logScale]);
  }

  /** A point of this frame, in the parent frame. */
  transform(point: Vector): Vector {
    return this.rotation.rotate(point).scale(this.logScale.exp()).add(this.translation);
  }

  /** this · other */
  compose(other: Similarity3): Similarity3 {
    const rotation = this.rotation.compose(other.rotation);
    return new Similarity3(this.transform(other.translation), rotation, this.logScale.add(other.logScale));
  }

  /** this⁻¹ · other */
  between(other: Similarity3): Similarity3 {
    const back = this.rotation.inverse();
    const translation = back.rotate(other.translation.sub(this.translation)).scale(this.logScale.neg().exp());
    return new Similarity3(translation, back.compose(other.rotation), other.logScale.sub(this.logScale));
  }

  inverse(): Similarity3 {
    return this.between(new Similarity3(new Vector([0, 0, 0]), Quaternion.exp(new Vector([0, 0, 0]))));
  }
}

/** The matrix c·I + a·[ω] + b·[ω]², where [ω] is the cross product with a rotation vector. */
interface SpinPolynomial {
  readonly c: Scalar;
  readonly a: Scalar;
  readonly b: Scalar;
}

function apply({ c, a, b }: SpinPolynomial, spin: Vector, vector: Vector): Vector {
  const across = spin.cross(vector);
  return vector.scale(c).add(across.scale(a)).add(spin.cross(across).scale(b));
}

/** The integral of exp(u·σ)·R(u·ω) over u from 0 to 1, in a form that is singular only where both ω and σ are zero. */
function sweep(spin: Vector, sigma: Scalar): SpinPolynomial {
  const angleSquared = spin.dot(spin);
  const halfAngle = angleSquared.sqrt().mul(0.5);
  const halfSinc = angleSquared.ifLess(
    SMALL_SQUARE,
    series(angleSquared, 1, -1 / 24, 1 / 1920, -1 / 322560),
    halfAngle.sin().div(halfAngle),
  );
  const sinc = halfSinc.mul(halfAngle.cos());
  const versine = halfSinc.square().mul(0.5); // (1 − cos θ) / θ²
  const scale = sigma.exp();
  const radius = angleSquared.add(sigma.square());

  const small = sweepSeries(angleSquared, sigma);
  const c = sigma.square().ifLess(SMALL_SQUARE, small.c, scale.sub(1).div(sigma));
  const a = sigma.mul(sinc).add(angleSquared.mul(versine)).mul(scale).sub(c.mul(sigma)).div(radius);
  const b = sigma.mul(versine).sub(sinc).mul(scale).add(c).div(radius);
  return { c, a: radius.ifLess(SMALL_SQUARE, small.a, a), b: radius.ifLess(SMALL_SQUARE, small.b, b) };
}

/** The same as Σ (σ·I + [ω])ᵏ / (k + 1)!, by Horner's rule with [ω]³ = −θ²·[ω]. */
function sweepSeries(angleSquared: Scalar, sigma: Scalar): SpinPolynomial {
  const factorial = (of: number): number => (of > 1 ? of * factorial(of - 1) : 1);
  let [c, a, b] = [1 / factorial(SERIES_ORDER + 1), 0, 0].map(Scalar.from);
  for (let order = SERIES_ORDER; order > 0; order--) {
    [c, a, b] = [
      sigma.mul(c).add(1 / factorial(order)),
      sigma.mul(a).add(c).sub(angleSquared.mul(b)),
      sigma.mul(b).add(a),
    ];
  }
  return { c, a, b };
}

/** Along ω the matrix multiplies by c, and across it by the complex number (c − b·θ²) + i·a·θ. */
function invert({ c, a, b }: SpinPolynomial, spin: Vector): SpinPolynomial {
  const angleSquared = spin.dot(spin);
  const real = c.sub(b.mul(angleSquared));
  const modulusSquared = real.square().add(a.square().mul(angleSquared));
  return {
    c: Scalar.from(1).div(c),
    a: a.neg().div(modulusSquared),
    b: a.square().sub(real.mul(b)).div(c.mul(modulusSquared)),
  };
}

function series(x: Scalar, ...coefficients: number[]): Scalar {
  return coefficients.map(Scalar.from).reduceRight((sum, coefficient) => sum.mul(x).add(coefficient));
}
