import { Scalar, type ScalarLike } from './scalar.ts';

/** A symbolic vector. It is what a residual function sees of a `Point2` or `Point3`. */
export class Vector implements Iterable<Scalar> {
  private readonly entries: readonly Scalar[];

  constructor(entries: Iterable<ScalarLike>) {
    this.entries = Array.from(entries, Scalar.from);
  }

  get length(): number {
    return this.entries.length;
  }

  get x(): Scalar {
    return this.at(0);
  }

  get y(): Scalar {
    return this.at(1);
  }

  get z(): Scalar {
    return this.at(2);
  }

  at(index: number): Scalar {
    if (!(index in this.entries)) throw new RangeError(`A vector of ${this.length} has no entry ${index}.`);
    return this.entries[index];
  }

  [Symbol.iterator](): Iterator<Scalar> {
    return this.entries[Symbol.iterator]();
  }

  add(other: Iterable<ScalarLike>): Vector {
    return new Vector(this.zip(other, (own, theirs) => own.add(theirs)));
  }

  sub(other: Iterable<ScalarLike>): Vector {
    return new Vector(this.zip(other, (own, theirs) => own.sub(theirs)));
  }

  scale(factor: ScalarLike): Vector {
    return new Vector(this.entries.map((entry) => entry.mul(factor)));
  }

  neg(): Vector {
    return new Vector(this.entries.map((entry) => entry.neg()));
  }

  dot(other: Iterable<ScalarLike>): Scalar {
    return this.zip(other, (own, theirs) => own.mul(theirs)).reduce((sum, term) => sum.add(term));
  }

  cross(other: Vector): Vector {
    const { x, y, z } = this;
    return new Vector([
      y.mul(other.z).sub(z.mul(other.y)),
      z.mul(other.x).sub(x.mul(other.z)),
      x.mul(other.y).sub(y.mul(other.x)),
    ]);
  }

  norm(): Scalar {
    return this.dot(this).sqrt();
  }

  private zip(other: Iterable<ScalarLike>, combine: (own: Scalar, theirs: ScalarLike) => Scalar): Scalar[] {
    const theirs = [...other];
    if (theirs.length !== this.length) {
      throw new RangeError(`Vectors of ${this.length} and ${theirs.length} entries cannot be combined.`);
    }
    return this.entries.map((own, index) => combine(own, theirs[index]));
  }
}
