// Runs the built command line on simulated graphs, and keeps the bytecode that it used, for src/cli/launch.ts.

import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { simulate } from '../dist/index.js';
import { saveGraph } from '../dist/node.js';

const { BYTECODE, load } = createRequire(import.meta.url)('../dist/cli.cjs');

const { main, script } = load();
const folder = mkdtempSync(join(tmpdir(), 'blockslam-'));

async function simulated(world, poses) {
  const path = join(folder, `${world}-${poses}.${world === 'bundle' ? 'bal' : 'g2o'}`);
  await saveGraph(path, simulate(world, { poses }).graph);
  return path;
}

try {
  const small = await Promise.all(['manhattan', 'sphere', 'landmarks'].map((world) => simulated(world, 60)));
  const others = await Promise.all([simulated('bundle', 6), simulated('sphere', 2500), simulated('manhattan', 2500)]);
  for (const file of small) {
    for (const command of ['incremental', 'marginals']) await main([command, file, '--json']);
    await main(['optimize', file, '--solver', 'gn', '--iterations', '2', '--json']);
  }
  // The most common command comes last, since V8 drops the bytecode of what has not run for a while.
  for (const file of [...small, ...others]) await main(['optimize', file, '-o', file]);
} finally {
  rmSync(folder, { recursive: true });
}
writeFileSync(`${BYTECODE}.${process.pid}`, script.createCachedData());
renameSync(`${BYTECODE}.${process.pid}`, BYTECODE);
