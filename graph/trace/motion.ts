import { Rigid2 } from './rigid2.ts';
import { Quaternion, Rigid3 } from './rigid3.ts';
import type { Scalar, ScalarLike } from './scalar.ts';
import { Vector } from './vector.ts';

/** How many numbers describe a motion: `from`, `to`, a quaternion and a scale. */
export const MOTION_SIZE = 11;

/**
 * A symbolic motion of the whole world, p ↦ to + scale·R·(p − from): what a vertex type's `act` gets. It takes vectors
 * and poses of the plane as well as of space.
 */
export class Motion {
  /** What every length is multiplied by. */
  readonly scale: Scalar;
  /** @internal Whether it has been applied to something planar, on which only motions of the plane act. */
  isPlanar = false;
  private readonly from: Vector;
  private readonly to: Vector;
  private readonly rotation: Quaternion;

  /** @internal From its `MOTION_SIZE` numbers. */
  constructor(numbers: Iterable<ScalarLike>) {
    const all = [...new Vector(numbers)];
    this.from = new Vector(all.slice(0, 3));
    this.to = new Vector(all.slice(3, 6));
    this.rotation = new Quaternion(new Vector(all.slice(6, 9)), all[9]);
    this.scale = all[10];
  }

  /** @internal The rigid motion that takes one pose to another. */
  static between(from: Pose, to: Pose): Motion {
    const [start, end] = [from, to].map(inSpace);
    return new Motion([...start.translation, ...end.translation, ...end.rotation.compose(start.rotation.inverse()), 1]);
  }

  /** Where a position goes. */
  transform(point: Vector): Vector {
    const [from, to] = [this.from, this.to].map((whole) => [...whole].slice(0, point.length));
    return this.rotate(point.sub(from)).scale(this.scale).add(to);
  }

  /** Where a direction goes. It keeps its length. */
  rotate(vector: Vector): Vector {
    return vector.length === 2 ? this.planarTurn().transform(vector) : this.rotation.rotate(vector);
  }

  /** Where a pose, body to world, goes. */
  compose<Of extends Pose>(pose: Of): Of {
    const translation = this.transform(pose.translation);
    return (
      pose instanceof Rigid2
        ? new Rigid2(translation, pose.angle.add(this.planarTurn().angle))
        : new Rigid3(translation, this.rotation.compose(pose.rotation))
    ) as Of;
  }

  private planarTurn(): Rigid2 {
    this.isPlanar = true;
    return new Rigid2(new Vector([0, 0]), this.rotation.vector.z.atan2(this.rotation.w).mul(2));
  }
}

export type Pose = Rigid2 | Rigid3;

/** A pose of the plane lies at z = 0, and turns about z. */
export function inSpace(pose: Pose): Rigid3 {
  if (pose instanceof Rigid3) return pose;
  const half = pose.angle.mul(0.5);
  return new Rigid3(new Vector([...pose.translation, 0]), new Quaternion(new Vector([0, 0, half.sin()]), half.cos()));
}
