/** Turns layers into three.js objects. The shaders smooth their own edges, so the canvas needs no multisampling. */

import {
  BufferAttribute,
  BufferGeometry,
  InstancedBufferGeometry,
  InstancedInterleavedBuffer,
  InterleavedBufferAttribute,
  LineSegments,
  Mesh,
  Points,
  ShaderMaterial,
  Vector2,
  type IUniform,
} from 'three';
import { HAZE, type Layer } from '../layer.ts';

/** More lines than this are drawn as hairlines, which cost a fraction as much where there is no graphics card. */
const MOST_WIDE_LINES = 20_000;

export type Shape =
  | Mesh<BufferGeometry, ShaderMaterial>
  | LineSegments<BufferGeometry, ShaderMaterial>
  | Points<BufferGeometry, ShaderMaterial>;

/** The uniforms that all shapes share. */
export class Optics {
  [name: string]: IUniform;
  /** In device pixels. */
  resolution = { value: new Vector2() };
  /** The distance to the target, or 0 for no haze. */
  focus = { value: 0 };
}

const COMMON = /* glsl */ `
  uniform vec2 resolution;
  uniform float focus, size, opacity;
  attribute vec3 colour;
  varying vec4 paint;

  vec4 toClip(vec3 point) {
    return projectionMatrix * modelViewMatrix * vec4(point, 1.0);
  }

  void paintAt(float depth) {
    float haze = focus > 0.0 ? clamp((depth / focus - ${HAZE.from}) / ${HAZE.to - HAZE.from}, 0.0, 1.0) : 0.0;
    paint = vec4(colour, opacity * mix(1.0, ${HAZE.opacity}, haze));
  }`;

const SHADERS = {
  hairlines: {
    vertexShader: /* glsl */ `${COMMON}
      void main() {
        gl_Position = toClip(position);
        paintAt(gl_Position.w);
      }`,
    fragmentShader: /* glsl */ `
      varying vec4 paint;
      void main() { gl_FragColor = paint; }`,
  },
  // Each line is a rectangle, whose corner is at position.x along it and position.y across.
  lines: {
    vertexShader: /* glsl */ `${COMMON}
      attribute vec3 start, end;
      varying vec2 across;

      vec4 cutAtNearPlane(vec4 point, vec4 other) {
        float own = point.z + point.w, others = other.z + other.w;
        return own < 0.0 && others > 0.0 ? mix(point, other, own / (own - others)) : point;
      }

      void main() {
        vec4 from = cutAtNearPlane(toClip(start), toClip(end)), to = cutAtNearPlane(toClip(end), from);
        vec2 along = normalize((to.xy / to.w - from.xy / from.w) * resolution + vec2(1e-6, 0.0));
        float offset = position.y * (size + 1.0) / 2.0;
        gl_Position = mix(from, to, position.x);
        gl_Position.xy += vec2(-along.y, along.x) * 2.0 * offset / resolution * gl_Position.w;
        // Their quotient is interpolated with no perspective.
        across = vec2(offset, 1.0) * gl_Position.w;
        paintAt(gl_Position.w);
      }`,
    fragmentShader: /* glsl */ `
      uniform float size;
      varying vec4 paint;
      varying vec2 across;
      void main() {
        gl_FragColor = vec4(paint.rgb, paint.a * clamp((size + 1.0) / 2.0 - abs(across.x / across.y), 0.0, 1.0));
      }`,
  },
  dots: {
    vertexShader: /* glsl */ `${COMMON}
      void main() {
        gl_Position = toClip(position);
        gl_PointSize = size + 1.0;
        paintAt(gl_Position.w);
      }`,
    fragmentShader: /* glsl */ `
      uniform float size;
      varying vec4 paint;
      void main() {
        gl_FragColor = vec4(paint.rgb, paint.a * clamp((size + 1.0) * (0.5 - length(gl_PointCoord - 0.5)), 0.0, 1.0));
      }`,
  },
};

/** Layers are painted in order, with no depth test. The caller sets the uniform `size`, in device pixels. */
export function shapeOf(layer: Layer, optics: Optics): Shape {
  const material = (shaders: keyof typeof SHADERS) =>
    new ShaderMaterial({
      ...SHADERS[shaders],
      uniforms: { ...optics, size: { value: 0 }, opacity: { value: layer.opacity } },
      transparent: true,
      depthTest: false,
    });
  if (layer.shape === 'dots') return new Points(vertices(layer), material('dots'));
  if (layer.positions.length > 6 * MOST_WIDE_LINES) return new LineSegments(vertices(layer), material('hairlines'));
  return new Mesh(rectangles(layer), material('lines'));
}

function vertices({ positions, colours }: Layer): BufferGeometry {
  return new BufferGeometry()
    .setAttribute('position', new BufferAttribute(positions, 3))
    .setAttribute('colour', new BufferAttribute(colours, 3, true));
}

function rectangles({ positions, colours }: Layer): BufferGeometry {
  const ends = new InstancedInterleavedBuffer(positions, 6);
  const geometry = new InstancedBufferGeometry();
  geometry.instanceCount = ends.count;
  return geometry
    .setIndex([0, 1, 2, 2, 1, 3])
    .setAttribute('position', new BufferAttribute(Float32Array.of(0, -1, 0, 1, -1, 0, 0, 1, 0, 1, 1, 0), 3))
    .setAttribute('start', new InterleavedBufferAttribute(ends, 3, 0))
    .setAttribute('end', new InterleavedBufferAttribute(ends, 3, 3))
    .setAttribute('colour', new InterleavedBufferAttribute(new InstancedInterleavedBuffer(colours, 6), 3, 0, true));
}
