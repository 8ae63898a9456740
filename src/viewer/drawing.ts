/** Decides how a graph looks. The sizes and opacities were chosen by eye, on the public datasets. */

import { difference, length, scaled, sum, type Vec3 } from '../../graph/poses/vec3.ts';
import { Pen, type Layer } from './layer.ts';
import {
  directionIn,
  EdgeKind,
  indicesOf,
  positionIn,
  thinned,
  VertexKind,
  type Ellipse,
  type Frame,
  type Item,
  type Scene,
} from './model.ts';
import { COLOURS, HEAT_COLOURS, type Rgb } from './palette.ts';
import { outlineOf } from './view.ts';

/** The parts of a picture that can be switched on and off, from back to front. */
export const PARTS = [
  'ghost',
  'ellipses',
  'observations',
  'loops',
  'rejected',
  'odometry',
  'priors',
  'poses',
  'headings',
  'points',
  'cameras',
] as const;

export type Part = (typeof PARTS)[number];

/** A camera is a pyramid of this share of the map's size, drawn in one stroke. */
const CAMERA_SHARE = 0.012;
// prettier-ignore
const PYRAMID: readonly Vec3[] = [
  [0, 0, 0], [-0.7, -0.5, 1], [0.7, -0.5, 1], [0, 0, 0], [0.7, 0.5, 1], [0.7, -0.5, 1],
  [0.7, 0.5, 1], [-0.7, 0.5, 1], [0, 0, 0], [-0.7, -0.5, 1], [-0.7, 0.5, 1],
];
const ELLIPSE_SEGMENTS = 64;
/** In steps from a pose to the next. */
// prettier-ignore
const HEADING: readonly Vec3[] = [[0, 0, 0], [0.6, 0, 0]];

export interface Content {
  readonly frame: Frame;
  readonly parts: ReadonlySet<Part>;
  readonly ellipses?: readonly Ellipse[];
}

/** Draws the frames of one scene. */
export class Drawing {
  readonly scene: Scene;
  /** The vertices or the edges that a part is made of. */
  readonly members: Readonly<
    Record<'poses' | 'cameras' | 'points' | 'odometry' | 'loops' | 'observations' | 'priors', Int32Array>
  >;
  private readonly before: Frame;
  /** The size of the map, and the usual distance from a pose to the next. */
  private readonly span: number;
  private readonly step: number;

  constructor(scene: Scene, before: Frame) {
    const { vertexKinds, edgeKinds, ends } = scene;
    this.scene = scene;
    this.before = before;
    this.members = {
      poses: indicesOf(vertexKinds, VertexKind.pose),
      cameras: indicesOf(vertexKinds, VertexKind.camera),
      points: indicesOf(vertexKinds, VertexKind.point),
      odometry: indicesOf(edgeKinds, EdgeKind.odometry),
      loops: indicesOf(edgeKinds, EdgeKind.loop),
      observations: indicesOf(edgeKinds, EdgeKind.observation),
      priors: indicesOf(edgeKinds, EdgeKind.prior),
    };
    const outline = outlineOf(scene, before);
    const centre = scaled(sum(...outline), 1 / outline.length);
    this.span = 2 * Math.max(0, ...outline.map((point) => length(difference(point, centre)))) || 1;
    const lengthOf = (edge: number) =>
      length(difference(positionIn(before, ends[2 * edge]), positionIn(before, ends[2 * edge + 1])));
    const steps = Float64Array.from(thinned(this.members.odometry, 1000), lengthOf).sort();
    this.step = steps[steps.length >> 1] || this.span / 20;
  }

  /** What is shown at first. A bundle's observations would hide its points. */
  get usualParts(): Set<Part> {
    const hidden: Part[] = ['ghost', 'headings', 'ellipses'];
    if (this.scene.isBundle) hidden.push('observations', 'rejected');
    return new Set(PARTS.filter((part) => !hidden.includes(part)));
  }

  layers(content: Content): Layer[] {
    const layers = PARTS.filter((part) => content.parts.has(part)).map((part) => this.layer(part, content));
    return layers.filter(({ positions }) => positions.length > 0);
  }

  /** Marks an edge, or a vertex with its ellipse. */
  highlight(frame: Frame, { kind, index }: Item, ellipse?: Ellipse): Layer[] {
    const { selection, background } = COLOURS;
    const vertices = kind === 'vertex' ? Int32Array.of(index) : this.scene.ends.subarray(2 * index, 2 * index + 2);
    const lines =
      kind === 'edge'
        ? this.lines(frame, Int32Array.of(index), selection)
        : rings(frame, ellipse ? [ellipse] : [], selection);
    return [
      lines.asLines(2, 1),
      dots(frame, vertices, () => selection).asDots(12, 1),
      dots(frame, vertices, () => background).asDots(7, 1),
    ];
  }

