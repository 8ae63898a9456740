/** The picture of an estimated path on the true one. */

import { difference, type Vec3 } from '../../graph/poses/vec3.ts';
import type { Comparison } from '../evaluation/evaluate.ts';
import { Pen } from './layer.ts';
import { thinned } from './model.ts';
import { formatCount, formatValue } from './numbers.ts';
import { COLOURS, type Rgb } from './palette.ts';
import { drawSvg, lineLegend, SINGLE_PANEL } from './svg.ts';
import { FROM_ABOVE, viewOf } from './view.ts';

/** More would make the file larger, and show nothing more. */
const MOST_POINTS = 20_000;
const MOST_ERROR_LINES = 400;

/** Both paths, seen along the axis on which they extend least, with lines between the positions of a pair. */
export function drawComparison(title: string, { evaluation, estimated, actual }: Comparison): string {
  const pairs = Int32Array.from(actual.keys());
  const shown = thinned(pairs, MOST_POINTS);
  const [across, upward] = widestAxes(shown.flatMap((pair) => [estimated[pair], actual[pair]]));
  // A layer has single precision, so it is drawn about a point of the path.
  const flat = (position: Vec3): Vec3 => {
    const offset = difference(position, actual[0]);
    return [offset[across], offset[upward], 0];
  };
  const [estimate, truth] = [estimated, actual].map((path) => shown.map((pair) => flat(path[pair])));
  const errors = thinned(pairs, MOST_ERROR_LINES).map((pair) => [flat(estimated[pair]), flat(actual[pair])]);

  const { poses, ate, rpe } = evaluation;
  const scores = `RMS errors: ATE ${formatValue(ate.rmse)}, RPE ${formatValue(rpe.rmse)}`;
  const panel = {
    title,
    caption: `${formatCount(poses, 'pose')} · ${scores} · ${'xyz'[across]} to the right, ${'xyz'[upward]} up`,
    layers: [
      penOf(errors, COLOURS.rejected).asLines(1, 0.5),
      penOf([truth], COLOURS.ghost).asLines(2.5, 1),
      penOf([estimate], COLOURS.estimate).asLines(1.3, 1),
    ],
    view: viewOf([...estimate, ...truth], FROM_ABOVE, SINGLE_PANEL),
  };
  const legend = lineLegend({ truth: COLOURS.ghost, estimate: COLOURS.estimate, error: COLOURS.rejected });
  return drawSvg([panel], SINGLE_PANEL, { legend, hasHaze: false });
}

/** In ascending order. x and y win a tie. */
function widestAxes(points: readonly Vec3[]): number[] {
  const extents = [0, 1, 2].map((axis) => {
    const sorted = Float64Array.from(points, (point) => point[axis]).sort();
    return sorted[sorted.length - 1] - sorted[0];
  });
  return [0, 1, 2].toSpliced(extents.lastIndexOf(Math.min(...extents)), 1);
}

function penOf(paths: readonly (readonly Vec3[])[], colour: Rgb): Pen {
  const pen = new Pen(2 * paths.reduce((count, path) => count + path.length, 0));
  for (const path of paths) pen.addPath(path, colour);
  return pen;
}
