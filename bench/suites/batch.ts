import { attempt } from '../bench-error.ts';
import { warmBlockslam } from '../blockslam.ts';
import { BATCH_ITERATIONS, type Contender, type Solution } from '../contender.ts';
import { POSE_GRAPHS, type Dataset } from '../datasets.ts';
import { freshOutput } from '../paths.ts';
import { installedPeers } from '../peers/installed.ts';
import { fastestBackEnd, type Peer } from '../peers/peer.ts';
import { HAS_GNU_TIME, measureProcess, type ProcessCost } from '../programs.ts';
import { ratioTable } from '../ratios.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable, type Figure } from '../table.ts';
import { fastest } from '../timing.ts';

interface Runs {
  readonly contender: Contender;
  readonly solutions: Solution[];
  readonly processes: ProcessCost[];
}

interface FileRuns {
  readonly name: string;
  readonly ours: Runs;
  /** Undefined for a peer that cannot solve the file. */
  readonly peers: readonly (Runs | undefined)[];
}

const COSTS: Record<string, (runs: Runs) => Figure> = {
  'Solve, ms: ordering and iterations, blockslam warm': ({ solutions }) => 1000 * fastest(solutions).seconds,
  'Whole process, ms: cold, file to file': ({ processes }) => 1000 * fastest(processes).seconds,
  'Peak memory of that process, MB': ({ processes }) => fastest(processes).megabytes,
};

export const batch: Suite = {
  summary: `${BATCH_ITERATIONS} Gauss-Newton iterations beside g2o and Ceres: solve time, whole process, peak memory`,
  defaultFiles: POSE_GRAPHS,
  async run(datasets, rounds) {
    const peers = installedPeers('g2o', 'Ceres');
    if (!HAS_GNU_TIME) console.log('GNU time is missing, so peak memory is not measured.');
    const files: FileRuns[] = [];
    for (const dataset of datasets) files.push(await measure(dataset, peers, rounds));
    report(
      files,
      peers.map(({ name }) => name),
    );
  },
};

/** The sides take turns within each round, so that a slow spell of the machine falls on all of them. */
async function measure(dataset: Dataset, peers: readonly Peer[], rounds: number): Promise<FileRuns> {
  console.error(`Measuring ${dataset.name}`);
  const peerRuns = peers.map((peer) =>
    attempt(
      () => noRuns(fastestBackEnd(peer, dataset)),
      (cause) => console.log(`${peer.name} cannot solve ${dataset.name}: ${cause}`),
    ),
  );
  const ours = noRuns(await warmBlockslam(dataset));
  const sides = [ours, ...peerRuns].filter((runs) => runs !== undefined);
  for (let round = 0; round < rounds; round++) {
    for (const { contender, solutions, processes } of sides) {
      solutions.push(contender.solve());
      processes.push(measureProcess(contender.command(freshOutput())));
    }
  }
  return { name: dataset.name, ours, peers: peerRuns };
}

function noRuns(contender: Contender): Runs {
  return { contender, solutions: [], processes: [] };
}

function report(files: readonly FileRuns[], peerNames: readonly string[]): void {
  for (const [title, cost] of Object.entries(COSTS)) {
    const comparisons = files.map(({ name, ours, peers }) => ({
      name,
      ours: cost(ours),
      peers: peers.map((runs) => runs && cost(runs)),
    }));
    console.log(`\n## ${title}\n\n${ratioTable(peerNames, comparisons)}`);
  }

  const header = ['file', 'blockslam', ...peerNames, ...peerNames.map((name) => `${name}'s fastest back end`)];
  const rows = files.map(({ name, ours, peers }) => [
    name,
    ...[ours, ...peers].map((runs) => formatFigure(runs && fastest(runs.solutions).chi2, 6)),
    ...peers.map((runs) => runs?.contender.backEnd ?? ''),
  ]);
  console.log(`\n## chi2 after ${BATCH_ITERATIONS} Gauss-Newton iterations\n\n${formatTable(header, rows)}`);
}
