import { marginals, optimize, type Graph } from '../../src/index.ts';
import { loadGraph, saveGraph } from '../../src/node.ts';
import { attempt, BenchError } from '../bench-error.ts';
import type { Dataset } from '../datasets.ts';
import { scratchPath } from '../paths.ts';
import { installedGtsam, type Gtsam } from '../peers/gtsam.ts';
import { ratioTable } from '../ratios.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastest, timed, warmUp } from '../timing.ts';
import { trackingReport } from '../tracking.ts';

/** The sides' variances of position may differ by this share, since their errors differ in the second order. */
const AGREEMENT = 0.02;
const MEGABYTE = 2 ** 20;

export const covariances: Suite = {
  summary: 'all diagonal blocks beside GTSAM, their memory, single questions, and tracking on the first file',
  defaultFiles: ['pose2d/manhattan3500_olson.g2o', 'pose3d/sphere2500.g2o', 'pose3d/parking-garage.g2o'],
  async run(datasets, rounds) {
    const gtsam = installedGtsam();
    const files = [];
    for (const dataset of datasets) files.push(await measure(dataset, gtsam, rounds));

    const comparisons = files.map(({ name, all, peer }) => ({ name, ours: all, peers: [peer] }));
    console.log('\n## All diagonal blocks, ms: linearisation, ordering and factorisation included, warm\n');
    console.log(ratioTable(['GTSAM'], comparisons));

    const header = ['file', 'one block, ms', 'one block column, ms', 'factor, MB', 'in all, MB', 'in all / factor'];
    const rows = files.map(({ name, block, column, bytes: { factor, peak } }) => [
      name,
      ...[block, column, factor / MEGABYTE, peak / MEGABYTE, peak / factor].map((figure) => formatFigure(figure, 2)),
    ]);
    console.log(`\n## Single questions to a ready factor, and memory at its peak\n\n${formatTable(header, rows)}`);

    console.error(`Replaying ${datasets[0].name}`);
    const tracking = trackingReport(await loadGraph(datasets[0].path), rounds);
    console.log(`\n## Covariances at every step of ${datasets[0].name}\n\n${tracking}`);
  },
};

async function measure(dataset: Dataset, gtsam: Gtsam | undefined, rounds: number) {
  const { name, path } = dataset;
  console.error(`Measuring ${name}`);
  const graph = await loadGraph(path);
  optimize(graph);
  const recoverAll = () => marginals(graph).covariances();
  warmUp(recoverAll);
  const all = fastestMilliseconds(rounds, recoverAll);
  const solved = scratchPath('solved.g2o');
  await saveGraph(solved, graph);
  const peer = attempt(
    () => gtsam && peerMilliseconds(gtsam, solved, graph, rounds),
    (cause) => console.log(`GTSAM has no time for ${name}: ${cause}.`),
  );
  return { name, all, peer, ...singleQuestions(graph, rounds) };
}

/** `path` holds the same graph. Throws if the two sides' covariances differ. */
function peerMilliseconds(gtsam: Gtsam, path: string, graph: Graph, rounds: number): number {
  const { seconds, positionVariance } = gtsam.recover(path, rounds);
  let own = 0;
  for (const { values } of marginals(graph).covariances()) {
    for (let axis = 0; axis < Math.ceil(values.length / 2); axis++) own += values[axis][axis];
  }
  if (!(Math.abs(positionVariance / own - 1) <= AGREEMENT)) {
    throw new BenchError(`its variances of position add up to ${positionVariance}, and blockslam's to ${own}`);
  }
  return 1000 * seconds;
}

/** `joint` is timed for the block, because `covariance` would turn to looking it up. */
function singleQuestions(graph: Graph, rounds: number) {
  const answers = marginals(graph);
  const blocks = answers.covariances();
  const { row } = blocks[blocks.length >> 1];
  return {
    block: fastestMilliseconds(20 * rounds, () => answers.joint([row])),
    column: fastestMilliseconds(4 * rounds, () => answers.column(row)),
    bytes: answers.current().bytes ?? { factor: NaN, peak: NaN },
  };
}

function fastestMilliseconds(rounds: number, action: () => unknown): number {
  return 1000 * fastest(Array.from({ length: rounds }, () => timed(action))).seconds;
}
