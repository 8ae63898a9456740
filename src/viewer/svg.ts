/** The still picture. */

import { HAZE, sizeAt, SMALLEST_DOT, type Layer } from './layer.ts';
import { escapeMarkup } from './markup.ts';
import { formatValue, roundLength } from './numbers.ts';
import { COLOURS, css, HEAT_CAPTION, HEAT_STOPS, type Rgb } from './palette.ts';
import { project, scaleOf, type Size, type View } from './view.ts';

const HEADER = 56;
const FOOTER = 60;
const MARGIN = 22;
const LEGEND_WIDTH = 190;
const LONGEST_SCALE_BAR = 120;
/** Coordinates are whole numbers of these parts of a pixel, which keeps the file small. */
const SUBPIXELS = 10;
/** Marks share a path if their colours agree to this step, and their haze to that. */
const COLOUR_STEP = 15;
const HAZE_LEVELS = 4;

export const SINGLE_PANEL: Size = { width: 900, height: 680 };

export interface Panel {
  readonly title: string;
  readonly caption: string;
  readonly layers: readonly Layer[];
  readonly view: View;
}

interface Look {
  /** Markup for the lower right corner. */
  readonly legend: string;
  readonly hasHaze: boolean;
}

/** The panels side by side, each with a map of this size. */
export function drawSvg(panels: readonly Panel[], size: Size, { legend, hasHaze }: Look): string {
  const [width, height] = [panels.length * size.width, HEADER + size.height + FOOTER];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`,
    ` font-family="system-ui, 'Segoe UI', Helvetica, Arial, sans-serif" font-size="12" fill="${css(COLOURS.muted)}">`,
    `<rect width="${width}" height="${height}" rx="10" fill="${css(COLOURS.background)}"/>`,
    ...panels.flatMap((panel, at) => [
      `<g transform="translate(${at * size.width})">`,
      `<text x="${MARGIN}" y="32" font-size="15" font-weight="600" fill="${css(COLOURS.text)}">${escapeMarkup(panel.title)}</text>`,
      `<text x="${MARGIN}" y="51">${escapeMarkup(panel.caption)}</text>`,
      `<svg y="${HEADER}" width="${size.width}" height="${size.height}" fill="none" stroke-linecap="round" stroke-linejoin="round"`,
      ` viewBox="0 0 ${SUBPIXELS * size.width} ${SUBPIXELS * size.height}">`,
      ...panel.layers.flatMap((layer) => drawLayer(layer, panel.view, size, hasHaze)),
      '</svg>',
      scaleBar(scaleOf(panel.view, size), height - MARGIN),
      '</g>',
    ]),
    `<g transform="translate(${width - MARGIN - LEGEND_WIDTH} ${height - MARGIN - 18})" font-size="11">${legend}</g>`,
    '</svg>\n',
  ].join('\n');
}

/** Marks of one look, as the data of one path. */
class Path {
  data = '';
  private x = 0;
  private y = 0;

  line(fromX: number, fromY: number, toX: number, toY: number): void {
    if (this.data === '' || fromX !== this.x || fromY !== this.y) this.data += `m${fromX - this.x} ${fromY - this.y}l`;
    else this.data += ' ';
    this.data += `${toX - fromX} ${toY - fromY}`;
    [this.x, this.y] = [toX, toY];
  }
}

function drawLayer(layer: Layer, view: View, size: Size, hasHaze: boolean): string[] {
  const width = sizeAt(layer, scaleOf(view, size));
  if (width < SMALLEST_DOT) return [];
  const pixels = project(layer.positions, view, size);
  const paths = new Map<string, Path>();
  const stride = layer.shape === 'lines' ? 6 : 3;
  for (let from = 0; from < pixels.length; from += stride) {
    const to = from + stride - 3;
    if (!touches(pixels[from], pixels[to], size.width) || !touches(pixels[from + 1], pixels[to + 1], size.height))
      continue;
    const channel = (at: number) => COLOUR_STEP * Math.round(layer.colours[from + at] / COLOUR_STEP);
    const opacity = layer.opacity * (hasHaze ? clearness((pixels[from + 2] + pixels[to + 2]) / 2) : 1);
    const look = `stroke-opacity="${opacity.toFixed(2)}" stroke="${css([channel(0), channel(1), channel(2)])}"`;
    const path = paths.get(look) ?? new Path();
    const whole = (at: number) => Math.round(SUBPIXELS * pixels[at]);
    path.line(whole(from), whole(from + 1), whole(to), whole(to + 1));
    paths.set(look, path);
  }
  // The faintest are the farthest, and are drawn first.
  const elements = Array.from(paths, ([look, { data }]) => `<path ${look} d="${data.replaceAll(' -', '-')}"/>`).sort();
  return [`<g stroke-width="${Math.round(SUBPIXELS * width)}">`, ...elements, '</g>'];
}

/** Whether the span of two coordinates meets the picture. False if one is not a number. */
function touches(one: number, other: number, end: number): boolean {
  return Math.max(one, other) >= 0 && Math.min(one, other) <= end;
}

function clearness(depth: number): number {
  const share = Math.max(0, Math.min(1, (depth - HAZE.from) / (HAZE.to - HAZE.from)));
  return 1 - ((1 - HAZE.opacity) * Math.round(share * HAZE_LEVELS)) / HAZE_LEVELS;
}

function scaleBar(scale: number, y: number): string {
  const length = roundLength(LONGEST_SCALE_BAR / scale);
  const pixels = Math.round(length * scale);
  const bar = `<path d="M${MARGIN} ${y - 5}v5h${pixels}v-5" fill="none" stroke="${css(COLOURS.muted)}"/>`;
  return `${bar}<text x="${MARGIN + pixels + 8}" y="${y + 1}">${formatValue(length)}</text>`;
}

/** Names the colours of lines, side by side. */
export function lineLegend(colours: Readonly<Record<string, Rgb>>): string {
  const entries = Object.entries(colours);
  const marks = entries.map(([name, colour], at) => {
    const x = Math.round((at * LEGEND_WIDTH) / entries.length);
    return `<rect x="${x}" y="3" width="44" height="3" fill="${css(colour)}"/><text x="${x}" y="20">${escapeMarkup(name)}</text>`;
  });
  return marks.join('');
}

/** The colour scale of the edges' errors. */
export function heatLegend(): string {
  const shares = HEAT_STOPS.map((_, at) => at / (HEAT_STOPS.length - 1));
  const stops = HEAT_STOPS.map(
    ({ colour }, at) => `<stop offset="${shares[at].toFixed(3)}" stop-color="${css(colour)}"/>`,
  );
  const labels = HEAT_STOPS.map(({ label }, at) => {
    const anchor = shares[at] === 0 ? 'start' : shares[at] === 1 ? 'end' : 'middle';
    return label
      ? `<text x="${Math.round(shares[at] * LEGEND_WIDTH)}" y="20" text-anchor="${anchor}">${label}</text>`
      : '';
  });
  return [
    `<linearGradient id="heat">${stops.join('')}</linearGradient>`,
    `<text y="-7">${HEAT_CAPTION}</text><rect width="${LEGEND_WIDTH}" height="6" rx="3" fill="url(#heat)"/>`,
    ...labels,
  ].join('');
}