  private layer(part: Part, { frame, ellipses = [] }: Content): Layer {
    const { before, members, step } = this;
    const { poses, cameras, points, odometry, loops, observations, priors } = members;
    const { rejected } = frame;
    const kept = (edges: Int32Array) => this.lines(frame, rejected ? edges.filter((edge) => !rejected[edge]) : edges);
    switch (part) {
      case 'ghost':
        if (odometry.length > 0) return this.lines(before, odometry, COLOURS.ghost).asLines(1, 0.4);
        return dots(before, points, () => COLOURS.ghost).asDots(2, 0.5);
      case 'ellipses':
        return rings(frame, ellipses, COLOURS.ellipse).asLines(1, faintness(ellipses.length, 4.5));
      case 'observations':
        return kept(observations).asLines(1, faintness(observations.length, 8));
      case 'loops':
        return kept(loops).asLines(1, faintness(loops.length, 30));
      case 'rejected': {
        const edges = indicesOf(rejected ?? new Uint8Array(0), 1);
        return this.lines(frame, edges, COLOURS.rejected).asLines(1, faintness(edges.length, 5));
      }
      case 'odometry':
        return kept(odometry).asLines(odometry.length > 20_000 ? 1 : 1.5, 0.95);
      case 'priors':
        return this.halos(frame).asDots(14, 0.4, step * Math.max(1, poses.length / priors.length / 4));
      case 'poses':
        if (this.scene.edgeKinds.length === 0 && poses.length > 1) return pathThrough(frame, poses).asLines(1.5, 0.95);
        return dots(frame, poses, () => COLOURS.pose).asDots(5, 0.75, step / 11);
      case 'headings':
        return glyphs(frame, poses, HEADING, step).asLines(1, 0.8);
      case 'points': {
        const size = Math.max(1.8, Math.min(4.5, 200 / Math.sqrt(points.length)));
        return dots(frame, points, this.pointColours(frame)).asDots(size, 0.95);
      }
      case 'cameras':
        return glyphs(frame, cameras, PYRAMID, CAMERA_SHARE * this.span).asLines(1.1, faintness(cameras.length, 5));
    }
  }

  /** A dot for each prior. */
  private halos({ positions, heat, rejected }: Frame): Pen {
    const pen = new Pen(this.members.priors.length);
    for (const edge of this.members.priors) {
      pen.add(positions, this.scene.ends[2 * edge], rejected?.[edge] ? COLOURS.rejected : HEAT_COLOURS[heat[edge]]);
    }
    return pen;
  }

  /** Without a colour, each has that of its error. */
  private lines({ positions, heat }: Frame, edges: Int32Array, colour?: Rgb): Pen {
    const { ends } = this.scene;
    const pen = new Pen(2 * edges.length);
    for (const edge of edges) {
      pen.add(positions, ends[2 * edge], colour ?? HEAT_COLOURS[heat[edge]]);
      pen.add(positions, ends[2 * edge + 1], colour ?? HEAT_COLOURS[heat[edge]]);
    }
    return pen;
  }

  /** A bundle's points have the file's colours, or else that of their worst observation. */
  private pointColours({ heat, rejected }: Frame): (point: number) => ArrayLike<number> {
    const { isBundle, colours, ends, vertexKinds } = this.scene;
    if (!isBundle) return () => COLOURS.landmark;
    if (colours) return (point) => colours.subarray(3 * point, 3 * point + 3);
    const worst = new Uint8Array(vertexKinds.length);
    for (const edge of this.members.observations) {
      if (!rejected?.[edge]) worst[ends[2 * edge]] = Math.max(worst[ends[2 * edge]], heat[edge]);
    }
    return (point) => HEAT_COLOURS[worst[point]];
  }
}

/** The more lines there are, the fainter each is. `strength` is the square root of how many can be drawn in full. */
function faintness(count: number, strength: number): number {
  return Math.max(strength / 100, Math.min(0.85, strength / Math.sqrt(count)));
}

function dots({ positions }: Frame, vertices: Int32Array, colourOf: (vertex: number) => ArrayLike<number>): Pen {
  const pen = new Pen(vertices.length);
  for (const vertex of vertices) pen.add(positions, vertex, colourOf(vertex));
  return pen;
}

/** A trajectory has no edges to draw, so its poses are joined in their order. */
function pathThrough(frame: Frame, poses: Int32Array): Pen {
  const pen = new Pen(2 * poses.length);
  pen.addPath(
    Array.from(poses, (pose) => positionIn(frame, pose)),
    COLOURS.pose,
  );
  return pen;
}

/** A path in each vertex's own frame. */
function glyphs(frame: Frame, vertices: Int32Array, path: readonly Vec3[], size: number): Pen {
  const pen = new Pen(2 * path.length * vertices.length);
  for (const vertex of vertices) {
    const place = (point: Vec3) => sum(positionIn(frame, vertex), directionIn(frame, vertex, scaled(point, size)));
    pen.addPath(path.map(place), COLOURS.pose);
  }
  return pen;
}

/** One ring for an ellipse, and three for an ellipsoid. */
function rings(frame: Frame, ellipses: readonly Ellipse[], colour: Rgb): Pen {
  const pen = new Pen(3 * 2 * ELLIPSE_SEGMENTS * ellipses.length);
  const angles = Array.from({ length: ELLIPSE_SEGMENTS + 1 }, (_, at) => (2 * Math.PI * at) / ELLIPSE_SEGMENTS);
  for (const { vertex, axes } of ellipses) {
    const centre = positionIn(frame, vertex);
    for (const [at, first] of axes.entries()) {
      for (const second of axes.slice(at + 1)) {
        pen.addPath(
          angles.map((angle) => sum(centre, scaled(first, Math.cos(angle)), scaled(second, Math.sin(angle)))),
          colour,
        );
      }
    }
  }
  return pen;
}
