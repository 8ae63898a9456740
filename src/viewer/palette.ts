export type Rgb = readonly [red: number, green: number, blue: number];

export const COLOURS = {
  background: [13, 17, 26],
  text: [226, 232, 242],
  muted: [139, 152, 173],
  pose: [214, 228, 248],

  landmark: [255, 214, 120],
  rejected: [255, 84, 178],
  ghost: [128, 140, 162],
  estimate: [62, 214, 190],
  ellipse: [186, 160, 255],
  selection: [255, 255, 255],
} as const satisfies Record<string, Rgb>;

/** The scale is logarithmic in an edge's chi2 per degree of freedom, which is about 1 for honest noise. */
const [LOWEST_DECADE, HIGHEST_DECADE] = [-2, 4];
const HOTTEST = 255;

/** Evenly spaced on the scale, with a label on some. */
export const HEAT_STOPS: readonly { readonly colour: Rgb; readonly label?: string }[] = [
  { colour: [66, 133, 244], label: '0.01' },
  { colour: [56, 176, 240] },
  { colour: [62, 214, 190], label: '1' },
  { colour: [190, 226, 96] },
  { colour: [255, 196, 64], label: '100' },
  { colour: [255, 130, 56] },
  { colour: [248, 72, 72], label: '10⁴' },
];

export const HEAT_CAPTION = 'edge χ² per degree of freedom';

/** By heat. */
export const HEAT_COLOURS: readonly Rgb[] = Array.from({ length: HOTTEST + 1 }, (_, heat) => {
  const place = (heat / HOTTEST) * (HEAT_STOPS.length - 1);
  const [below, above] = [Math.floor(place), Math.ceil(place)].map((stop) => HEAT_STOPS[stop].colour);
  const channel = (at: number) => Math.round(below[at] + (place % 1) * (above[at] - below[at]));
  return [channel(0), channel(1), channel(2)];
});

/** An error that is not a number is as hot as can be. */
export function heatOf(chi2PerDegree: number): number {
  if (chi2PerDegree <= 0) return 0;
  const share = (Math.log10(chi2PerDegree) - LOWEST_DECADE) / (HIGHEST_DECADE - LOWEST_DECADE);
  return share < 1 ? Math.round(HOTTEST * Math.max(0, share)) : HOTTEST;
}

export function css(colour: Rgb): string {
  return `#${colour.map((channel) => channel.toString(16).padStart(2, '0')).join('')}`;
}
