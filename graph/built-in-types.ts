import * as cameras from './bundle/cameras.ts';
import * as points from './bundle/points.ts';
import { isReprojection, POINT_FORMS, reprojectionName, reprojectionOf } from './bundle/reprojection.ts';
import type { EdgeType } from './edge-type.ts';
import * as edges from './edges.ts';
import * as inertialEdges from './inertial/edges.ts';
import * as inertialVertices from './inertial/vertices.ts';
import * as partialPriors from './partial-priors.ts';
import * as pinhole from './pinhole.ts';
import * as planes from './planes.ts';
import * as ranges from './ranges.ts';
import * as similarities from './similarities.ts';
import * as switches from './switches.ts';
import type { VertexType } from './vertex-type.ts';
import * as vertices from './vertices.ts';

export type Type = VertexType | EdgeType;

let all: Type[] | undefined;

function builtInTypes(): Type[] {
  const modules = [
    vertices,
    edges,
    cameras,
    points,
    partialPriors,
    pinhole,
    planes,
    ranges,
    similarities,
    switches,
    inertialVertices,
    inertialEdges,
  ];
  return (all ??= modules.flatMap((module) => Object.values(module)).filter(isType));
}

export function isType(value: unknown): value is Type {
  return typeof value === 'object' && value !== null && 'name' in value && ('retract' in value || 'trace' in value);
}

export function isVertexType(type: Type): type is VertexType {
  return 'retract' in type;
}

export function isBuiltIn(type: Type): boolean {
  return builtInTypes().includes(type) || isReprojection(type as EdgeType);
}

export function builtInType(name: string): Type | undefined {
  for (const point of Object.values(POINT_FORMS)) {
    for (const camera of cameras.LENS_PARAMETERS.keys())
      if (reprojectionName(point, camera) === name) return reprojectionOf(point, camera);
  }
  return builtInTypes().find((type) => type.name === name);
}
