import { marginals, optimize, type Graph } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import type { Dataset } from '../datasets.ts';
import { g2oIterationSeconds } from '../peers/g2o.ts';
import { installedPeers } from '../peers/installed.ts';
import type { Peer } from '../peers/peer.ts';
import { ratioTable } from '../ratios.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastest, timed, warmUp } from '../timing.ts';
import { trackingReport } from '../tracking.ts';

/** What SLAM++ (5ed826f3) took for all diagonal blocks and their factorisation, in g2o iterations on the same machine. */
const SLAM_PLUS_PLUS: Partial<Record<string, number>> = {
  manhattan3500_olson: 4.3,
  sphere2500: 5.0,
  'parking-garage': 2.1,
};

const MEGABYTE = 2 ** 20;

export const covariances: Suite = {
  summary: 'all diagonal blocks beside SLAM++, their memory, single questions, and tracking on the first file',
  defaultFiles: ['pose2d/manhattan3500_olson.g2o', 'pose3d/sphere2500.g2o', 'pose3d/parking-garage.g2o'],
  async run(datasets, rounds) {
    const [g2o] = installedPeers('g2o');
    const files = [];
    for (const dataset of datasets) files.push(await measure(dataset, g2o, rounds));

    const comparisons = files.map(({ name, all, peer }) => ({ name, ours: all, peers: [peer] }));
    console.log('\n## All diagonal blocks, ms: linearisation, ordering and factorisation included, warm\n');
    console.log(ratioTable(['SLAM++'], comparisons));
    console.log("\nSLAM++'s time is its known multiple of a g2o iteration, which was measured here.");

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

async function measure(dataset: Dataset, g2o: Peer | undefined, rounds: number) {
  const { name, path } = dataset;
  console.error(`Measuring ${name}`);
  const graph = await loadGraph(path);
  optimize(graph);
  const recoverAll = () => marginals(graph).covariances();
  warmUp(recoverAll);
  const all = fastestMilliseconds(rounds, recoverAll);
  const iterations = SLAM_PLUS_PLUS[name];
  const peer = g2o && iterations && 1000 * iterations * g2oIterationSeconds(g2o, dataset, rounds);
  return { name, all, peer, ...singleQuestions(graph, rounds) };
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
