/** No entry point offers a factorisation on its own, so this runs the sources and not dist/. */

import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { simulate } from '../../datasets/simulate/simulate.ts';
import { Between2 } from '../../graph/edges.ts';
import { Graph } from '../../graph/graph.ts';
import { Pose2 } from '../../graph/vertices.ts';
import { optimize } from '../../solvers/batch/optimize.ts';
import { IncrementalSolver } from '../../solvers/incremental/incremental-solver.ts';
import { replay } from '../../solvers/incremental/replay.ts';
import { CholeskySolver } from '../../solvers/linear/direct.ts';
import { NormalEquations } from '../../solvers/linear/normal-equations.ts';
import { Objective } from '../../solvers/linear/objective.ts';
import { QrSolver } from '../../solvers/linear/qr.ts';
import { marginals } from '../../solvers/marginals/batch.ts';
import { Diagnosis } from '../../solvers/structure/diagnose.ts';
import { loadGraph } from '../../src/node/load.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastestInTurns, timed, warmUp } from '../timing.ts';

const TURNS_A_ROUND = 4;
const STIFF_SIGMA = 1e-8;

export const precision: Suite = {
  summary: 'which factorisation each file gets, the error of its covariances by Cholesky, and the cost of QR',
  defaultFiles: [
    ...['intel', 'intel_carlone', 'MIT', 'manhattan3500_olson', 'city10000'].map((name) => `pose2d/${name}.g2o`),
    ...['sphere2500', 'parking-garage', 'torus3D'].map((name) => `pose3d/${name}.g2o`),
    ...['16-22106', '21-11315', '49-7776'].map((name) => `bundle/problem-${name}-pre.txt.bz2`),
  ],
  async run(datasets, rounds) {
    const graphs = [
      { name: 'open road, 10000 poses', graph: openRoad(10_000) },
      { name: 'manhattan 3500, one stiff edge', graph: withStiffEdge(simulate('manhattan', { poses: 3500 }).graph) },
      { name: 'sphere 2500, one stiff edge', graph: withStiffEdge(simulate('sphere', { poses: 2500 }).graph) },
    ];
    for (const { name, path } of datasets) graphs.push({ name, graph: await loadGraph(path) });
    const rows = graphs.map(({ name, graph }) => {
      console.error(`Measuring ${name}`);
      const roads = [replayedBy(graph), optimize(graph).linear, marginals(graph).linear];
      const [cholesky, qr] = factorizationMilliseconds(graph, TURNS_A_ROUND * rounds);
      const figures = [formatFigure(cholesky, 2), formatFigure(qr, 2), formatFigure(qr / cholesky, 1)];
      return [name, ...roads, choleskyError(graph).toExponential(0), ...figures];
    });
    const header = [
      'graph',
      'replay',
      'optimize',
      'marginals',
      'error without QR',
      'Cholesky, ms',
      'QR, ms',
      'QR / Cholesky',
    ];
    console.log(`\n## What \`linear: 'auto'\` takes, and one factorisation of each kind on the same plan\n`);
    console.log(formatTable(header, rows));
  },
};

function openRoad(poses: number): Graph {
  const graph = new Graph();
  graph.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  for (let id = 1; id < poses; id++)
    graph.addEdge(Between2, [id - 1, id], [1, 0, 1e-4], { sigmas: [0.05, 0.05, 0.01] });
  return graph;
}

/** Says once more, and very firmly, what the odometry halfway along does. */
function withStiffEdge(graph: Graph): Graph {
  const middle = graph.vertexCount >> 1;
  for (const { type, vertices, measurement } of Array.from(graph.edges())) {
    if (vertices[0] !== middle || vertices[1] !== middle + 1) continue;
    graph.addEdge(type, vertices, measurement, { sigmas: new Array<number>(type.dimension).fill(STIFF_SIGMA) });
  }
  return graph;
}

/** It ends at the first step by QR, since that is for good. */
function replayedBy(graph: Graph): string {
  let linear = '';
  for ({ linear } of replay(graph.store, new IncrementalSolver())) if (linear === 'qr') break;
  return linear;
}

/** The largest error of a variance from the normal equations, as a share of QR's. It is 1 for one that is missing. */
function choleskyError(graph: Graph): number {
  const found = new Map(
    marginals(graph, { linear: 'cholesky' })
      .covariances()
      .map(({ row, values }) => [row, values]),
  );
  let worst = 0;
  for (const { row, values } of marginals(graph, { linear: 'qr' }).covariances()) {
    // The variance of an entry that is held for the gauge is rounding.
    const least = 1e-20 * Math.max(...values.flat());
    values.forEach((entries, at) => {
      if (entries[at] > least) worst = Math.max(worst, Math.abs((found.get(row)?.[at][at] ?? 0) / entries[at] - 1));
    });
  }
  return worst;
}

function factorizationMilliseconds({ store }: Graph, turns: number): number[] {
  const posing = new Diagnosis(store).atEstimates();
  const equations = new NormalEquations(new Objective(new Arena(), store, posing));
  equations.linearize();
  const { cholesky } = new CholeskySolver(equations, posing.roots);
  const { qr } = new QrSolver(equations, posing.roots, cholesky.plan);
  const actions = [() => cholesky.factorize({ rhs: equations.rhs }), () => qr.factorize()];
  actions.forEach(warmUp);
  const sides = actions.map((action) => () => timed(action));
  return fastestInTurns(sides, turns).map(({ seconds }) => 1000 * seconds);
}
