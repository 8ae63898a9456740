/** Prints what the solver has found out about single edges and vertices. */

import type { Graph } from '../../graph/graph.ts';
import type { EdgeError, FreeVertex } from '../../solvers/batch/summary.ts';
import { formatChi2 } from './print.ts';

export function edgeJson({ line, vertices, chi2 }: EdgeError) {
  return { line: line ?? null, vertices: vertices.map(String), chi2 };
}

export function freeVerticesJson(graph: Graph, free: readonly FreeVertex[]) {
  return free.map(({ vertex, directions, followers, edges }) => {
    return { vertex: String(vertex), directions, followers, lines: edges.map((edge) => graph.edge(edge).line ?? null) };
  });
}

/** A table, with an edge to a line. */
export function formatEdges(edges: readonly EdgeError[]): string {
  const rows = edges.map(({ line, vertices, chi2 }) => [String(line ?? '-'), vertices.join(' '), formatChi2(chi2)]);
  rows.unshift(['line', 'vertices', 'chi2']);
  const [lineWidth, idWidth] = [0, 1].map((column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  return rows.map(([line, ids, chi2]) => `${line.padStart(lineWidth)}  ${ids.padEnd(idWidth)}  ${chi2}`).join('\n');
}
