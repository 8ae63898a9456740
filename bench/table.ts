/** Undefined stands for a figure that could not be measured. */
export type Figure = number | undefined;

const MISSING = '-';

export function formatFigure(figure: Figure, decimals: number): string {
  return figure?.toFixed(decimals) ?? MISSING;
}

/** A Markdown table that is aligned in a terminal too: the first column to the left, the others to the right. */
export function formatTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = header.map((title, column) => Math.max(3, title.length, ...rows.map((row) => row[column].length)));
  const rule = widths.map((width, column) => (column === 0 ? '-' : ':').padStart(width, '-'));
  const pad = (cell: string, column: number) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]));
  return [header, rule, ...rows].map((row) => `| ${row.map(pad).join(' | ')} |`).join('\n');
}
