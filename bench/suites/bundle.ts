import { marginals, optimize, type Graph, type Summary } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import { attempt } from '../bench-error.ts';
import { arrivalsOf, replayAfresh, replayInBatches, replayIncrementally } from '../bundle-replay.ts';
import type { Dataset } from '../datasets.ts';
import { projectPath, scratchPath } from '../paths.ts';
import { findCeresBundle, SCHUR_SOLVERS, type Adjust } from '../peers/ceres-bundle.ts';
import { HAS_GNU_TIME, run } from '../programs.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastest, fastestInTurns, timed, warmUp } from '../timing.ts';

const BLOCKSLAM = [process.execPath, projectPath('dist/cli.cjs')] as const;
/** A side has arrived once it is at most this factor above Ceres's final cost. */
const NEAR = 1.001;
const MOST_CERES_ITERATIONS = 100;
const LARGE_CAMERAS = 1000;

type Row = Record<string, string>;
type Report = Omit<Summary, 'seconds'> & { vertices: number; edges: number; seconds: { read: number; solve: number } };

export const bundle: Suite = {
  summary: 'bundle adjustment of BAL files beside Ceres; covariances, a camera a step, and a large simulated problem',
  defaultFiles: ['16-22106', '21-11315', '49-7776'].map((size) => `bundle/problem-${size}-pre.txt.bz2`),
  async run(datasets, rounds) {
    const ceres = attempt(findCeresBundle, (cause) => console.log(`Ceres is missing (${cause}).`));
    const tables: Record<string, Row[]> = {};
    const add = (title: string, { name }: Dataset, row: Row) => (tables[title] ??= []).push({ file: name, ...row });
    for (const dataset of datasets) {
      console.error(`Measuring ${dataset.name}`);
      const graph = await loadGraph(dataset.path);
      warmUp(() => optimize(graph.clone(), { iterations: 3 }));
      const solved = graph.clone();
      const summary = optimize(solved);
      const raced = ceres && race(ceres, dataset, graph, rounds);
      add('With no flags', dataset, {
        'initial chi2': formatFigure(summary.initialChi2 ?? undefined, 6),
        'final chi2': summary.chi2.toFixed(3),
        iterations: String(summary.iterations),
        "Ceres's final chi2": formatFigure(raced?.finalChi2, 3),
      });
      if (raced) add("To within 0.1% of Ceres's final chi2, ms", dataset, raced.row);
      add('All covariances, ms', dataset, covarianceRow(graph, solved, rounds));
      add('A camera a step, ms in all', dataset, incrementalRow(graph, summary.chi2, rounds));
    }
    for (const [title, rows] of Object.entries(tables)) print(title, rows);
    print('A simulated survey, cold, from its file', [largeRow()]);
  },
};

/** The sides take turns within each round, so that a slow spell of the machine falls on all of them. */
function race(ceres: Adjust, { path }: Dataset, graph: Graph, rounds: number): { finalChi2: number; row: Row } {
  const steps = ceres(path, SCHUR_SOLVERS[0], MOST_CERES_ITERATIONS);
  const finalChi2 = steps[steps.length - 1].chi2;
  const isNear = ({ chi2 }: { chi2: number }) => chi2 <= NEAR * finalChi2;
  const needed = steps.find(isNear)?.iteration ?? 0;
  const own = optimize(graph.clone(), { onIteration: (step) => !isNear(step) });
  const { iterations } = own;
  const flags = ['--iterations', String(iterations), '--quiet', '--json'];
  const runs = Array.from({ length: rounds }, () => ({
    theirs: SCHUR_SOLVERS.map((solver) => ({ solver, seconds: Infinity, ...ceres(path, solver, needed).find(isNear) })),
    // The first run after starting other processes is no warm one.
    warm: [0, 1].map(() => optimize(graph.clone(), { iterations }))[1],
    cold: { seconds: (JSON.parse(run([...BLOCKSLAM, 'optimize', path, ...flags]).stdout) as Report).seconds.solve },
  }));
  const theirs = fastest(runs.flatMap((round) => round.theirs));
  const [warm, cold] = (['warm', 'cold'] as const).map((side) =>
    isNear(own) ? fastest(runs.map((round) => round[side])).seconds : undefined,
  );
  const row = {
    warm: milliseconds(warm),
    cold: milliseconds(cold),
    iterations: String(iterations),
    Ceres: milliseconds(theirs.seconds),
    'its iterations': String(needed),
    'its solver': theirs.solver,
    'Ceres / warm': formatFigure(warm && theirs.seconds / warm, 2),
    'Ceres / cold': formatFigure(cold && theirs.seconds / cold, 2),
  };
  return { finalChi2, row };
}

