import type { Scalar } from './scalar.ts';
import { Vector } from './vector.ts';

/** Below this squared angle, two terms of a series are exact to rounding. */
const SMALL_SQUARED_ANGLE = 1e-8;

/** A logarithm may pass a half turn by this angle, so that rounding does not turn `log(exp(ω))` into −ω there. */
export const HALF_TURN_SLACK = 1e-12;

/** A symbolic rotation, as a unit Hamilton quaternion. It iterates as x, y, z, w. */
export class Quaternion implements Iterable<Scalar> {
  readonly vector: Vector;
  readonly w: Scalar;

  constructor(vector: Vector, w: Scalar) {
    this.vector = vector;
    this.w = w;
  }

  /** The rotation about `rotationVector` by its length. */
  static exp(rotationVector: Vector): Quaternion {
    const half = rotationVector.scale(0.5);
    const squared = half.dot(half);
    const angle = squared.sqrt();
    const sinc = squared.ifLess(SMALL_SQUARED_ANGLE, squared.div(-6).add(1), angle.sin().div(angle));
    return new Quaternion(half.scale(sinc), angle.cos());
  }

  /** The rotation vector, at most π long but for rounding. */
  log(): Vector {
    const sign = this.w.ifLess(-HALF_TURN_SLACK / 2, -1, 1);
    const vector = this.vector.scale(sign);
    const squared = vector.dot(vector);
    const sine = squared.sqrt();
    const ratio = squared.ifLess(SMALL_SQUARED_ANGLE, squared.div(6).add(1), sine.atan2(this.w.mul(sign)).div(sine));
    return vector.scale(ratio.mul(2));
  }

  [Symbol.iterator](): Iterator<Scalar> {
    return [...this.vector, this.w][Symbol.iterator]();
  }

  /** this · other */
  compose(other: Quaternion): Quaternion {
    const vector = other.vector.scale(this.w).add(this.vector.scale(other.w)).add(this.vector.cross(other.vector));
    return new Quaternion(vector, this.w.mul(other.w).sub(this.vector.dot(other.vector)));
  }

  inverse(): Quaternion {
    return new Quaternion(this.vector.neg(), this.w);
  }

  /** Written as a matrix product, so that several vectors and their derivatives share the matrix. */
  rotate(point: Vector): Vector {
    const { x, y, z } = this.vector;
    const [twoX, twoY, twoZ] = this.vector.scale(2);
    const [xy, xz, yz] = [twoX.mul(y), twoX.mul(z), twoY.mul(z)];
    const [wx, wy, wz] = [twoX.mul(this.w), twoY.mul(this.w), twoZ.mul(this.w)];
    const [xx, yy, zz] = [twoX.mul(x), twoY.mul(y), twoZ.mul(z)];
    return new Vector([
      point.dot([yy.add(zz).neg().add(1), xy.sub(wz), xz.add(wy)]),
      point.dot([xy.add(wz), xx.add(zz).neg().add(1), yz.sub(wx)]),
      point.dot([xz.sub(wy), yz.add(wx), xx.add(yy).neg().add(1)]),
    ]);
  }

  /** g2o's rotation error: x, y, z of whichever of ±q has w ≥ 0. That is about half the rotation vector. */
  toMinimal(): Vector {
    return this.vector.scale(this.w.ifLess(0, -1, 1));
  }
}

/** A symbolic rigid motion of space: what a residual function sees of a `Pose3`. It iterates as x, y, z, qx … qw. */
export class Rigid3 implements Iterable<Scalar> {
  readonly translation: Vector;
  readonly rotation: Quaternion;

  constructor(translation: Vector, rotation: Quaternion) {
    this.translation = translation;
    this.rotation = rotation;
  }

  [Symbol.iterator](): Iterator<Scalar> {
    return [...this.translation, ...this.rotation][Symbol.iterator]();
  }

  /** A point of this frame, in the parent frame. */
  transform(point: Vector): Vector {
    return this.rotation.rotate(point).add(this.translation);
  }

  /** A point of the parent frame, in this frame. */
  inverseTransform(point: Vector): Vector {
    return this.rotation.inverse().rotate(point.sub(this.translation));
  }

  /** this · other */
  compose(other: Rigid3): Rigid3 {
    return new Rigid3(this.transform(other.translation), this.rotation.compose(other.rotation));
  }

  /** this⁻¹ · other */
  between(other: Rigid3): Rigid3 {
    return new Rigid3(this.inverseTransform(other.translation), this.rotation.inverse().compose(other.rotation));
  }

  inverse(): Rigid3 {
    return new Rigid3(this.inverseTransform(new Vector([0, 0, 0])), this.rotation.inverse());
  }

  /** g2o's error vector: the translation, then the rotation's `toMinimal`. */
  toMinimal(): Vector {
    return new Vector([...this.translation, ...this.rotation.toMinimal()]);
  }
}
