import type { VertexType } from '../../graph/vertex-type.ts';
import { Pose2, Pose3 } from '../../graph/vertices.ts';

/** 2 or 3 for a rigid pose, whose numbers and increments start with so many of translation. 0 for any other type. */
export function rigidSpace(type: VertexType): 0 | 2 | 3 {
  return type === Pose2 ? 2 : type === Pose3 ? 3 : 0;
}