/** An iteration is the time from one step to the next, so it has no share of the set-up. */
function covarianceRow(graph: Graph, solved: Graph, rounds: number): Row {
  const recoverAll = () => marginals(solved).covariances();
  warmUp(recoverAll);
  const runs = Array.from({ length: rounds }, () => {
    const times: number[] = [];
    optimize(graph.clone(), { iterations: 4, tolerance: 0, onIteration: ({ seconds }) => times.push(seconds) });
    const steps = times.slice(1).map((time, at) => ({ seconds: time - times[at] }));
    return { steps, all: timed(recoverAll) };
  });
  const iteration = fastest(runs.flatMap(({ steps }) => steps)).seconds;
  const { seconds, result } = fastest(runs.map(({ all }) => all));
  return {
    blocks: String(result.length),
    undetermined: String(solved.vertexCount - result.length),
    covariances: milliseconds(seconds),
    'an iteration': milliseconds(iteration),
    'in iterations': (seconds / iteration).toFixed(2),
  };
}

/** The rival is the faster way of solving in batches, of those that end within 1% of one batch solve. */
function incrementalRow(graph: Graph, batchChi2: number, rounds: number): Row {
  const arrivals = arrivalsOf(graph);
  const sides = [replayIncrementally, replayInBatches, replayAfresh].map((replay) => () => replay(arrivals));
  const [incremental, ...rivals] = fastestInTurns(sides, rounds);
  const [continued, afresh] = rivals.map(({ seconds, chi2 }) => (chi2 <= 1.01 * batchChi2 ? seconds : Infinity));
  const shown = (seconds: number) => (seconds < Infinity ? milliseconds(seconds) : 'ends too high');
  return {
    incremental: milliseconds(incremental.seconds),
    'batch, from the last result': shown(continued),
    'batch, from the file': shown(afresh),
    'the faster / incremental': (Math.min(continued, afresh) / incremental.seconds).toFixed(2),
    'incremental chi2': incremental.chi2.toFixed(1),
    'above one batch solve, %': (100 * (incremental.chi2 / batchChi2 - 1)).toFixed(2),
  };
}

function largeRow(): Row {
  console.error('Measuring the simulated survey');
  const path = scratchPath('survey.bal');
  run([...BLOCKSLAM, 'simulate', 'bundle', '--poses', String(LARGE_CAMERAS), '-o', path]);
  const command = [...BLOCKSLAM, 'optimize', path, '--quiet', '--json'] as const;
  const { stdout, stderr } = run(HAS_GNU_TIME ? ['time', '-f', '%M', ...command] : command);
  const { vertices, edges, status, iterations, linear, reprojectionRms, seconds } = JSON.parse(stdout) as Report;
  return {
    cameras: String(LARGE_CAMERAS),
    points: String(vertices - LARGE_CAMERAS),
    observations: String(edges),
    status,
    iterations: String(iterations),
    linear,
    'RMS, pixels': formatFigure(reprojectionRms, 3),
    'read, s': seconds.read.toFixed(1),
    'solve, s': seconds.solve.toFixed(1),
    'peak MB': formatFigure(HAS_GNU_TIME ? Number(stderr.trim().split('\n').at(-1)) / 1024 : undefined, 0),
  };
}

function print(title: string, rows: readonly Row[]): void {
  console.log(`\n## ${title}\n\n${formatTable(Object.keys(rows[0]), rows.map(Object.values))}`);
}

function milliseconds(seconds: number | undefined): string {
  return formatFigure(seconds && 1000 * seconds, 1);
}
