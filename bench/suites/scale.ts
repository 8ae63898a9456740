import { attempt } from '../bench-error.ts';
import { batchCommand } from '../blockslam.ts';
import { BATCH_ITERATIONS } from '../contender.ts';
import { simulatedDataset, type Dataset } from '../datasets.ts';
import { freshOutput } from '../paths.ts';
import { installedPeers } from '../peers/installed.ts';
import type { Peer } from '../peers/peer.ts';
import { measurePhases, PHASES, type PhaseCosts } from '../phases.ts';
import { blockslamCommand, measureProcess, run, type Command, type ProcessCost } from '../programs.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastest, timed } from '../timing.ts';

const WORLDS = [
  { world: 'manhattan', poses: 1_000_000 },
  { world: 'sphere', poses: 200_000 },
];
/** False loops link distant poses, so that a small file fills far more than 4 GiB. */
const TOO_LARGE = { world: 'manhattan', poses: 200_000, outliers: 0.2 };
/** g2o is stopped at so many times blockslam's time, since without CHOLMOD the sphere would take it very long. */
const PATIENCE = 5;

const PROCESS_HEADER = ['file', 'run', 'seconds', 'memory, MiB', 'g2o / blockslam'];
const GROWTH_HEADER = ['file', ...PHASES.map((phase) => `${phase}, s`), 'GFLOP', 'factor, MiB'];

export const scale: Suite = {
  summary: 'a million poses beside g2o, how each part of a solve grows, and how soon a problem too large is refused',
  defaultFiles: [],
  defaultRounds: 1,
  isScalable: true,
  async run(datasets, rounds, { size, defaultsOnly }) {
    if (defaultsOnly) {
      const files =
        datasets.length > 0 ? datasets : WORLDS.map(({ world, poses }) => simulatedDataset(world, size * poses));
      return printProcesses(files.map((dataset) => defaultRow(dataset, rounds)));
    }
    const [g2o] = installedPeers('g2o');
    const processRows = datasets.flatMap((dataset) => compareProcesses(dataset, g2o, rounds));
    const growthRows = [];
    for (const { world, poses } of datasets.length > 0 ? [] : WORLDS) {
      const [tenth, whole] = [0.1, 1].map((share) => simulatedDataset(world, share * size * poses));
      processRows.push(...compareProcesses(whole, g2o, rounds));
      growthRows.push(...(await compareSizes(tenth, whole, rounds)));
    }
    printProcesses(processRows);
    if (datasets.length > 0) return;
    console.log(`\nThe parts of one iteration, warm.\n\n${formatTable(GROWTH_HEADER, growthRows)}`);
    console.log(`\n${describeRefusal()}`);
  },
};

function printProcesses(rows: readonly string[][]): void {
  console.log(`\nA cold process, from file to file.\n\n${formatTable(PROCESS_HEADER, rows)}`);
}

function bestProcess(command: (output: string) => Command, rounds: number): ProcessCost {
  return fastest(Array.from({ length: rounds }, () => measureProcess(command(freshOutput()))));
}

function processRow(name: string, side: string, { seconds, megabytes }: ProcessCost, ratio?: number): string[] {
  return [name, side, formatFigure(seconds, 1), formatFigure(megabytes, 0), formatFigure(ratio, 2)];
}

function defaultRow({ name, path }: Dataset, rounds: number): string[] {
  console.error(name);
  const command = (output: string) => blockslamCommand('optimize', path, '-o', output);
  return processRow(name, 'blockslam, default flags', bestProcess(command, rounds));
}

function compareProcesses(dataset: Dataset, g2o: Peer | undefined, rounds: number): string[][] {
  const { name, path } = dataset;
  const rows = [defaultRow(dataset, rounds)];
  const ours = bestProcess((output) => batchCommand(path, output), rounds);
  rows.push(processRow(name, `blockslam, ${BATCH_ITERATIONS} steps`, ours));

  const backEnds = g2o?.backEnds(dataset) ?? [];
  const rival = backEnds.find(({ backEnd }) => backEnd.endsWith('_cholmod')) ?? backEnds.at(0);
  if (!rival) return rows;
  const side = `g2o ${rival.backEnd}, ${BATCH_ITERATIONS} steps`;
  const limit = Math.ceil(PATIENCE * ours.seconds);
  const { seconds, result: theirs } = timed(() =>
    attempt(
      () => bestProcess((output) => ['timeout', String(limit), ...rival.command(output)], rounds),
      (cause) => console.error(`g2o did not finish: ${cause}`),
    ),
  );
  if (theirs) rows.push(processRow(name, side, theirs, theirs.seconds / ours.seconds));
  else if (seconds >= limit) rows.push([name, side, `over ${limit}`, formatFigure(undefined, 0), `over ${PATIENCE}`]);
  return rows;
}

async function compareSizes(tenth: Dataset, whole: Dataset, rounds: number): Promise<string[][]> {
  // The added run of the smaller file warms up for both.
  const small = await lowestFigures(tenth, rounds + 1);
  const large = await lowestFigures(whole, rounds);
  return [
    [tenth.name, ...small.map((figure) => formatFigure(figure, 3))],
    [whole.name, ...large.map((figure) => formatFigure(figure, 3))],
    ['growth', ...large.map((figure, column) => formatFigure(figure / small[column], 1))],
  ];
}

async function lowestFigures({ path }: Dataset, rounds: number): Promise<number[]> {
  const runs: PhaseCosts[] = [];
  for (let round = 0; round < rounds; round++) runs.push(await measurePhases(path));
  const seconds = PHASES.map((phase) => Math.min(...runs.map((costs) => costs.seconds[phase])));
  return [...seconds, runs[0].flops / 1e9, runs[0].factorBytes / 2 ** 20];
}

function describeRefusal(): string {
  const { world, poses, outliers } = TOO_LARGE;
  const { name, path } = simulatedDataset(world, poses, outliers);
  let answer = 'It was solved.';
  const { seconds } = timed(() =>
    attempt(
      () => run(blockslamCommand('optimize', path)),
      (message) => (answer = message),
    ),
  );
  return `${name}, with ${100 * outliers}% false loops, after ${formatFigure(seconds, 1)} s: ${answer}`;
}
