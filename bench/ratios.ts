import { formatFigure, formatTable, type Figure } from './table.ts';

export interface Comparison {
  readonly name: string;
  readonly ours: Figure;
  /** In the order of the peers' names. */
  readonly peers: readonly Figure[];
}

/** Each side's cost, each peer's over ours, and the geometric mean of those ratios. */
export function ratioTable(peerNames: readonly string[], comparisons: readonly Comparison[]): string {
  const ratios = comparisons.map(({ ours, peers }) => peers.map((peer) => (ours && peer ? peer / ours : undefined)));
  const means = peerNames.map((_, peer) => geometricMean(ratios.map((row) => row[peer])));
  const formatRatio = (ratio: Figure) => formatFigure(ratio, 2);
  const rows = comparisons.map(({ name, ours, peers }, row) => [
    name,
    ...[ours, ...peers].map((cost) => formatFigure(cost, 1)),
    ...ratios[row].map(formatRatio),
  ]);
  if (peerNames.length > 0) rows.push(['geometric mean', '', ...peerNames.map(() => ''), ...means.map(formatRatio)]);
  return formatTable(['file', 'blockslam', ...peerNames, ...peerNames.map((name) => `${name} / blockslam`)], rows);
}

/** Undefined if any value is, so that no two means are over different files. */
export function geometricMean(values: readonly Figure[]): Figure {
  if (!values.every((value) => value !== undefined)) return undefined;
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
