import { spawn } from 'node:child_process';
import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { simulate } from '../../src/index.ts';
import { loadGraph, saveGraph } from '../../src/node.ts';
import type { Dataset } from '../datasets.ts';
import { projectPath, scratchPath } from '../paths.ts';
import { G2O_PROGRAM } from '../peers/g2o.ts';
import { installedPeers } from '../peers/installed.ts';
import { measureProcess } from '../programs.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';

const WARM_UP_MILLISECONDS = 1000;
const SIMULATED_POSES = [100_000, 1_000_000];
const HEADER = ['file', 'MB', 'ms', 'MB/s', 'g2o, ms', 'g2o / blockslam', 'memory, MB'];

export const reading: Suite = {
  summary: "loading g2o text beside g2o's loader, and how time and memory grow at ten times the size",
  defaultFiles: [
    'pose2d/city10000.g2o',
    'pose3d/sphere2500.g2o',
    'pose3d/parking-garage.g2o',
    'pose3d/torus3D.g2o',
    'landmarks/dlr.g2o',
    'landmarks/world.g2o',
  ],
  async run(datasets, rounds) {
    const hasG2o = installedPeers('g2o').length > 0;
    const rows = [];
    for (const dataset of datasets) rows.push(await measure(dataset, hasG2o, rounds));
    for (const poses of SIMULATED_POSES) rows.push(await measure(await simulated(poses), hasG2o, rounds));
    console.log(`\nFrom the file to a graph, warm. Memory is what loading adds to the peak of a cold process.\n`);
    console.log(formatTable(HEADER, rows));
  },
};

async function simulated(poses: number): Promise<Dataset> {
  const path = scratchPath(`manhattan-${poses}.g2o`);
  await saveGraph(path, simulate('manhattan', { poses }).graph);
  return { name: `simulated, ${poses} poses`, path };
}

async function measure({ name, path }: Dataset, hasG2o: boolean, rounds: number): Promise<string[]> {
  console.error(name);
  for (const end = performance.now() + WARM_UP_MILLISECONDS; performance.now() < end;) await loadGraph(path);
  let ours = Infinity;
  let fastestG2o = Infinity;
  for (let round = 0; round < rounds; round++) {
    const start = performance.now();
    await loadGraph(path);
    ours = Math.min(ours, performance.now() - start);
    if (hasG2o) fastestG2o = Math.min(fastestG2o, await g2oLoadMilliseconds(path));
  }
  const theirs = fastestG2o < Infinity ? fastestG2o : undefined;
  const megabytes = statSync(path).size / 1e6;
  const figures = [megabytes, ours, (1000 * megabytes) / ours, theirs, theirs && theirs / ours, addedMemory(path)];
  return [name, ...figures.map((figure) => formatFigure(figure, 1))];
}

/** The time between the lines that g2o prints just before and just after loading. Infinity if they came as one. */
function g2oLoadMilliseconds(path: string): Promise<number> {
  const g2o = spawn(G2O_PROGRAM, ['-i', '0', path], { stdio: ['ignore', 'ignore', 'pipe'] });
  let start: number | undefined;
  let milliseconds: number | undefined;
  g2o.stderr.on('data', (text: Buffer) => {
    if (text.includes('Read input')) start = performance.now();
    else if (text.includes('Loaded') && start !== undefined) {
      milliseconds ??= performance.now() - start;
      g2o.kill();
    }
  });
  return new Promise((resolve) => g2o.on('close', () => resolve(milliseconds ?? Infinity)));
}

function addedMemory(path: string): number | undefined {
  const load = `import { loadGraph } from '${pathToFileURL(projectPath('dist/node.js'))}';
    for (const path of process.argv.slice(1)) await loadGraph(path);`;
  const peak = (...paths: string[]) =>
    measureProcess([process.execPath, '--input-type=module', '-e', load, ...paths]).megabytes;
  const [idle, loaded] = [peak(), peak(path)];
  return idle && loaded && loaded - idle;
}
