import { shelvedData } from '../blockmatrix/wasm/shelf.ts';
import { RadialCamera } from './bundle/cameras.ts';
import { isReprojection } from './bundle/reprojection.ts';
import type { EdgeType } from './edge-type.ts';
import { Between2, Between3, Observation2, Prior2, Prior3 } from './edges.ts';
import { memoized } from './memoized.ts';
import type { VertexType } from './vertex-type.ts';
import { Point2, Point3, Pose2, Pose3 } from './vertices.ts';

const COMMON: readonly (EdgeType | VertexType)[] = [
  Between2,
  Between3,
  Observation2,

  Prior2,
  Prior3,
  Pose2,
  Pose3,
  Point2,
  Point3,
  RadialCamera,
];

/** Whether the build may keep what it traces of a type under the type's name. A user's type may have the same name. */
export function isShelved(type: EdgeType | VertexType): boolean {
  return COMMON.includes(type) || isReprojection(type as EdgeType);
}

/** `memoized`, for plain data that the build may keep as the `what` of a type. */
export function memoizedOnShelf<Type extends EdgeType | VertexType, Data>(
  what: string,
  compute: (type: Type) => Data,
): (type: Type) => Data {
  return memoized((type) =>
    isShelved(type) ? shelvedData(`${what} of ${type.name}`, () => compute(type)) : compute(type),
  );
}
