// Runs the built command line on small graphs, and keeps the bytecode that it used, for src/cli/launch.ts.

import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const { load } = createRequire(import.meta.url)('../dist/cli.cjs');

const [all, optimize] = ['all', 'optimize'].map(load);
const folder = mkdtempSync(join(tmpdir(), 'blockslam-'));
try {
  const [file, solved] = ['graph.g2o', 'solved.g2o'].map((name) => join(folder, name));
  for (const world of ['manhattan', 'sphere', 'landmarks']) {
    await all.main(['simulate', world, '--poses', '60', '-o', file]);
    for (const command of ['incremental', 'marginals']) await all.main([command, file, '--json']);
    await optimize.main(['optimize', file, '-o', solved]);
    await optimize.main(['optimize', file, '-o', solved, '--solver', 'gn', '--iterations', '2', '--json']);
  }
  const bundle = join(folder, 'bundle.bal');
  await all.main(['simulate', 'bundle', '--poses', '6', '-o', bundle]);
  await optimize.main(['optimize', bundle, '-o', bundle]);
  // Last, since V8 drops the bytecode of what has not run for a while.
  for (const world of ['sphere', 'manhattan']) {
    await all.main(['simulate', world, '--poses', '2500', '-o', file]);
    await optimize.main(['optimize', file, '-o', solved]);
  }
} finally {
  rmSync(folder, { recursive: true });
}
for (const [path, bytes] of Object.entries({ ...all.caches(), ...optimize.caches() })) {
  writeFileSync(`${path}.${process.pid}`, bytes);
  renameSync(`${path}.${process.pid}`, path);
}
