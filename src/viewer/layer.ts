/** What the page and the still picture both know how to draw. */

import type { Vec3 } from '../../graph/poses/vec3.ts';
import type { Scene } from './model.ts';
import type { Rgb } from './palette.ts';

/** What lies behind the target fades: from this share of the target's depth to that, down to this opacity. */
export const HAZE = { from: 0.9, to: 1.2, opacity: 0.3 };

/** Haze tells the near side of a graph in space from the far one. A bundle's points are all on the far side. */
export function isHazy({ isPlanar, isBundle }: Scene): boolean {
  return !isPlanar && !isBundle;
}

/** Smaller dots, in pixels, are left out. */
export const SMALLEST_DOT = 1;

interface Style {
  readonly shape: 'lines' | 'dots';
  /** A line's width or a dot's diameter, in pixels. */
  readonly size: number;
  readonly opacity: number;
  /** In the map's units. Dots shrink to this as the view moves away, so that they do not run together. */
  readonly extent?: number;
}

/** Dots, or separate lines of two points each. */
export interface Layer extends Style {
  readonly positions: Float32Array;
  /** Red, green and blue for each point. */
  readonly colours: Uint8Array;
}

/** The size in pixels, at so many pixels to the map's unit. */
export function sizeAt({ size, extent = Infinity }: Style, scale: number): number {
  return Math.min(size, extent * scale);
}

/** Collects a layer's points. */
export class Pen {
  private readonly positions: Float32Array;
  private readonly colours: Uint8Array;
  private end = 0;

  constructor(mostPoints: number) {
    this.positions = new Float32Array(3 * mostPoints);
    this.colours = new Uint8Array(3 * mostPoints);
  }

  /** Adds point number `index` of these coordinates. */
  add(coordinates: ArrayLike<number>, index: number, colour: ArrayLike<number>): void {
    for (let axis = 0; axis < 3; axis++, this.end++) {
      this.positions[this.end] = coordinates[3 * index + axis];
      this.colours[this.end] = colour[axis];
    }
  }

  /** Adds a line from each point to the next. */
  addPath(points: readonly Vec3[], colour: Rgb): void {
    for (let at = 1; at < points.length; at++) {
      this.add(points[at - 1], 0, colour);
      this.add(points[at], 0, colour);
    }
  }

  asLines(width: number, opacity: number): Layer {
    return this.finish({ shape: 'lines', size: width, opacity });
  }

  asDots(diameter: number, opacity: number, extent?: number): Layer {
    return this.finish({ shape: 'dots', size: diameter, opacity, extent });
  }

  private finish(style: Style): Layer {
    return { ...style, positions: this.positions.subarray(0, this.end), colours: this.colours.subarray(0, this.end) };
  }
}
