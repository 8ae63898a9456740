import { Between2, IncrementalSolver, optimize, Pose2, type Edge } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import { attempt } from '../bench-error.ts';
import type { Dataset } from '../datasets.ts';
import { installedGtsam, type Gtsam } from '../peers/gtsam.ts';
import { blockslamCommand, measureProcess, run } from '../programs.ts';
import { geometricMean } from '../ratios.ts';
import { startOf, stepsOf, takeStep } from '../replay.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastest, quantile, timed } from '../timing.ts';

/** A replay takes seconds, so it is repeated less than other work. */
const MOST_ROUNDS = 3;
const ODOMETRY = { sigmas: [0.05, 0.05, 0.005] };
const WINDOW = 200;

export const incremental: Suite = {
  summary: 'a solve at every step beside iSAM2, step latencies, long chains and a fixed-lag window',
  defaultFiles: [
    'pose2d/intel.g2o',
    'pose2d/manhattan3500_olson.g2o',
    'pose2d/city10000.g2o',
    'pose3d/sphere2500.g2o',
    'pose3d/parking-garage.g2o',
  ],
  async run(datasets, rounds) {
    const gtsam = installedGtsam();
    const files = [];
    for (const dataset of datasets) files.push(await measure(dataset, gtsam, Math.min(rounds, MOST_ROUNDS)));
    console.log(`\n## All steps, ms\n\n${raceTable(files)}`);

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

function raceTable(files: readonly Awaited<ReturnType<typeof measure>>[]): string {
  const header = ['file', 'warm', 'cold', 'iSAM2', 'its setting', 'its excess, %', 'iSAM2 / warm', 'iSAM2 / cold'];
  const ratios = (['warm', 'cold'] as const).map((state) =>
    files.map((file) => file.peer && file.peer.seconds / file[state].seconds),
  );
  const rows = files.map(({ name, warm, cold, peer, minimum }, at) => [
    name,
    ...[warm, cold, peer].map((side) => formatFigure(side && 1000 * side.seconds, 0)),
    peer?.setting ?? '',
    formatFigure(peer && 100 * (peer.chi2 / minimum - 1), 3),
    ...ratios.map((own) => formatFigure(own[at], 2)),
  ]);
  const means = ratios.map((own) => formatFigure(geometricMean(own), 2));
  return formatTable(header, [...rows, ['geometric mean', '', '', '', '', '', ...means]]);
}

async function measure(dataset: Dataset, gtsam: Gtsam | undefined, rounds: number) {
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
  const command = blockslamCommand('incremental', path, '--json');
  return {
    name,
    minimum,
    warm: fastest(Array.from({ length: rounds + 1 }, replayWarm)),
    cold: fastest(Array.from({ length: rounds }, () => JSON.parse(run(command).stdout) as { seconds: number })),
    megabytes: measureProcess(command).megabytes,
    peer: attempt(
      () => gtsam?.replay(path, minimum, rounds),
      (cause) => console.log(`iSAM2 has no time for ${name}: ${cause}.`),
    ),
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
    const figures = [quantile(times, 0.5), mean, solver.updater.problem.model.factor.heap.arena.size / 2 ** 20];
    rows.push([String(end), ...figures.map((figure) => formatFigure(figure, 1))]);
  }
  return formatTable(['poses', 'median step, µs', 'mean step, µs', "the solver's memory, MB"], rows);
}
