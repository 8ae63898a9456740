import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { optimize, type Graph } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import { attempt } from '../bench-error.ts';
import { barChart } from '../chart.ts';
import { ANSWER_SHARE } from '../contender.ts';
import { POSE_GRAPHS, publicDataset, simulatedDataset, type Dataset } from '../datasets.ts';
import type { FirstSolve } from '../first-solve.ts';
import { freshOutput, projectPath, scratchPath } from '../paths.ts';
import { quickestArrivals, type Arrival } from '../peers/g2o-answer.ts';
import { g2oContender } from '../peers/g2o.ts';
import { installedPeers } from '../peers/installed.ts';
import { blockslamCommand, measureProcess, run, type Command } from '../programs.ts';
import { geometricMean } from '../ratios.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable, type Figure } from '../table.ts';
import { timed, warmUp } from '../timing.ts';

const CHART = 'build/speed.svg';

/** These show whether the figures hold beyond the usual six. */
const FURTHER_FILES = [
  'pose2d/kitti_00.g2o',
  'dialects/w10000.graph',
  'dialects/isam_torus10000.txt',
  'dialects/sphere_mednoise.graph',
];
const FURTHER_WORLDS = [
  { world: 'manhattan', poses: 20_000 },
  { world: 'sphere', poses: 4000 },
];
/** Far below the default, to find the minimum that the default solve is held to. */
const FINE_TOLERANCE = 1e-12;

type Measure = 'warm' | 'call' | 'process' | 'import' | 'load' | 'first' | 'g2oWarm' | 'g2oProcess';

interface Race {
  readonly name: string;
  /** The least milliseconds of each. A side that does not arrive has none. */
  readonly times: Partial<Record<Measure, number>>;
  readonly minimum: number;
  readonly way: string;
  readonly g2o: { warm: Arrival; whole: Arrival } | undefined;
}

export const answer: Suite = {
  summary: `the time until chi2 is within ${ANSWER_SHARE.toExponential()} of the minimum, beside g2o at its best: warm, and file to file`,
  defaultFiles: POSE_GRAPHS,
  async run(datasets, rounds, { hasNamedFiles }) {
    const hasG2o = installedPeers('g2o').length > 0;
    const raceAll = async (list: readonly Dataset[]) => {
      const races = [];
      for (const dataset of list) races.push(await race(dataset, hasG2o, rounds));
      return races;
    };
    const races = await raceAll(datasets);
    console.log(`\n## To the answer, ms\n\n${timeTable(races)}`);
    const comparisons = races.map(({ name, times }) => ({ name, ours: times.warm, peers: [times.g2oWarm] }));
    const heading = `Time until chi2 is within ${ANSWER_SHARE.toExponential()} of the minimum, one thread, warm`;
    writeFileSync(projectPath(CHART), barChart(heading, ['blockslam', 'g2o at its best'], comparisons));
    console.log(`\nIts chart is in ${CHART}.`);

    const further = hasNamedFiles ? [] : await raceAll(furtherDatasets());
    if (further.length > 0) console.log(`\n## The same on further graphs\n\n${timeTable(further)}`);
    console.log(`\n## A library's first solve, ms\n\n${firstSolveTable([...races, ...further])}`);
    console.log(`\n## How each side arrives\n\n${wayTable([...races, ...further])}`);
  },
};

/** Both sides read the same file, with g2o's tags. g2o needs estimates, so a file that has none gets the odometry's. */
function furtherDatasets(): Dataset[] {
  const converted = FURTHER_FILES.map((file) => {
    const name = basename(file).replace(/\.\w+$/, '');
    const path = scratchPath(`${name}.g2o`);
    run(blockslamCommand('optimize', publicDataset(file).path, '--init', 'file', '--iterations', '0', '-o', path));
    return { name, path };
  });
  return [...converted, ...FURTHER_WORLDS.map(({ world, poses }) => simulatedDataset(world, poses))];
}

