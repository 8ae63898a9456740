/** Covariances for a person to read. */

import type { VertexId } from '../../../graph/ids.ts';
import type { CovarianceBlock } from '../../../solvers/marginals/results.ts';
import type { Covariances } from './report.ts';

const DIGITS = 4;

/** The standard deviations, in one table for each order and frame, and then the blocks between different vertices. */
export function formatCovariances({ blocks, undetermined }: Covariances): string {
  const tables = new Map<string, string[][]>();
  const crossBlocks = [];
  const shown = new Set<VertexId>();
  for (const block of blocks) {
    const { row, column, convention, order, frame, values } = block;
    if (row !== column) {
      // Its mirror image comes too, and says the same.
      if (shown.has(row)) crossBlocks.push(formatCrossBlock(block));
      continue;
    }
    shown.add(row);
    const title = `Standard deviations of ${order.join(', ')} (${convention} convention): ${frame}`;
    if (!tables.has(title)) tables.set(title, [['vertex', ...order]]);
    tables.get(title)?.push([String(row), ...values.map((entries, at) => formatEntry(Math.sqrt(entries[at])))]);
  }
  const parts = Array.from(tables, ([title, rows]) => `${title}\n${aligned(rows)}`);
  if (undetermined.length > 0) parts.push(aligned(undetermined.map((id) => [String(id), 'undetermined'])));
  return [...parts, ...crossBlocks].join('\n\n');
}

function formatCrossBlock({ row, column, order, columnOrder, values }: CovarianceBlock): string {
  const rows = values.map((entries, at) => [order[at], ...entries.map(formatEntry)]);
  return `Covariance of vertex ${row} (rows) with vertex ${column}\n${aligned([['', ...columnOrder], ...rows])}`;
}

function formatEntry(value: number): string {
  if (value === 0) return '0';
  return Math.abs(value) < 1e-3 ? value.toExponential(DIGITS - 1) : value.toPrecision(DIGITS);
}

function aligned(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => rows.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  return rows.map((row) => row.map((cell, column) => cell.padStart(widths[column])).join('  ')).join('\n');
}
