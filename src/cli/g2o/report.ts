/** The lines that g2o prints and saves, which scripts parse. */

import { LineWriter } from '../../../datasets/g2o/line-writer.ts';
import { G2O_TAGS } from '../../../datasets/g2o/tags.ts';
import type { Graph } from '../../../graph/graph.ts';
import type { Iteration } from '../../../solvers/batch/optimize.ts';
import type { Settings } from './settings.ts';

/** An iteration, with its own duration. */
export interface Step extends Iteration {
  readonly duration: number;
}

export interface Run {
  readonly steps: readonly Step[];
  /** At the file's estimates, after any guess, and at the end. */
  readonly loadedChi2: number;
  readonly startChi2: number;
  readonly finalChi2: number;
}

export function verboseLine(graph: Graph, { iteration, cost, seconds, duration, damping, tries }: Step): string {
  const times = { time: short(duration), cumTime: short(seconds) };
  const common = { iteration: iteration - 1, chi2: cost.toFixed(6), ...times, edges: graph.edgeCount, schur: 0 };
  return pairs(damping === undefined ? common : { ...common, lambda: short(damping), levenbergIter: tries });
}

export function guessLine(chi2: number, { guess }: Settings): string {
  const origin = guess === 'tree' ? 'spanning tree' : 'odometry';
  return `${pairs({ iteration: -1, chi2: short(chi2), time: '0.0', cumTime: '0.0' })}\t (using initial guess from ${origin})`;
}

export function statistics({ vertexCount: numVertices, edgeCount: numEdges }: Graph, { steps }: Run): string {
  const line = ({ iteration, cost, duration }: Step) =>
    pairs({ iteration: iteration - 1, numVertices, numEdges, chi2: short(cost), timeIteration: short(duration) });
  return steps.map((step) => `${line(step)}\t \n`).join('');
}

export function summaryCsv(graph: Graph, filename: string, settings: Settings, run: Run): string {
  const { vertices, edges } = graph.store;
  const writer = new LineWriter(graph.store, G2O_TAGS);
  const tags = new Set(Array.from(edges.all(), (edge) => `${writer.edgeTag(edge)?.name} `));
  const largest = Math.max(...vertices.tables.map(({ type }) => type.dimension));
  const poses = vertices.all().filter((vertex) => vertices.type(vertex).dimension === largest).length;
  const columns = {
    edge_types: [...tags].sort().join(''),
    filename,
    final_chi: short(run.finalChi2),
    init_chi: short(run.startChi2),
    load_chi: short(run.loadedChi2),
    maxIterations: settings.iterations,
    n_edges: graph.edgeCount,
    n_landmarks: graph.vertexCount - poses,
    n_poses: poses,
    n_vertices: graph.vertexCount,
    realIterations: run.steps.length,
    robustKernel: settings.robust ? 1 : 0,
    solver: settings.solverName,
  };
  return `${Object.keys(columns).join(',')}\n${Object.values(columns).join(',')}\n`;
}

function pairs(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([key, value]) => `${key}= ${value}`)
    .join('\t ');
}

/** Six significant digits, as C++ streams print. */
function short(value: number): number {
  return Number(value.toPrecision(6));
}
