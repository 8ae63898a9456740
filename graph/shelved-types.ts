import { isReprojection } from './bundle/reprojection.ts';
import type { EdgeType } from './edge-type.ts';
import { Between2, Between3, Observation2, Observation3 } from './edges.ts';

const COMMON = [Between2, Between3, Observation2, Observation3];

/** Whether the command line's build may keep what it traces of an edge type under the type's name. */
export function isShelved(type: EdgeType): boolean {
  return COMMON.includes(type) || isReprojection(type);
}
