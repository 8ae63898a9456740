// Runs the built command line on simulated graphs, and keeps the bytecode that it used, for src/cli/launch.ts.

import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { simulate } from '../dist/index.js';
import { saveGraph } from '../dist/node.js';

const { bytecodePath, load } = createRequire(import.meta.url)('../dist/cli.cjs');

const { main, script } = load('optimize');
const folder = mkdtempSync(join(tmpdir(), 'blockslam-'));

async function simulated(world, poses) {
  const path = join(folder, `${world}-${poses}.${world === 'bundle' ? 'bal' : 'g2o'}`);
  await saveGraph(path, simulate(world, { poses }).graph);
  return path;
}

function keep(cache) {
  const path = bytecodePath(cache);
  writeFileSync(`${path}.${process.pid}`, script.createCachedData());
  renameSync(`${path}.${process.pid}`, path);
}

try {
  const small = await Promise.all(['manhattan', 'sphere', 'landmarks'].map((world) => simulated(world, 60)));
  const others = await Promise.all([simulated('bundle', 6), simulated('sphere', 2500), simulated('manhattan', 2500)]);
  const solved = (file) => file.replace(/(\.\w+)$/, '-solved$1');
  // The small files come last, since V8 drops the bytecode of what has not run for a while.
  for (const file of [...others, ...small]) await main(['optimize', file, '-o', solved(file)]);
  for (const file of small) await main(['optimize', file, '--solver', 'gn', '--iterations', '2', '--json']);
  keep('optimize');
  for (const file of small) {
    for (const command of ['incremental', 'marginals']) await main([command, file, '--json']);
  }
  keep('others');
} finally {
  rmSync(folder, { recursive: true });
}
