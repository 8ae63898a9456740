import { Between2, IncrementalSolver, optimize, Pose2, type Edge } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import type { Dataset } from '../datasets.ts';
import { projectPath } from '../paths.ts';
import { g2oIterationSeconds } from '../peers/g2o.ts';
import { installedPeers } from '../peers/installed.ts';
import type { Peer } from '../peers/peer.ts';
import { measureProcess, run, type Command } from '../programs.ts';
import { ratioTable } from '../ratios.ts';
import { startOf, stepsOf, takeStep } from '../replay.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastest, quantile, timed } from '../timing.ts';

/** What the faster of iSAM2 (GTSAM 0ffe6c93) and SLAM++ (5ed826f3) took, in g2o iterations on the same machine. */
const FASTEST_PEER: Partial<Record<string, number>> = {
  intel: 177,
  manhattan3500_olson: 313,
  city10000: 785,
  sphere2500: 359,
  'parking-garage': 109,
};

/** A replay takes seconds, so it is repeated less than other work. */
const MOST_ROUNDS = 3;
const ODOMETRY = { sigmas: [0.05, 0.05, 0.005] };
const WINDOW = 200;

export const incremental: Suite = {
  summary: 'a solve at every step beside iSAM2 and SLAM++, step latencies, long chains and a fixed-lag window',
  defaultFiles: [
    'pose2d/intel.g2o',
    'pose2d/manhattan3500_olson.g2o',
    'pose2d/city10000.g2o',
    'pose3d/sphere2500.g2o',
    'pose3d/parking-garage.g2o',
  ],
  async run(datasets, rounds) {
    const [g2o] = installedPeers('g2o');
    const files = [];
    for (const dataset of datasets) files.push(await measure(dataset, g2o, Math.min(rounds, MOST_ROUNDS)));
    for (const state of ['warm', 'cold'] as const) {
      const comparisons = files.map((file) => ({
        name: file.name,
        ours: 1000 * file[state].seconds,
        peers: [file.peer],
      }));
      console.log(`\n## All steps, ms, ${state}\n\n${ratioTable(['peer'], comparisons)}`);
    }
    console.log("\nThe peer's time is its known multiple of a g2o iteration, which was measured here.");

    const header = ['file', 'median, ms', '99th percentile, ms', 'worst, ms', 'above the minimum, %', 'process, MB'];
    const rows = files.map(({ name, warm: { steps, excess }, megabytes }) => [
      name,
      ...[0.5, 0.99, 1].map((share) => formatFigure(quantile(steps, share), 3)),
      formatFigure(100 * excess, 3),
      formatFigure(megabytes, 0),
    ]);
    console.log(`\n## A step, warm, and the last one's chi2\n\n${formatTable(header, rows)}`);
    console.log(
      `\n## A drive with no loops\n\n${drive(Infinity)}\n\n## A window of ${WINDOW} poses\n\n${drive(WINDOW)}`,
    );
  },
};

async function measure(dataset: Dataset, g2o: Peer | undefined, rounds: number) {
  const { name, path } = dataset;
  console.error(`Measuring ${name}`);
  const graph = await loadGraph(path);
  const minimum = optimize(graph.clone()).chi2;
  const edgesByStep = stepsOf(graph).filter((edges) => edges.length > 0);
  const replayWarm = () => {
    const solver = startOf(graph);
    const step = (edges: Edge[]) => {
      takeStep(solver, edges);
      solver.estimate(edges[0].vertices[1]);
    };
    const steps = edgesByStep.map((edges) => 1000 * timed(() => step(edges)).seconds);
    return { seconds: steps.reduce((sum, time) => sum + time) / 1000, steps, excess: solver.chi2() / minimum - 1 };
  };
  const command: Command = [process.execPath, projectPath('dist/cli.cjs'), 'incremental', path, '--json'];
  const iterations = FASTEST_PEER[name];
  return {
    name,
    warm: fastest(Array.from({ length: rounds + 1 }, replayWarm)),
    cold: fastest(Array.from({ length: rounds }, () => JSON.parse(run(command).stdout) as { seconds: number })),
    megabytes: measureProcess(command).megabytes,
    peer: g2o && iterations && 1000 * iterations * g2oIterationSeconds(g2o, dataset, rounds),
  };
}

/** Odometry along a winding road. With a lag, every tenth pose also sees an earlier one, and old poses are marginalised. */
function drive(lag: number): string {
  const SPAN = 2000;
  const solver = new IncrementalSolver();
  solver.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  const step = (id: number) => {
    const turn = 0.02 * Math.sin(id / 100);
    solver.addEdge(Between2, [id - 1, id], [1, 0, turn], ODOMETRY);
    if (lag < Infinity && id % 10 === 0)
      solver.addEdge(Between2, [id - 5, id], [5, 10 * turn + 0.05, 5 * turn], ODOMETRY);
    if (id >= lag) solver.marginalize(id - lag);
    solver.update();
    solver.estimate(id);
  };
  const rows = [];
  let id = 1;
  for (const end of [10_000, 50_000, 100_000]) {
    while (id <= end - SPAN) step(id++);
    const times = Array.from({ length: SPAN }, () => 1e6 * timed(() => step(id++)).seconds);
    const mean = times.reduce((sum, time) => sum + time) / SPAN;
    const figures = [quantile(times, 0.5), mean, solver.problem.model.factor.heap.arena.size / 2 ** 20];
    rows.push([String(end), ...figures.map((figure) => formatFigure(figure, 1))]);
  }
  return formatTable(['poses', 'median step, µs', 'mean step, µs', "the solver's memory, MB"], rows);
}
