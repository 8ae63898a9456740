import { describeContents, describeFrame } from './captions.ts';
import { Drawing } from './drawing.ts';
import { isHazy } from './layer.ts';
import type { Ellipse, Frame } from './model.ts';
import type { Session } from './session.ts';
import { drawSvg, heatLegend, SINGLE_PANEL } from './svg.ts';
import { bearingOf, outlineOf, viewOf } from './view.ts';

const PAIRED = { width: 520, height: 440 };

/** An SVG of the graph as it was read or, given the frame of a result, of both side by side. */
export function drawStill({ name, scene, before }: Session, after?: Frame, ellipses?: readonly Ellipse[]): string {
  const drawing = new Drawing(scene, before);
  const bearing = bearingOf(scene, before);
  const size = after ? PAIRED : SINGLE_PANEL;
  const parts = drawing.usualParts.add('ellipses');
  const panel = (frame: Frame, title: string, caption: string) => ({
    title,
    caption,
    layers: drawing.layers({ frame, parts, ellipses: frame === (after ?? before) ? ellipses : [] }),
    view: viewOf(outlineOf(scene, frame), bearing, size),
  });
  const first = panel(before, name, `${describeContents(drawing)} · ${describeFrame(before)}`);
  const panels = after ? [first, panel(after, 'Optimized', describeFrame(after))] : [first];
  return drawSvg(panels, size, { legend: heatLegend(), hasHaze: isHazy(scene) });
}
