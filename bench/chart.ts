import type { Comparison } from './ratios.ts';

const WIDTH = 720;
const LABELS = 170;
/** Room for the time behind the longest bar. */
const TAIL = 70;
const BAR = 15;
const GAP = 14;
const TOP = 54;
const COLORS = ['#1f6feb', '#9aa4b1', '#cdd3db'];

/** An SVG of each side's milliseconds. Every file has its own scale, on which its slowest side fills the width. */
export function barChart(title: string, sides: readonly string[], comparisons: readonly Comparison[]): string {
  const groupHeight = sides.length * BAR + GAP;
  const height = TOP + comparisons.length * groupHeight;
  const bar = (x: number, y: number, width: number, side: number, label: string) =>
    `<rect x="${x}" y="${y}" width="${width.toFixed(1)}" height="${BAR - 2}" fill="${COLORS[side]}"/>` +
    `<text x="${(x + width + 5).toFixed(1)}" y="${y + BAR - 4}">${escaped(label)}</text>`;
  const groups = comparisons.flatMap(({ name, ours, peers }, group) => {
    const top = TOP + group * groupHeight;
    const times = [ours, ...peers].map((time) => time ?? 0);
    const scale = (WIDTH - LABELS - TAIL) / Math.max(...times);
    return [
      `<text x="${LABELS - 10}" y="${top + (groupHeight - GAP) / 2 + 3}" text-anchor="end">${escaped(name)}</text>`,
      ...times.map((time, side) =>
        time ? bar(LABELS, top + side * BAR, time * scale, side, `${time.toFixed(1)} ms`) : '',
      ),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" font-family="sans-serif" font-size="12" fill="#24292f">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    `<text x="${LABELS}" y="18" font-size="14" font-weight="bold">${escaped(title)}</text>`,
    ...sides.map((name, side) => bar(LABELS + 110 * side, 28, BAR - 2, side, name)),
    ...groups,
    '</svg>\n',
  ].join('\n');
}

function escaped(text: string): string {
  return text.replace(/[<&]/g, (character) => `&#${character.charCodeAt(0)};`);
}
