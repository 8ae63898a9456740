/** The camera: where it stands to show a whole map, and what lands on which pixel. */

import { cross, difference, dot, length, scaled, sum, unit, type Vec3 } from '../../graph/poses/vec3.ts';
import { directionIn, indicesOf, positionIn, thinned, VertexKind, type Frame, type Scene } from './model.ts';

/** From the top of the picture to the bottom, in degrees. */
export const FIELD_OF_VIEW = 30;
const TANGENT = Math.tan((FIELD_OF_VIEW * Math.PI) / 360);

/** In radians: to the side of straight behind, and above the horizon. */
const AZIMUTH = 0.6;
const ELEVATION = 0.45;

/** A map that is this much thinner along one axis than along the others is flat. */
const FLAT = 0.25;

/** A map is framed by so many of its poses, and as many of its points. */
const SAMPLE = 3000;
/** The share of the picture that it fills. */
const FILL = 0.9;
/** On each side and axis, this share of the sample may be stray. Bundles have many points far away. */
const STRAY_SHARE = { graph: 0.01, bundle: 0.08 };
/** They are stray if they are further from the others than this share of the others' extent. */
const STRAY_DISTANCE = 0.3;

export interface View {
  readonly eye: Vec3;
  readonly target: Vec3;
  readonly up: Vec3;
}

/** In CSS pixels. */
export interface Size {
  readonly width: number;
  readonly height: number;
}

export type Bearing = { readonly back: Vec3; readonly up: Vec3 };

export const FROM_ABOVE: Bearing = { back: [0, 0, 1], up: [0, 1, 0] };

/** A plane is seen from above, and space at a slant. */
export function bearingOf(scene: Scene, frame: Frame): Bearing {
  if (scene.isPlanar) return FROM_ABOVE;
  const cameras = thinned(indicesOf(scene.vertexKinds, VertexKind.camera), SAMPLE);
  const mean = (axis: Vec3) =>
    scaled(sum(...cameras.map((camera) => directionIn(frame, camera, axis))), 1 / (cameras.length || 1));
  const [top, ahead] = [mean([0, -1, 0]), mean([0, 0, 1])];
  // A bundle's frame is arbitrary, so its cameras say where up is. Those that agree only on a direction look down.
  const up = unit([top, scaled(ahead, -1)].find((axis) => length(axis) > 0.5) ?? conventionalUp(scene, frame));
  const candidates: Vec3[] = [ahead, [0, 1, 0], [1, 0, 0]];
  const right = unit(candidates.map((forward) => cross(forward, up)).find((side) => length(side) > 0.1) as Vec3);
  const level = sum(scaled(cross(right, up), Math.cos(AZIMUTH)), scaled(right, Math.sin(AZIMUTH)));
  return { back: sum(scaled(level, Math.cos(ELEVATION)), scaled(up, Math.sin(ELEVATION))), up };
}

/** z, unless the map is flat in y, as it is in the frame of a camera that moves over the ground. */
function conventionalUp(scene: Scene, frame: Frame): Vec3 {
  const outline = outlineOf(scene, frame);
  const [x, y, z] = [0, 1, 2].map((axis) => {
    const coordinates = outline.map((point) => point[axis]);
    return Math.max(...coordinates) - Math.min(...coordinates);
  });
  return y < FLAT * Math.min(x, z) ? [0, -1, 0] : [0, 0, 1];
}

/** The positions that a picture has to show: a sample of the poses and the points, less the strays. */
export function outlineOf({ vertexKinds, isBundle }: Scene, frame: Frame): Vec3[] {
  const sample = (...kinds: number[]) =>
    thinned(indicesOf(vertexKinds, ...kinds), SAMPLE).map((at) => positionIn(frame, at));
  const poses = withoutStrays(sample(VertexKind.pose, VertexKind.camera), STRAY_SHARE.graph);
  return [...poses, ...withoutStrays(sample(VertexKind.point), STRAY_SHARE[isBundle ? 'bundle' : 'graph'])];
}

function withoutStrays(points: readonly Vec3[], share: number): Vec3[] {
  const finite = points.filter((point) => point.every(Number.isFinite));
  const skipped = Math.floor(share * finite.length);
  const ranges = [0, 1, 2].map((axis) => {
    const sorted = Float64Array.from(finite, (point) => point[axis]).sort();
    return [sorted[skipped], sorted[sorted.length - 1 - skipped]];
  });
  const slack = STRAY_DISTANCE * Math.max(...ranges.map(([low, high]) => high - low));
  return finite.filter((point) =>
    ranges.every(([low, high], axis) => point[axis] >= low - slack && point[axis] <= high + slack),
  );
}

/** The nearest view from this bearing that shows all the points, and none within `clearance` pixels of the top or bottom. */
export function viewOf(points: readonly Vec3[], { back, up }: Bearing, { width, height }: Size, clearance = 0): View {
  if (points.length === 0) return { eye: back, target: [0, 0, 0], up };
  const [right, top] = sidesOf(back, up);
  const extent = (direction: Vec3) => points.reduce((most, point) => Math.max(most, dot(point, direction)), -Infinity);
  // Two opposite sides of the pyramid of sight each touch a point, and the eye is on or behind their intersection.
  const touching = (side: Vec3, pixels: number) => {
    const slope = (FILL * TANGENT * pixels) / height;
    const [high, low] = [1, -1].map((sign) => extent(sum(scaled(side, sign), scaled(back, slope))));
    return { offset: scaled(side, (high - low) / 2), depth: (high + low) / (2 * slope) };
  };
  const [across, upright] = [touching(right, width), touching(top, Math.max(height / 2, height - 2 * clearance))];
  const middle = (extent(back) - extent(scaled(back, -1))) / 2;
  const target = sum(across.offset, upright.offset, scaled(back, middle));
  const distance = Math.max(across.depth, upright.depth) - middle;
  return { eye: sum(target, scaled(back, distance > 1e-6 * length(target) ? distance : 10)), target, up };
}

/** Pixels to a unit of length, at the view's target. */
export function scaleOf({ eye, target }: View, { height }: Size): number {
  return height / (2 * TANGENT * length(difference(eye, target)));
}

/** For each x, y, z: the pixel, and the depth as a share of the target's. Behind the camera, the pixel is NaN. */
export function project(positions: Float32Array, view: View, size: Size): Float32Array {
  const { eye, target, up } = view;
  const back = unit(difference(eye, target));
  const distance = length(difference(eye, target));
  const [right, top] = sidesOf(back, up);
  const scale = scaleOf(view, size);
  const projected = new Float32Array(positions.length);
  for (let at = 0; at < positions.length; at += 3) {
    const x = positions[at] - eye[0];
    const y = positions[at + 1] - eye[1];
    const z = positions[at + 2] - eye[2];
    const depth = -(x * back[0] + y * back[1] + z * back[2]) / distance;
    const factor = depth > 0 ? scale / depth : NaN;
    projected[at] = size.width / 2 + factor * (x * right[0] + y * right[1] + z * right[2]);
    projected[at + 1] = size.height / 2 - factor * (x * top[0] + y * top[1] + z * top[2]);
    projected[at + 2] = depth;
  }
  return projected;
}

function sidesOf(back: Vec3, up: Vec3): [right: Vec3, top: Vec3] {
  const right = unit(cross(up, back));
  return [right, cross(back, right)];
}
