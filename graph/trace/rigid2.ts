import type { Scalar } from './scalar.ts';
import { Vector } from './vector.ts';

/** A symbolic rigid motion of the plane: what a residual function sees of a `Pose2`. It iterates as x, y, θ. */
export class Rigid2 implements Iterable<Scalar> {
  readonly translation: Vector;
  /** Not wrapped. */
  readonly angle: Scalar;

  constructor(translation: Vector, angle: Scalar) {
    this.translation = translation;
    this.angle = angle;
  }

  [Symbol.iterator](): Iterator<Scalar> {
    return this.toMinimal()[Symbol.iterator]();
  }

  /** A point of this frame, in the parent frame. */
  transform(point: Vector): Vector {
    return rotate(point, this.angle.cos(), this.angle.sin()).add(this.translation);
  }

  /** A point of the parent frame, in this frame. */
  inverseTransform(point: Vector): Vector {
    return rotate(point.sub(this.translation), this.angle.cos(), this.angle.sin().neg());
  }

  /** this · other */
  compose(other: Rigid2): Rigid2 {
    return new Rigid2(this.transform(other.translation), this.angle.add(other.angle));
  }

  /** this⁻¹ · other */
  between(other: Rigid2): Rigid2 {
    return new Rigid2(this.inverseTransform(other.translation), other.angle.sub(this.angle));
  }

  inverse(): Rigid2 {
    return new Rigid2(this.inverseTransform(new Vector([0, 0])), this.angle.neg());
  }

  /** g2o's error vector: x, y and the wrapped angle. */
  toMinimal(): Vector {
    return new Vector([...this.translation, this.angle.wrapAngle()]);
  }
}

function rotate({ x, y }: Vector, cos: Scalar, sin: Scalar): Vector {
  return new Vector([cos.mul(x).sub(sin.mul(y)), sin.mul(x).add(cos.mul(y))]);
}
