import {
  OpenCvIntrinsics,
  PinholeIntrinsics,
  RadialIntrinsics,
  SimplePinholeIntrinsics,
  SimpleRadialIntrinsics,
} from '../../graph/bundle/cameras.ts';
import type { VertexType } from '../../graph/vertex-type.ts';

/** The files of a COLMAP text model, in the order in which they are read. */
export const COLMAP_FILES = ['cameras.txt', 'images.txt', 'points3D.txt'];

export const CAMERA_MODELS = new Map<string, VertexType>([
  ['SIMPLE_PINHOLE', SimplePinholeIntrinsics],
  ['PINHOLE', PinholeIntrinsics],
  ['SIMPLE_RADIAL', SimpleRadialIntrinsics],
  ['RADIAL', RadialIntrinsics],
  ['OPENCV', OpenCvIntrinsics],
]);

/** The point of a feature that has none. */
export const NO_POINT = -1;