/** The sides take turns within each round, so that a slow spell of the machine falls on all of them. */
async function race({ name, path }: Dataset, hasG2o: boolean, rounds: number): Promise<Race> {
  console.error(`Measuring ${name}`);
  const graph = await loadGraph(path);
  const solved = graph.clone();
  const { start, chi2 } = optimize(solved);
  const minimum = Math.min(chi2, optimize(solved, { init: 'file', tolerance: FINE_TOLERANCE }).chi2);
  const goal = minimum * (1 + ANSWER_SHARE);
  const report = (cause: string) => console.log(`g2o has no time for ${name}: ${cause}.`);
  const g2o = hasG2o ? attempt(() => quickestArrivals(path, minimum), report) : undefined;

  const times: Race['times'] = {};
  const keep = (measure: Measure, seconds: Figure) => {
    if (seconds !== undefined) times[measure] = Math.min(times[measure] ?? Infinity, 1000 * seconds);
  };
  const wholeProcess = (command: (output: string) => Command) => measureProcess(command(freshOutput()));
  warmUp(() => solveWarm(graph, goal));
  for (let round = 0; round < rounds; round++) {
    // The first run after starting other processes is no warm one.
    for (const { arrival, seconds } of [solveWarm(graph, goal), solveWarm(graph, goal)]) {
      keep('warm', arrival?.seconds);
      keep('call', seconds);
    }
    if (chi2 <= goal) keep('process', wholeProcess((out) => blockslamCommand('optimize', path, '-o', out)).seconds);
    const first = JSON.parse(
      run([process.execPath, projectPath('build/bench/first-solve.js'), path]).stdout,
    ) as FirstSolve;
    keep('import', first.importSeconds);
    keep('load', first.loadSeconds);
    keep('first', first.seconds);
    if (!g2o) continue;
    keep('g2oWarm', g2oContender(g2o.warm).solve().seconds);
    keep('g2oProcess', wholeProcess(g2oContender(g2o.whole).command).seconds);
  }
  const { arrival, iterations } = solveWarm(graph, goal);
  return { name, times, minimum, g2o, way: `${start}, ${arrival?.iteration ?? 'none'} of ${iterations}` };
}

/** With default options, on a fresh copy. `arrival` is the first step that reaches the goal, timed from the call. */
function solveWarm(graph: Graph, goal: number) {
  const copy = graph.clone();
  let arrival: { iteration: number; seconds: number } | undefined;
  const began = performance.now();
  const onIteration = ({ iteration, chi2 }: { iteration: number; chi2: number }) => {
    if (chi2 <= goal) arrival ??= { iteration, seconds: (performance.now() - began) / 1000 };
  };
  const { seconds, result } = timed(() => optimize(copy, { onIteration }));
  if (result.chi2 <= goal) arrival ??= { iteration: result.iterations, seconds };
  return { arrival, seconds, iterations: result.iterations };
}

function timeTable(races: readonly Race[]): string {
  const header = ['file', 'warm', 'the whole call', 'g2o', 'g2o / warm', 'file to file', 'g2o', 'g2o / file to file'];
  const warm = races.map(({ times }) => ratio(times.g2oWarm, times.warm));
  const whole = races.map(({ times }) => ratio(times.g2oProcess, times.process));
  const rows = races.map(({ name, times }, at) => [
    name,
    ...[times.warm, times.call, times.g2oWarm].map((time) => formatFigure(time, 1)),
    formatFigure(warm[at], 2),
    ...[times.process, times.g2oProcess].map((time) => formatFigure(time, 0)),
    formatFigure(whole[at], 2),
  ]);
  const [warmMean, wholeMean] = [warm, whole].map((ratios) => formatFigure(geometricMean(ratios), 2));
  return formatTable(header, [...rows, ['geometric mean', '', '', '', warmMean, '', '', wholeMean]]);
}

function firstSolveTable(races: readonly Race[]): string {
  const rows = races.map(({ name, times }) => [
    name,
    ...[times.import, times.load, times.first, times.call].map((time) => formatFigure(time, 1)),
    formatFigure(ratio(times.first, times.call), 2),
  ]);
  return formatTable(['file', 'import', 'loadGraph', 'first solve', 'warm solve', 'first / warm'], rows);
}

function wayTable(races: readonly Race[]): string {
  const describe = (way?: Arrival) =>
    way ? `${way.solver} ${way.flags.find((flag) => flag.startsWith('-guess')) ?? 'file'}, ${way.iterations}` : '-';
  const rows = races.map(({ name, minimum, way, g2o }) => [
    ...[name, formatFigure(minimum, 6), way],
    ...[formatFigure(g2o?.warm.minimum, 6), describe(g2o?.warm), describe(g2o?.whole)],
  ]);
  return formatTable(['file', 'minimum', 'start, iterations', "g2o's minimum", 'g2o, warm', 'g2o, file to file'], rows);
}

function ratio(one: Figure, other: Figure): Figure {
  return one && other && one / other;
}
